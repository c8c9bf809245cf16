// HELPER_PATH names another build of the helper, REPLAYS sets the number of replays, and KEEP names a folder that gets
// each stack's recordings, logs and failure reports.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { build } from 'esbuild';
import { ROOT, harFilesIn, readLog, tempFolder, writeFiles } from '../../support/files.js';
import { passes, project, run } from '../../support/run.js';
import { TestServer, html, script } from '../../support/server.js';
import { Backend } from './backend.js';
import { leaksIn, secretsIn } from './secrets.js';

export const STACKS = path.join(ROOT, 'test/stacks');

const HELPER = path.resolve(process.env.HELPER_PATH || path.join(ROOT, 'dist/index.js'));
const CLI = path.join(path.dirname(HELPER), 'cli/main.js');
const REPLAYS = Number(process.env.REPLAYS || 10);
const CODECEPT = path.join(ROOT, 'node_modules/codeceptjs/bin/codecept.js');
const DAY = 86_400_000;
const PLANNED_FAILURE = 'The scenario reached its end, and fails on purpose.';

assert.ok(Number.isInteger(REPLAYS) && REPLAYS > 0, 'REPLAYS must be a whole number above 0.');

/** A bundled `client` on a page server that stays up, and a `server.js` as its backend. */
async function singlePageApp({ name, nodeEnv = 'production', routes = ['/'] }, backend) {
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
function scenarioProject({ name, options }, url) {
  const scenario = `
    import scenario from '${STACKS}/${name}/scenario.js';
    Feature('${name}');
    Scenario('visit', async ({ I }) => {
      await scenario(I);
      await I.seeNoRequestsOutside();
      await I.seeClocksNear(Number(process.env.EXPECTED_TIME));
      if (process.env.FAILS_AT_END) throw new Error('${PLANNED_FAILURE}');
    });`;
  const helper = { require: HELPER, mode: 'replay', autoStart: true, ...options };
  return project({
    ...Object.fromEntries(Array.from({ length: REPLAYS }, (_, index) => [`${index + 1}_test.js`, scenario])),
    'codecept.conf.js': `
      import { driverHelper } from '${ROOT}/test/support/drivers.js';
      export const config = {
        tests: process.env.MOCK_MODE === 'record' ? './1_test.js' : './*_test.js',
        output: './output',
        noGlobals: true,
        // A screenshot leaves a timer that holds the process for five seconds.
        plugins: { screenshot: { enabled: !process.env.FAILS_AT_END, on: 'fail' } },
        helpers: {
          // Steps gives each scenario a new context, so there is nothing for CodeceptJS to clear.
          ...(await driverHelper('puppeteer', { url: '${url}', restart: false, keepBrowserState: true })),
          Steps: { require: '${STACKS}/support/steps.js' },
          MockRequest: ${JSON.stringify(helper)},
        },
      };`,
  });
}

function runScenarios(cwd, { mode, daysOn = 0, failsAtEnd = false }) {
  const env = { MOCK_MODE: mode, EXPECTED_TIME: Date.now() + daysOn * DAY, FAILS_AT_END: failsAtEnd ? '1' : '' };
  if (daysOn === 0) return run(process.execPath, [CODECEPT, 'run'], { cwd, env });
  const clock = ['-m', '--exclude-monotonic', '-f', `+${daysOn}d`];
  // Chromium hangs under libfaketime's workaround for timed waits. Files keep their real age.
  const tuning = { FAKETIME_FORCE_MONOTONIC_FIX: '0', NO_FAKE_STAT: '1' };
  return run('faketime', [...clock, process.execPath, CODECEPT, 'run'], { cwd, env: { ...env, ...tuning } });
}

const passesIn = (output) => Number(/^ *(?:OK|FAIL) +\| (\d+) passed/m.exec(output)?.[1] ?? 0);

/**
 * Records the stack in the folder `name` twice, then replays it today and a year on. `options` go to the helper.
 * `secrets` must travel, and be in no recording or report: see secrets.js.
 * `prepare` resolves with the app's `url`, and with `freshServer()`, which says how to start an untouched backend.
 */
export function testStack(stack) {
  const { name, secrets, prepare = singlePageApp } = stack;
  test(name, async (t) => {
    const backend = await new Backend().holdPort();
    const app = await prepare(stack, backend);
    const folder = scenarioProject(stack, app.url);
    const kept = process.env.KEEP && path.resolve(process.env.KEEP, name);
    const [recordings, reports] = [path.join(folder, 'data/requests'), path.join(folder, 'output')];
    const recordingFile = () => harFilesIn(recordings)[0];
    const cli = (...args) => run(process.execPath, [CLI, ...args], { cwd: folder });
    const recordedTraffic = [];
    let recording;

    async function runAndKeep(step, how) {
      rmSync(reports, { recursive: true, force: true });
      backend.hits = [];
      const result = await runScenarios(folder, how);
      if (kept) {
        rmSync(path.join(kept, step), { recursive: true, force: true });
        writeFiles(path.join(kept, step), { 'output.log': result.output, 'hits.log': backend.hits.join('\n') });
        if (existsSync(reports)) cpSync(reports, path.join(kept, step), { recursive: true });
      }
      return result;
    }

    const runLive = (step, how) =>
      backend.whileRunning(app.freshServer(), () => runAndKeep(step, { mode: 'record', ...how }));

    async function record(t, step) {
      const { code, output } = await runLive(step);
      assert.ok(code === 0 && passesIn(output) === 1, `${output}\nThe backend said:\n${backend.output}`);
      assert.notDeepEqual(backend.hits, []);
      recording = readFileSync(recordingFile());
      recordedTraffic.push(backend.traffic);
      if (kept) writeFiles(path.join(kept, step), { 'recording.har': recording });
      t.diagnostic(`${readLog(recordingFile()).entries.length} entries, ${backend.hits.length} hits on the backend`);
    }

    async function replay(t, step, daysOn) {
      const { code, output } = await runAndKeep(step, { mode: 'replay', daysOn });
      t.diagnostic(`${passesIn(output)} of ${REPLAYS} passed, ${backend.hits.length} hits on the backend's port`);
      assert.ok(code === 0 && passesIn(output) === REPLAYS, output);
      assert.deepEqual(backend.hits, []);
      assert.ok(recording.equals(readFileSync(recordingFile())), 'Replay changed the recording.');
    }

    async function checkRecording(t) {
      // The second recording may keep entries of the first.
      const planted = new Map(recordedTraffic.flatMap((traffic) => [...secretsIn(traffic, secrets)]));
      t.diagnostic(`these travelled: ${[...new Set(planted.values())].join(', ')}`);
      const shown = tempFolder();
      await passes(cli('show', recordingFile(), '--html', path.join(shown, 'shown.traffic.html')));
      if (kept) cpSync(shown, path.join(kept, 'secrets'), { recursive: true });
      const problems = [...leaksIn(recordings, planted), ...leaksIn(shown, planted)];
      const { code, output } = await cli('check');
      if (code !== 0) problems.push(`check exited with ${code}: ${output}`);
      assert.ok(problems.length === 0, problems.join('\n'));
    }

    /** Against a backend, since in replay the server's secrets are placeholders already. */
    async function checkFailureReport() {
      const { output } = await runLive('failure', { failsAtEnd: true });
      assert.ok(output.includes(PLANNED_FAILURE), output);
      assert.ok(
        readdirSync(reports).some((file) => file.endsWith('.traffic.html')),
        'No traffic report was written.',
      );
      const leaks = leaksIn(reports, secretsIn(backend.traffic, secrets));
      assert.ok(leaks.length === 0, leaks.join('\n'));
    }

    await t.test('records', (t) => record(t, 'record'));
    const first = recording;
    const needsRecording = { skip: !first && 'nothing was recorded' };

    await t.test('records again against a new backend with no diff', needsRecording, async (t) => {
      await record(t, 'record-again');
      assert.equal(String(recording), String(first));
    });
    await t.test('keeps secrets out of the recording and its report', needsRecording, checkRecording);
    await t.test(`replays ${REPLAYS} times with no backend`, needsRecording, (t) => replay(t, 'replay', 0));
    await t.test(`replays ${REPLAYS} times a year on`, needsRecording, (t) => replay(t, 'replay-a-year-on', 366));
    await t.test("keeps secrets out of a failed scenario's report", needsRecording, checkFailureReport);
  });
}
