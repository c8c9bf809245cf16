import assert from 'node:assert/strict';
import { fails } from '../support/run.js';
import { copyOfApp, testServer } from './servers/harness.js';

testServer(
  'An Express server that proxies its API',
  () => ({ args: ['server.js'], cwd: copyOfApp('express') }),
  (t, { env, serving, runScenarios }) =>
    t.test('a server with no preload fails the test, which says so', async () => {
      const output = await serving({ ...env, NODE_OPTIONS: '' }, () => fails(runScenarios(env, '--grep', 'of cy')));
      assert.match(output, /runs without the preload[^]*NODE_OPTIONS=--import=codeceptjs-mock-request\/server/);
    }),
);
