import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../support/files.js';
import { fails, passes, project, run } from '../support/run.js';
import { TestServer } from '../support/server.js';
import { wdioFiles } from '../support/wdio-project.js';

test('the WebdriverIO runner mocks, records and replays, clears up, and a miss fails one test', async () => {
  const app = await new TestServer().start();
  const cwd = project(await wdioFiles(app.url, path.join(ROOT, 'dist/wdio.js')));
  const wdio = (env) =>
    run(process.execPath, [path.join(ROOT, 'node_modules/@wdio/cli/bin/wdio.js'), 'run', 'wdio.conf.js'], { cwd, env });
  await passes(wdio({ MOCK_MODE: 'record' }));
  app.hits = [];
  const output = await fails(wdio({ MOCK_MODE: 'replay', STRAY: '/stray' }));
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
