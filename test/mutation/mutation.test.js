// Replay must give each mutant of a frontend the verdict that the live backend gives it.
// HELPER_PATH names another build of the helper, ONLY is a pattern for the mutants' `flow: name`, and KEEP names a folder
// that gets the recordings, and each run's results and reports.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BUGS, HARMLESS_EDITS, UNCAUGHT_BUGS } from './mutants.js';
import { startProject } from './project.js';

const ONLY = new RegExp(process.env.ONLY ?? '', 'i');

function mutantOf(flow, title, change = {}) {
  const name = `${flow}: ${title}`;
  return { id: name.toLowerCase().replace(/\W+/g, '-'), name, flow, change };
}

function mutantsIn(table) {
  return Object.entries(table)
    .flatMap(([flow, rows]) => Object.entries(rows).map(([title, change]) => mutantOf(flow, title, change)))
    .filter(({ name }) => ONLY.test(name));
}

/** A timeout or a slip in the mutant's own code would fail in both modes, and prove nothing. */
function assertFailedLive(failure) {
  assert.ok(failure, 'It passes live, so it is no bug.');
  assert.match(failure, /^The page shows "(?!Crashed)/, `It fails live for the wrong reason: ${failure}`);
}

test('replay agrees with the live backend', async (t) => {
  const [bugs, edits, uncaught] = [BUGS, HARMLESS_EDITS, UNCAUGHT_BUGS].map(mutantsIn);
  const mutants = [...bugs, ...edits, ...uncaught];
  assert.ok(mutants.length > 0, `No mutant matches ${ONLY}.`);
  const originals = [...new Set(mutants.map(({ flow }) => flow))].map((flow) => mutantOf(flow, 'unchanged'));
  const project = await startProject([...originals, ...mutants]);
  t.after(project.stop);

  const recording = await project.runIn('record', originals);
  for (const [{ name }, failure] of recording.failures) assert.ok(!failure, `${name} fails to record: ${failure}`);
  const live = await project.runIn('passthrough', mutants);
  const replay = await project.runIn('replay', [...originals, ...mutants]);

  const assertPassedLive = (failure) => assert.ok(!failure, `It fails live, so it is not harmless: ${failure}`);
  const assertPassedReplay = (failure) => assert.ok(!failure, `It fails in replay: ${failure}`);

  await t.test('replay never reaches the backend', () => {
    assert.notDeepEqual(live.hits, []);
    assert.deepEqual(replay.hits, []);
  });
  for (const original of originals)
    await t.test(original.name, () => assertPassedReplay(replay.failures.get(original)));
  for (const bug of bugs)
    await t.test(`bug in ${bug.name}`, () => {
      assertFailedLive(live.failures.get(bug));
      assert.ok(replay.failures.get(bug), `It passes in replay. Live: ${live.failures.get(bug)}`);
      assert.doesNotMatch(replay.failures.get(bug), /^Waiting failed.*$/, 'Replay only hangs, and names no cause.');
    });
  for (const edit of edits)
    await t.test(`harmless edit in ${edit.name}`, () => {
      assertPassedLive(live.failures.get(edit));
      assertPassedReplay(replay.failures.get(edit));
    });
  for (const bug of uncaught)
    await t.test(`uncaught bug in ${bug.name}`, () => {
      assertFailedLive(live.failures.get(bug));
      assert.ok(!replay.failures.get(bug), `Replay catches it, so move it to BUGS: ${replay.failures.get(bug)}`);
    });

  const agrees = (mutant) => !live.failures.get(mutant) === !replay.failures.get(mutant);
  const scoreOf = (group) => `${group.filter(agrees).length} of ${group.length}`;
  t.diagnostic(
    `Replay agrees with live on ${scoreOf([...bugs, ...uncaught])} bugs and ${scoreOf(edits)} harmless edits.`,
  );
});
