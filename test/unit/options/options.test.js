import assert from 'node:assert/strict';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { resolveSettings } from '../../../dist/options/settings.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { ROOT, tempFolder } from '../../support/files.js';

const settings = (config, own = {}, root = ROOT) => resolveSettings(config, own, root, undefined);

afterEach(() => {
  delete process.env.MOCK_MODE;
  process.chdir(ROOT);
});

test("the mode is startMocking's, else MOCK_MODE, else the option; case, spaces and empty ones are ignored", () => {
  assert.deepEqual([settings({}).mode, settings({ mode: 'Replay' }).mode], ['passthrough', 'replay']);
  process.env.MOCK_MODE = ' RECORD ';
  assert.deepEqual(
    [settings({ mode: 'replay' }, { mode: '' }).mode, settings({}, { mode: 'replay' }).mode],
    ['record', 'replay'],
  );
  process.env.MOCK_MODE = '';
  assert.equal(settings({ mode: 'replay' }).mode, 'replay');
  process.env.MOCK_MODE = 'recrod';
  assert.throws(() => settings({}), /MOCK_MODE must be one of passthrough, record, replay, but got 'recrod'/);
});

test("the predecessor's configuration is accepted as it is", () => {
  const { recordingsDir, isRecordedType } = settings({
    require: 'x',
    mode: 'record',
    logging: false,
    expiresIn: null,
    persister: 'fs',
    adapterOptions: { puppeteer: { requestResourceTypes: ['document'] } },
    persisterOptions: { keepUnusedRequests: false, fs: { recordingsDir: './fixtures' } },
  });
  assert.deepEqual(
    [recordingsDir, isRecordedType('document'), isRecordedType('xhr')],
    [path.join(ROOT, 'fixtures'), true, false],
  );
});

test('data/requests is used under the working directory only when it exists there alone', () => {
  const [without, withIt] = [tempFolder(), tempFolder({ 'data/requests/x': '' })];
  assert.equal(settings({}, {}, without).recordingsDir, path.join(ROOT, 'data/requests'));
  assert.equal(settings({}, {}, withIt).recordingsDir, path.join(withIt, 'data/requests'));
  process.chdir(tempFolder());
  assert.equal(settings({}, {}, without).recordingsDir, path.join(without, 'data/requests'));
});

for (const [config, message] of [
  [{ recordingDir: 'x' }, /unknown key "recordingDir". Did you mean "recordingsDir"\?/],
  [{ resourceTypes: ['images'] }, /must be one of xhr, fetch, document/],
  [{ onUnmatched: 'error' }, /must be passthrough, block, fail or a reply/],
  [{ onUnmatched: { status: 99 } }, /from 200 to 599/],
  [{ ignore: { cookies: [] } }, /Valid keys: query, body/],
  [{ origins: { api: 'localhost:4000' } }, /origins.api must be an absolute URL/],
  [{ redact: { values: ['abc'] } }, /4 characters or more/],
  [{ expiresIn: '3 fortnights' }, /a duration such as/],
  [{ persisterOptions: { keepUnusedRequest: true } }, /Did you mean "keepUnusedRequests"/],
  [{ openapi: 'nothing.yaml' }, /nothing.yaml, which does not exist/],
]) {
  test(`${JSON.stringify(config)} is refused`, () => assert.throws(() => settings(config), message));
}

const circular = {};
circular.self = circular;

for (const [step, args, message] of [
  ['startMocking', [{ mode: 'record' }], /name must be a non-empty string/],
  ['mockRequest', ['GET'], /The URL must be a pattern/],
  ['mockRequest', ['Gte', '/a', {}], /The method must be one of GET/],
  ['mockRequest', ['GTE', '/a', 200], /Did you mean GET/],
  ['mockRequest', ['GET', '/a', '404', 'body'], /status before the body must be a number/],
  ['mockRequest', ['/a', circular], /circular/],
  ['mockResponse', ['/a', { statusCode: 404 }], /Valid keys: status, headers/],
  ['mockResponse', ['/a', { headers: { a: 'x\r\nset-cookie: y' } }], /a text on one line/],
  ['mockResponse', ['/a', { abort: 'reset' }], /one of true, failed, timedout/],
  ['mockResponse', ['/a', { body: 1, file: 'a' }], /both body and file/],
  ['mockResponse', ['/a', {}, { times: 0 }], /times must be a whole number, 1 or more/],
  ['mockSequence', ['/a', [200], { whenExhausted: 'stop' }], /one of repeat, cycle, fallthrough, fail/],
  ['modifyRequest', ['/a', { proxy: 'ftp://ada:pl4nted@x' }], /^(?!.*pl4nted).*http, https or socks URL/],
  ['blockRequests', ['/a', '/b'], /blockRequests takes 1 argument, but got 2/],
  ['blockRequests', ['localhost:3000/*'], /with its scheme/],
  ['blockRequests', ['GET cdn.test/*'], /with its scheme/],
  ['blockRequests', ['post'], /a method and a URL/],
  ['releaseRequests', [], /Call holdRequests before/],
  ['recordMocking', [], /Call startMocking\(\) first/],
  ['flushMocking', [], /Call startMocking\(\) first/],
  ['dontSeeRequest', ['/a'], /logged only while mocking is on/],
]) {
  test(`${step} refuses with ${message}`, () => assert.rejects(fakeBrowser().I[step](...args), message));
}

test('removeMocks with a spec that nothing was declared with lists what was', async () => {
  const { I } = fakeBrowser();
  await I.mockRequest('GET', '/users', 200);
  await assert.rejects(I.removeMocks('/user'), /No mock was declared with \/user\n {2}declared {3}GET \/users/);
});
