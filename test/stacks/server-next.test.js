import assert from 'node:assert/strict';
import { writeFiles } from '../support/files.js';
import { fails } from '../support/run.js';
import { copyOfApp, testServer } from './servers/harness.js';
import { NEXT, NEXT_ENV, buildNext } from './support/next.js';

testServer(
  'Next.js',
  async () => {
    const cwd = copyOfApp('next');
    await buildNext(cwd);
    return { args: [NEXT, process.env.NEXT_DEV ? 'dev' : 'start', '--hostname', '127.0.0.1'], cwd, env: NEXT_ENV };
  },
  (t, { env, suite, serving, runScenarios }) =>
    t.test('a call from the edge runtime fails the test, which says so', async () => {
      writeFiles(suite.folder, {
        'edge_test.js': "Feature('Edge'); Scenario('at the edge', ({ I }) => I.amOnPage('/edge'));",
      });
      const output = await serving(env, () =>
        fails(runScenarios({ ...env, MOCK_MODE: 'record' }, '--grep', 'at the edge')),
      );
      assert.match(output, /The preload cannot reach GET \S+\/config[^]*edge runtime/);
    }),
);
