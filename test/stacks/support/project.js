// A stack as a CodeceptJS project, for the tests and the benchmark.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../../support/files.js';
import { project, run } from '../../support/run.js';
import { TestServer, html, script } from '../../support/server.js';

export const STACKS = path.join(ROOT, 'test/stacks');
export const HELPER = path.resolve(process.env.HELPER_PATH || path.join(ROOT, 'dist/index.js'));
export const PLANNED_FAILURE = 'The scenario reached its end, and fails on purpose.';

const CODECEPT = path.join(ROOT, 'node_modules/codeceptjs/bin/codecept.js');
const DAY = 86_400_000;

/** A bundled `client` on a page server that stays up, and a `server.js` as its backend. */
export async function singlePageApp({ name, nodeEnv = 'production', routes = ['/'] }, backend) {
  const cwd = path.join(STACKS, name);
  const { outputFiles } = await build({
    entryPoints: [
      path.join(
        cwd,
        readdirSync(cwd).find((file) => file.startsWith('client.')),
      ),
    ],
    bundle: true,
    write: false,
    format: 'esm',
    jsx: 'automatic',
    minify: nodeEnv === 'production',
    define: { 'process.env.NODE_ENV': JSON.stringify(nodeEnv), 'process.env.API_URL': JSON.stringify(backend.url) },
  });
  const pages = await new TestServer().start();
  pages.on('/client.js', script(outputFiles[0].text));
  for (const route of routes) pages.on(route, html('<main></main><script type="module" src="/client.js"></script>'));
  return { url: pages.url, freshServer: () => ({ args: ['server.js'], cwd, env: { APP_URL: pages.url } }) };
}

/** The copies of the scenario get a file each: within one Feature, the helper would number their titles. */
export function scenarioProject({ name, options }, url, copies) {
  const scenario = `
    import scenario from '${STACKS}/${name}/scenario.js';
    Feature('${name}');
    Scenario('visit', async ({ I }) => {
      await scenario(I);
      await I.seeNoRequestsOutside();
      await I.seeClocksNear(JSON.parse(process.env.EXPECTED_TIMES));
      if (process.env.FAILS_AT_END) throw new Error('${PLANNED_FAILURE}');
    });`;
  const helper = { require: HELPER, mode: 'replay', autoStart: true, defaults: 2, ...options };
  return project({
    ...Object.fromEntries(Array.from({ length: copies }, (_, index) => [`${index + 1}_test.js`, scenario])),
    'codecept.conf.js': `
      import { driverHelper } from '${ROOT}/test/support/drivers.js';
      const waitForTimeout = 10_000 * (Number(process.env.CPU_SLOWDOWN) || 1);
      export const config = {
        tests: process.env.TESTS,
        output: './output',
        noGlobals: true,
        // When a screenshot times out, as on a throttled CPU, CodeceptJS never closes its browser.
        plugins: { screenshot: { enabled: Boolean(process.env.KEEP) && !process.env.FAILS_AT_END, on: 'fail' } },
        helpers: {
          // Steps gives each scenario a new context, so there is nothing for CodeceptJS to clear.
          ...(await driverHelper('puppeteer', { url: '${url}', restart: false, keepBrowserState: true, waitForTimeout })),
          Steps: { require: '${STACKS}/support/steps.js' },
          MockRequest: { ...${JSON.stringify(helper)}, ...JSON.parse(process.env.RUN_OPTIONS) },
        },
      };`,
  });
}

/** `clock` goes to the helper. Unless it is 'real', a replayed page must tell the time `recordedAt`. */
export function runScenarios(cwd, how) {
  const { mode, times = 1, daysOn = 0, clock, recordedAt = Date.now(), cpuSlowdown = 1, failsAtEnd = false } = how;
  const now = Date.now() + daysOn * DAY;
  const TESTS = times === 1 ? './1_test.js' : `./{1..${times}}_test.js`;
  const env = {
    TESTS,
    MOCK_MODE: mode,
    RUN_OPTIONS: JSON.stringify({ clock }),
    EXPECTED_TIMES: JSON.stringify({ node: now, page: mode === 'replay' && clock !== 'real' ? recordedAt : now }),
    CPU_SLOWDOWN: cpuSlowdown,
    FAILS_AT_END: failsAtEnd ? '1' : '',
  };
  if (daysOn === 0) return run(process.execPath, [CODECEPT, 'run'], { cwd, env });
  const shift = ['-m', '--exclude-monotonic', '-f', `+${daysOn}d`];
  // Chromium hangs under libfaketime's workaround for timed waits. Files keep their real age.
  const tuning = { FAKETIME_FORCE_MONOTONIC_FIX: '0', NO_FAKE_STAT: '1' };
  return run('faketime', [...shift, process.execPath, CODECEPT, 'run'], { cwd, env: { ...env, ...tuning } });
}
