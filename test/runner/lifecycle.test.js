import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { harFilesIn, readLog, writeFiles } from '../support/files.js';
import { cli, codeceptProject, fails, passes } from '../support/run.js';
import { TestServer } from '../support/server.js';

const app = await new TestServer().start();
const api = await new TestServer().start();
const RECORD = { MOCK_MODE: 'record' };
const namesIn = (folder) =>
  harFilesIn(folder)
    .map((file) => readLog(file)._recordingName)
    .sort();

for (const [DRIVER, RESTART, isListedFirst] of [
  ['puppeteer', true, true],
  ['puppeteer', false],
  ['playwright', 'context'],
  ['playwright', 'browser'],
  ['webdriver', true],
]) {
  test(`${DRIVER}, restart ${RESTART}: a scenario may end with a request in flight and no stopMocking`, async () => {
    app.on('/never', () => {});
    const scenarios = `
      Feature('Ending');
      Scenario('in flight', ({ I }) => { I.amOnPage('/'); I.fetch('/done'); I.startFetch('/never'); I.seeRequest('/never'); });
      Scenario('next', ({ I }) => { I.amOnPage('/'); I.fetch('/next'); });`;
    const { run, recordings } = codeceptProject({
      url: app.url,
      isListedFirst,
      options: { autoStart: true },
      files: { 'a_test.js': scenarios },
    });
    const output = await passes(run(['run'], { ...RECORD, DRIVER, RESTART: JSON.stringify(RESTART) }));
    assert.doesNotMatch(output, /error|MockRequest/i);
    assert.deepEqual(
      harFilesIn(recordings).map((file) => readLog(file).entries.map(({ request }) => request.url)),
      [[`${app.url}/done`], [`${app.url}/next`]],
    );
  });
}

test('with several Features in a file, each scenario still starts clean', async () => {
  const scenarios = `
    import assert from 'node:assert/strict';
    const isClean = async ({ I }) => {
      I.startMocking();
      I.amOnPage('/');
      I.dontSeeRequest('/a');
      assert.equal(await I.fetchText('/a'), 'live GET /a');
      I.mockRequest('/a', 'mocked');
    };
    Feature('First');
    Scenario('one', isClean);
    Scenario('two', isClean);
    Feature('Last');
    Scenario('three', isClean);`;
  assert.match(await passes(codeceptProject({ url: app.url, files: { 'a_test.js': scenarios } }).run()), /3 passed/);
});

test('what one transport records, each of the others replays', async () => {
  const DRIVERS = ['puppeteer', 'firefox', 'webdriver-bidi', 'playwright-route'];
  api.on('/bytes', { headers: { 'content-type': 'image/png' }, body: Buffer.from([0, 255, 128]) });
  api.on('/order', ({ body }) => ({ status: 201, body: `Zoë ${body}` }));
  const scenarios = `
    import assert from 'node:assert/strict';
    Feature('Drivers');
    for (const name of process.env.NAMES.split(',')) {
      Scenario(name, async ({ I }) => {
        I.startMocking(name);
        I.amOnPage('/');
        assert.deepEqual((await I.fetch('${api.url}/bytes')).bytes, [0, 255, 128]);
        assert.equal(await I.fetchText('${api.url}/order', { method: 'PUT', headers: { 'content-type': 'application/json' }, body: '[1]' }), 'Zoë [1]');
        assert.equal(await I.inPage((url) => {
          const body = new FormData();
          body.append('file', new File([new Uint8Array([255, 0, 1])], 'a.bin'));
          return fetch(url, { method: 'POST', body }).then((response) => response.text());
        }, '${api.url}/upload'), 'live POST /upload');
      });
    }`;
  const { run } = codeceptProject({ url: app.url, files: { 'a_test.js': scenarios } });
  for (const DRIVER of DRIVERS) await passes(run(['run'], { ...RECORD, DRIVER, NAMES: DRIVER }));
  api.hits = [];
  for (const DRIVER of DRIVERS)
    assert.match(await passes(run(['run'], { MOCK_MODE: 'replay', DRIVER, NAMES: DRIVERS.join() })), /4 passed/);
  assert.deepEqual(api.hits, []);
});

test("autoStart gives each scenario and data row its own recording, with no row's secret in a name", async () => {
  const scenarios = `
    Feature('Вход');
    const visit = ({ I }) => { I.amOnPage('/'); I.fetch('/data'); };
    Scenario('twin', visit);
    Scenario('twin', visit);
    Scenario('live', visit).config('MockRequest', { mode: 'passthrough' });
    Data([{ user: 'ada', password: 'pl4nted-one' }, { user: 'ada', password: 'pl4nted-two' }, { user: 'bob' }]).Scenario('rows', visit);`;
  const { run, recordings } = codeceptProject({
    url: app.url,
    options: { autoStart: true, mode: 'record' },
    files: { 'a_test.js': scenarios },
  });
  await passes(run());
  const masked = 'rows | {"user":"ada","password":"REDACTED"}';
  assert.deepEqual(
    namesIn(recordings),
    [`${masked} row 1`, `${masked} row 2`, 'rows | {"user":"bob"}', 'twin', 'twin #2'].map((name) => `Вход/${name}`),
  );
  for (const file of harFilesIn(recordings)) assert.doesNotMatch(file + readFileSync(file, 'utf8'), /pl4nted/);
  assert.match(await passes(run(['run-workers', '2', '--grep', 'rows'], { MOCK_MODE: 'replay' })), /OK +\| 3 passed/);
});

test('four workers recording under one name lose nothing, and each scenario replays its own', async () => {
  app.on('/whose', ({ headers }) => ({ body: headers['x-scenario'] }));
  const scenarios = `
    import assert from 'node:assert/strict';
    Feature('Workers');
    for (const name of 'abcdefgh') {
      Scenario(name, async ({ I }) => {
        I.startMocking();
        I.amOnPage('/');
        assert.equal(await I.fetchText('/whose', { headers: { 'x-scenario': name } }), name);
      });
    }`;
  const { run, recordings, folder } = codeceptProject({ url: app.url, files: { 'a_test.js': scenarios } });
  await passes(run(['run-workers', '4'], RECORD));
  const [file, ...others] = harFilesIn(recordings);
  assert.deepEqual(
    [
      readLog(file)
        .entries.map(({ response }) => response.content.text)
        .join(''),
      others,
    ],
    ['abcdefgh', []],
  );
  await passes(run(['run-workers', '2'], { MOCK_MODE: 'replay' }));
  assert.equal(app.hitsOn('/whose').length, 8);
  assert.match(await passes(cli(folder, 'prune')), /Nothing is unused/);
});

test('prune lists orphans after a whole green run only, and deletes only with --write', async () => {
  const suite = (renamed, calls, skip = '') => `
    Feature('Prune');
    const visit = (urls) => ({ I }) => { I.amOnPage('/'); for (const url of urls) I.fetch(url); };
    Scenario('${renamed}', visit(${renamed === 'old' ? "['/a']" : '[]'}));
    Scenario('kept', visit(${JSON.stringify(calls)}));
    ${skip}Scenario('resting', visit(['/a']));
    Feature.skip('Last');
    Scenario('never run', () => {});`;
  const files = {
    'a_test.js': suite('old', ['/a', '/b']),
    'b_test.js': "Feature('Other'); Scenario('har', ({ I }) => I.mockFromHar('data/requests/har_1/recording.har'));",
    'data/requests/har_1/recording.har': { log: { _recordingName: 'har', entries: [] } },
  };
  const { run, recordings, folder } = codeceptProject({
    url: app.url,
    options: { autoStart: true, mode: 'replay' },
    files,
  });
  await passes(run(['run'], RECORD));
  assert.match(await passes(cli(folder, 'prune')), /Nothing is unused/);

  writeFiles(folder, { 'a_test.js': suite('new', ['/a'], 'x') });
  for (const args of [
    ['run', '--grep', 'kept'],
    ['run', 'a_test.js'],
    ['run-workers', '2', '--grep', 'kept'],
  ]) {
    await passes(run(args));
    assert.match(await fails(cli(folder, 'prune', '--write')), /it was filtered/);
  }
  writeFiles(folder, { 'b_test.js': "Feature('Other'); Scenario('red', () => { throw new Error('red'); });" });
  await fails(run());
  assert.match(await fails(cli(folder, 'prune', '--write')), /failed/);

  writeFiles(folder, { 'b_test.js': files['b_test.js'] });
  await passes(run(['run-workers', '2']));
  const listed = JSON.parse(await passes(cli(folder, 'prune', '--json')));
  assert.deepEqual(
    [listed.recordings.map(({ name }) => name), listed.entries.map(({ request }) => request)],
    [['Prune/old'], [`GET ${app.url}/b`]],
  );
  assert.equal(namesIn(recordings).length, 4);
  await passes(cli(folder, 'prune', '--write'));
  assert.deepEqual(namesIn(recordings), ['Prune/kept', 'Prune/resting', 'har']);
  assert.equal(readLog(harFilesIn(recordings)[0]).entries.length, 1);
});
