import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { harFilesIn } from './files.js';
import { cli, fails, passes } from './run.js';
import { RUNNERS } from './runner-projects.js';
import { TestServer } from './server.js';

/** What holds under every runner whose name fits. */
export function testPromises(names) {
  for (const [name, create] of Object.entries(RUNNERS).filter(([each]) => names.test(each))) {
    test(name, async (t) => {
      const app = await new TestServer().start();
      let count = 0;
      app.on('/data', () => ({ body: String(++count) }));
      const { folder, run } = await create(app.url);
      const recordings = path.join(folder, 'data/requests');
      const saved = () => Object.fromEntries(harFilesIn(recordings).map((file) => [file, readFileSync(file, 'utf8')]));
      const calls = () => app.hits.splice(0).filter((hit) => hit.path !== '/');

      const log = path.join(folder, 'seen.log');
      const seen = () => [readFileSync(log, 'utf8').trim().split('\n').sort(), rmSync(log)][0];

      await passes(run({ MOCK_MODE: 'record' }));
      const live = seen();
      let recorded = saved();
      calls();

      await t.test('each test and each row has a recording, with no secret or tag in its name', () => {
        assert.equal(Object.values(recorded).filter((text) => text.includes('/data"')).length, 5);
        assert.doesNotMatch(JSON.stringify(recorded), /row-secret|@(smoke|a|b)\b/);
      });

      await t.test('nothing goes live in replay, hooks included, and a new tag loses nothing', async () => {
        await passes(run({ MOCK_MODE: 'replay', TAG: ' @new' }));
        const replayed = seen();
        assert.deepEqual([replayed, replayed.length, calls()], [live, 5, []]);
      });

      await t.test('prune knows what that run used', async () => {
        const [file] = Object.keys(recorded).filter((each) => /tagged/.test(each));
        const stale = path.join(recordings, 'stale_1/recording.har');
        cpSync(file, stale, { preserveTimestamps: true });
        const { recordings: unused, entries } = JSON.parse(await passes(cli(folder, 'prune', '--json')));
        assert.deepEqual([unused.map((each) => path.resolve(folder, each.file)), entries], [[stale], []]);
        await passes(cli(folder, 'prune', '--write'));
      });

      await t.test('a test replays alone, and its miss fails it and names the traffic report', async () => {
        const output = await fails(run({ MOCK_MODE: 'replay', STRAY: '1' }, 'tagged'));
        assert.deepEqual([seen(), calls()], [live.filter((line) => line.includes('tagged')), []]);
        assert.match(output, /No recorded response for GET \/stray/);
        assert.match(output, /traffic\.html/);
        assert.match(await fails(cli(folder, 'prune')), /cannot tell what is unused/);
      });

      await t.test('a failed test leaves its recording alone', async () => {
        // Under Jasmine, WebdriverIO prints an error's stack without its message.
        assert.match(await fails(run({ MOCK_MODE: 'record', FAILS: '1' }, 'tagged')), /Fails on purpose|at last /);
        assert.deepEqual(saved(), recorded);
      });

      await t.test('a retry saves nothing of the attempt that failed', async () => {
        const pathsIn = (files) =>
          Object.values(files).map((text) => JSON.parse(text).log.entries.map(({ request }) => request.url));
        await passes(run({ MOCK_MODE: 'record', FLAKY: '1' }, 'tagged'));
        assert.equal(calls().filter((hit) => hit.path === '/first-attempt').length, 1);
        assert.deepEqual(pathsIn(saved()), pathsIn(recorded));
        recorded = saved();
      });

      await t.test('a failed save fails the run', async () => {
        app.on('/data', (_, response) => void response.destroy());
        assert.match(await fails(run({ MOCK_MODE: 'record' }, 'tagged')), /Cannot save/);
        assert.deepEqual(saved(), recorded);
      });
    });
  }
}
