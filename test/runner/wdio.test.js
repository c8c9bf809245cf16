import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../support/files.js';
import { fails, passes, project, run } from '../support/run.js';
import { TestServer } from '../support/server.js';
import { wdioFiles } from '../support/wdio-project.js';

const wdio = (cwd, env) =>
  run(process.execPath, [path.join(ROOT, 'node_modules/@wdio/cli/bin/wdio.js'), 'run', 'wdio.conf.js'], { cwd, env });

test('the WebdriverIO runner mocks, records and replays, clears up, and a miss fails one test', async () => {
  const app = await new TestServer().start();
  const cwd = project(await wdioFiles(app.url, path.join(ROOT, 'dist/wdio.js')));
  await passes(wdio(cwd, { MOCK_MODE: 'record' }));
  app.hits = [];
  const output = await fails(wdio(cwd, { MOCK_MODE: 'replay', STRAY: '/stray' }));
  assert.deepEqual(
    output.match(/RESULT .*/g),
    ['mocks passed', 'starts clean passed', 'swallows failed', 'goes on after a reload passed'].map(
      (each) => `RESULT ${each}`,
    ),
  );
  assert.match(output, /No recorded response for GET \/stray[^]*Traffic report: .*traffic.html/);
  assert.deepEqual(
    app.hits.filter(({ path }) => path !== '/'),
    [],
  );
});

test('a test that is retried in place does not save the answers of its failed attempt', async () => {
  const app = await new TestServer().start();
  const cwd = project({
    ...(await wdioFiles(app.url, path.join(ROOT, 'dist/wdio.js'))),
    'a.spec.js': `
      it('flaky', async function () {
        await browser.url('/');
        await browser.execute(() => fetch('/data').then((response) => response.text()));
        if (this.wdioRetries === 0) throw new Error('Fails once.');
      }, 1);`,
  });
  assert.match(await fails(wdio(cwd, { MOCK_MODE: 'record' })), /retried in place[^]*specFileRetries/);
  assert.deepEqual([app.hitsOn('/data').length, existsSync(path.join(cwd, 'data'))], [2, false]);
  assert.match(await passes(wdio(cwd, { MOCK_MODE: 'passthrough' })), /kept the mocks and requests of its failed/);
});
