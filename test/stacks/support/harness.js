// HELPER_PATH names another build of the helper, REPLAYS sets the number of replays, and KEEP names a folder that gets
// each stack's recordings, logs and failure reports.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { harFilesIn, readLog, tempFolder, writeFiles } from '../../support/files.js';
import { passes, run } from '../../support/run.js';
import { Backend } from './backend.js';
import { HELPER, PLANNED_FAILURE, runScenarios, scenarioProject, singlePageApp } from './project.js';
import { leaksIn, secretsIn } from './secrets.js';

const CLI = path.join(path.dirname(HELPER), 'cli/main.js');
const REPLAYS = Number(process.env.REPLAYS || 10);
/** Fewer by default, to keep CI within its time. */
const REPLAYS_A_YEAR_ON = Number(process.env.REPLAYS || 2);
const SLOW_REPLAYS = Number(process.env.REPLAYS || 1);
const CPU_SLOWDOWN = 6;

assert.ok(Number.isInteger(REPLAYS) && REPLAYS > 0, 'REPLAYS must be a whole number above 0.');

const passesIn = (output) => Number(/^ *(?:OK|FAIL) +\| (\d+) passed/m.exec(output)?.[1] ?? 0);

/**
 * Records the stack in the folder `name` twice, then replays it today, a year on and with the page's CPU throttled.
 * `options` go to the helper, on top of `defaults: 2`.
 * `secrets` must travel, and be in no recording or report: see secrets.js.
 * `telemetry` has patterns for `METHOD /path?query`. What is `muted` must reach neither the backend nor the recording,
 * and each of `recorded` must reach both.
 * `prepare` resolves with the app's `url`, and with `freshServer()`, which says how to start an untouched backend.
 */
export function testStack(stack) {
  const { name, secrets, telemetry, prepare = singlePageApp } = stack;
  test(name, async (t) => {
    const backend = await new Backend().holdPort();
    const app = await prepare(stack, backend);
    const folder = scenarioProject(stack, app.url, REPLAYS);
    const kept = process.env.KEEP && path.resolve(process.env.KEEP, name);
    const [recordings, reports] = [path.join(folder, 'data/requests'), path.join(folder, 'output')];
    // The recording names each by its hash, so a changed body is a diff too.
    const bodies = path.join(recordings, '_bodies');
    const recordingFile = () => harFilesIn(recordings)[0];
    const cli = (...args) => run(process.execPath, [CLI, ...args], { cwd: folder });
    const recordedTraffic = [];
    const recordedHits = [];
    let recording;
    let recordedAt;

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
      // A second recording with no diff keeps the times of the first.
      recordedAt ??= Date.now();
      const { code, output } = await runLive(step);
      assert.ok(code === 0 && passesIn(output) === 1, `${output}\nThe backend said:\n${backend.output}`);
      assert.notDeepEqual(backend.hits, []);
      recording = readFileSync(recordingFile());
      recordedTraffic.push(backend.traffic);
      recordedHits.push(...backend.hits);
      if (kept) writeFiles(path.join(kept, step), { 'recording.har': recording });
      if (kept && existsSync(bodies)) cpSync(bodies, path.join(kept, step, '_bodies'), { recursive: true });
      t.diagnostic(`${readLog(recordingFile()).entries.length} entries, ${backend.hits.length} hits on the backend`);
    }

    async function replay(t, step, times, how) {
      const { code, output } = await runAndKeep(step, { mode: 'replay', times, recordedAt, ...how });
      t.diagnostic(`${passesIn(output)} of ${times} passed, ${backend.hits.length} hits on the backend's port`);
      assert.ok(code === 0 && passesIn(output) === times, output);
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

    function checkTelemetry() {
      const { muted, recorded = [] } = telemetry;
      const entries = readLog(recordingFile()).entries.map(
        ({ request }) => `${request.method} ${request.url.replace(backend.url, '')}`,
      );
      for (const [place, requests] of Object.entries({ backend: recordedHits, recording: entries })) {
        const matching = (pattern) => requests.filter((request) => pattern.test(request));
        assert.deepEqual(muted.flatMap(matching), [], `Reports reached the ${place}.`);
        for (const pattern of recorded)
          assert.ok(matching(pattern).length > 0, `Nothing like ${pattern} reached the ${place}.`);
      }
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
    if (telemetry) await t.test('keeps telemetry from the backend and the recording', needsRecording, checkTelemetry);
    await t.test(`replays ${REPLAYS} times with no backend`, needsRecording, (t) => replay(t, 'replay', REPLAYS));
    await t.test(`replays ${REPLAYS_A_YEAR_ON} times a year on, by the real clock`, needsRecording, (t) =>
      replay(t, 'replay-a-year-on', REPLAYS_A_YEAR_ON, { daysOn: 366, clock: 'real' }),
    );
    await t.test(`replays ${SLOW_REPLAYS} times on a CPU ${CPU_SLOWDOWN} times slower`, needsRecording, (t) =>
      replay(t, 'replay-slowly', SLOW_REPLAYS, { cpuSlowdown: CPU_SLOWDOWN }),
    );
    await t.test("keeps secrets out of a failed scenario's report", needsRecording, checkFailureReport);
  });
}
