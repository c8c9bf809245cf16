import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { codeceptProject, fails, passes } from '../support/run.js';
import { TestServer } from '../support/server.js';

const app = await new TestServer().start();

const EVENTS = `
  import { event } from 'codeceptjs';
  export default () => {
    event.dispatcher.on(event.test.passed, (test) => console.log('EVENT passed', test.title));
    event.dispatcher.on(event.test.failed, (test) => console.log('EVENT failed', test.title, Object.keys(test.artifacts)[0]));
  };`;

const MISSES = `
  Feature('Misses');
  Before(({ I }) => I.amOnPage('/'));
  Scenario('swallowed', { retries: 1 }, ({ I }) => { I.fetch('/missing?api_key=pl4nted-key'); });
  Scenario('timed out', ({ I }) => { I.fetch('/one'); I.fetch('/two'); I.waitForText('never', 0.1); });
  Scenario('flaky', { retries: 1 }, ({ I }) => { if (!globalThis.hasTried) I.fetch('/once'); globalThis.hasTried = true; });
  Scenario('fine', ({ I }) => { I.mockRequest('/a', 200); I.fetch('/a'); });`;

const replayAll = { url: app.url, options: { mode: 'replay', autoStart: true } };

test('a miss fails its scenario for the exit code, events, retries, screenshots and the report, and no other', async () => {
  const config = "plugins: { events: { enabled: true, require: './events.js' }, screenshot: { enabled: true } }";
  const { run, folder } = codeceptProject({
    ...replayAll,
    config,
    files: { 'events.js': EVENTS, 'a_test.js': MISSES },
  });
  const output = await fails(run());
  const events = ['failed swallowed', 'failed swallowed', 'failed timed out', 'failed flaky'].map(
    (each) => `EVENT ${each} traffic`,
  );
  assert.deepEqual(output.match(/EVENT .*/g), [...events, 'EVENT passed flaky', 'EVENT passed fine']);
  assert.match(output, /2 passed, 2 failed/);
  assert.match(
    output,
    /"never"[^]*No recorded response for GET \/one[^]*No recorded response for GET \/two\n.*\n *Record it with/,
  );
  const written = readdirSync(path.join(folder, 'output'));
  assert.ok(written.includes('swallowed.failed.png'), String(written));
  const report = readFileSync(
    path.join(
      folder,
      'output',
      written.find((name) => /^Misses_swallowed.*html$/.test(name)),
    ),
    'utf8',
  );
  assert.match(report, /No recorded response for GET \/missing/);
  assert.doesNotMatch(report + output.slice(0, output.indexOf('Scenario Steps')), /pl4nted/);
  assert.deepEqual(
    app.hits.filter(({ path }) => path !== '/'),
    [],
  );
});

test('under run-workers a miss is reported whole', async () => {
  const output = await fails(
    codeceptProject({ ...replayAll, files: { 'a_test.js': MISSES } }).run(['run-workers', '2']),
  );
  assert.match(output, /No recorded response for GET \/two\n.*\n *Record it with/);
});

test('an After hook is still mocked, and a miss in one fails the run', async () => {
  const scenarios =
    "Feature('After'); After(({ I }) => I.fetch('/logout')); Scenario('a', ({ I }) => I.amOnPage('/'));";
  const { run } = codeceptProject({ ...replayAll, files: { 'a_test.js': scenarios } });
  assert.match(await fails(run()), /After "After: a": No recorded response for GET \/logout/);
  await passes(run(['run'], { MOCK_MODE: 'record' }));
  await passes(run());
  assert.equal(app.hitsOn('/logout').length, 1);
});

test('a broken recording fails the scenario that autoStart opens it for', async () => {
  const files = {
    'a_test.js': "Feature('F'); Scenario('S', ({ I }) => I.amOnPage('/'));",
    'data/requests/F_3272340793/S_3591115554/recording.har': '{\n"log":',
  };
  assert.match(
    await fails(codeceptProject({ ...replayAll, files }).run()),
    /recording.har:2 is not valid JSON[^]*0 passed, 1 failed/,
  );
});

test('a wrong option stops the run at start-up', async () => {
  const { run } = codeceptProject({ url: app.url, options: { mode: 'replya' }, files: { 'a_test.js': MISSES } });
  const output = await fails(run());
  assert.match(output, /mode must be one of passthrough, record, replay, but got 'replya'/);
  assert.doesNotMatch(output, /Misses/);
});

test('a normal run prints nothing of ours; --debug gives a line for each request, and steps stay short and secret-free', async () => {
  const scenarios = `
    Feature('Output');
    Scenario('quiet', ({ I }) => {
      I.startMocking('quiet', { mode: 'record' });
      I.mockResponse({ url: '/big', headers: { authorization: 'Bearer pl4nted-key' } }, { body: Array(5000).fill({ id: 1 }) });
      I.mockRequest('/bytes', Buffer.alloc(2048));
      I.amOnPage('/');
      I.fetch('/bytes');
      I.fetch('/live');
    });`;
  const { run } = codeceptProject({ url: app.url, files: { 'a_test.js': scenarios } });
  const lines = (await passes(run())).split(/[\r\n]/).filter((line) => line.trim());
  assert.deepEqual(
    lines.filter((line) => !/^(creating output|CodeceptJS v|Using test root|Output --| {2}✔| {2}OK)/.test(line)),
    [],
  );
  const debug = await passes(run(['run', '--debug']));
  assert.match(debug, /\[MockRequest\] GET \/bytes ➞ 200 mock: \/bytes \(a_test.js:6\)/);
  assert.match(debug, /\[MockRequest\] GET \/live ➞ 200 record/);
  assert.match(debug, /I mock request "\/bytes", <2 kB>/);
  assert.deepEqual(
    debug.split('\n').filter((line) => line.length > 250 || line.includes('pl4nted')),
    [],
  );
});
