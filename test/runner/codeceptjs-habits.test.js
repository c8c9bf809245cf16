import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { harFilesIn } from '../support/files.js';
import { codeceptProject, fails, passes } from '../support/run.js';
import { TestServer } from '../support/server.js';

const NO_SCREENSHOTS = 'screenshot: { enabled: false }';

async function shop(scenarios, { options, plugins = '' } = {}) {
  const app = await new TestServer().start();
  const files = { 'a_test.js': `import assert from 'node:assert/strict'; Feature('Shop'); ${scenarios}` };
  const config = `plugins: { ${NO_SCREENSHOTS}, ${plugins} },`;
  const project = codeceptProject({ url: app.url, options: { autoStart: true, ...options }, config, files });
  return {
    ...project,
    app,
    record: (args) => project.run(args, { MOCK_MODE: 'record' }),
    replay: (args) => project.run(args, { MOCK_MODE: 'replay' }),
  };
}

test('with the auth plugin, a later scenario replays alone', async () => {
  const plugins = `auth: { enabled: true, saveToFile: true, inject: 'login', users: { ada: {
    login: async (I) => { await I.amOnPage('/'); await I.fetch('/login', { method: 'POST' }); },
    check: (I) => I.amOnPage('/'),
  } } }`;
  const { app, record, replay } = await shop(
    `Before(({ login }) => login('ada'));
     for (const title of ['first', 'second']) Scenario(title, ({ I }) => I.fetch('/' + title));`,
    { plugins },
  );
  app.on('/login', { headers: { 'set-cookie': 'session=abc123def456' } });
  await passes(record());
  assert.equal(app.hitsOn('/login').length, 2);
  await passes(replay(['run', '--grep', 'second']));
  assert.equal(app.hitsOn('/login').length, 2);
});

test('a miss in an After hook fails run-workers', async () => {
  const { replay } = await shop(`After(({ I }) => I.fetch('/stray')); Scenario('passes', ({ I }) => I.amOnPage('/'));`);
  await fails(replay(['run-workers', '2']));
});

test("a scenario's own list replaces the config's", async () => {
  const { app, replay } = await shop(
    `Scenario('allows nothing', ({ I }) => { I.amOnPage('/'); I.fetch('/data'); }).config('MockRequest', { allow: [] });
     Scenario('allows', ({ I }) => { I.amOnPage('/'); I.fetch('/data'); });`,
    { options: { allow: ['/data'] } },
  );
  assert.match(await fails(replay()), /No recorded response for GET \/data[^]*1 passed, 1 failed/);
  assert.equal(app.hitsOn('/data').length, 1);
});

test('rows that are arrays, or hold a URL or a listed value, give short names with no secret', async () => {
  const { record, recordings } = await shop(
    `const visit = ({ I }) => { I.amOnPage('/'); I.fetch('/data'); };
     Data([['ada', 'in-an-array'], ['bob', 'in-an-array']]).Scenario('logs in', visit);
     Data([{ url: 'https://shop.test/' + 'deep/'.repeat(40) }]).Scenario('opens', visit);
     Scenario('pays with listed-value', visit);`,
    { options: { redact: { values: ['listed-value'] } } },
  );
  await passes(record());
  const files = harFilesIn(recordings);
  const paths = files.map((file) => path.relative(recordings, file));
  assert.deepEqual(
    paths.map((each) => each.length <= 150 && each.split(path.sep).length),
    [3, 3, 3, 3],
  );
  assert.doesNotMatch(paths + files.map((file) => readFileSync(file, 'utf8')), /in-an-array|listed-value/);
});

test("beside format 1 recordings a suite's hook goes live as before, with a warning", async () => {
  const { app, folder, record, replay, recordings } = await shop(
    `if (process.env.MOCK_MODE === 'replay') BeforeSuite(({ I }) => { I.amOnPage('/'); I.fetch('/seed'); });
     Scenario('lists', ({ I }) => { I.amOnPage('/'); I.fetch('/data'); });`,
  );
  await passes(record());
  assert.match(await fails(replay()), /No recorded response for GET \/seed/, folder);
  const [file] = harFilesIn(recordings);
  writeFileSync(
    file,
    readFileSync(file, 'utf8')
      .replace(/"_(sent|answered)At".*/g, '')
      .replace('"_formatVersion": 2', '"_formatVersion": 1'),
  );
  assert.match(await passes(replay()), /GET \/seed goes to its server in replay/);
  assert.deepEqual([app.hitsOn('/seed').length, app.hitsOn('/data').length], [1, 1]);
});
