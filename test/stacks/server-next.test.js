import { writeFiles } from '../support/files.js';
import { passes } from '../support/run.js';
import { copyOfApp, testServer } from './servers/harness.js';
import { NEXT, NEXT_ENV, buildNext } from './support/next.js';

testServer(
  'Next.js',
  async () => {
    const cwd = copyOfApp('next');
    await buildNext(cwd);
    return { args: [NEXT, process.env.NEXT_DEV ? 'dev' : 'start', '--hostname', '127.0.0.1'], cwd, env: NEXT_ENV };
  },
  (t, { env, suite, serving, runScenarios, withNoHit }) =>
    t.test('a route handler of the edge runtime, which Next runs in the same process, is replayed too', async () => {
      writeFiles(suite.folder, {
        'edge_test.js':
          "Feature('Edge'); Scenario('at the edge', ({ I }) => { I.amOnPage('/edge'); I.waitForText('Notebook'); });",
      });
      await serving(env, async () => {
        await passes(runScenarios({ ...env, MOCK_MODE: 'record' }, '--grep', 'at the edge'));
        await withNoHit(() => passes(runScenarios(env, '--grep', 'at the edge')));
      });
    }),
);
