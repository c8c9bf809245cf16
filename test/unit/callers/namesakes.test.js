import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakeBrowser } from '../../support/fake-browser.js';
import { editLog, harFilesIn, readLog, recordingIn, writeFiles } from '../../support/files.js';

function world() {
  let answer;
  const browser = fakeBrowser({ backend: () => ({ body: answer }) });
  const as = (identity) => ({ title: { title: 'greets', recording: 'greets', identity } });
  const greet = () => browser.text('/greeting');
  return {
    ...browser,
    recordAs: (identity, text) => ((answer = text), browser.record(greet, as(identity))),
    replayAs: (identity) => browser.replay(greet, as(identity)),
    owners: () => readLog(harFilesIn(browser.root)[0]).entries.map(({ _scenario }) => _scenario),
  };
}

const [EN, DE] = [{ project: 'en' }, { project: 'de' }];

test('projects share their entries while they get the same answers, part when one differs, and meet again', async () => {
  const { recordAs, replayAs, owners } = world();
  const answers = async () => [await replayAs(EN), await replayAs(DE)];
  for (const each of [EN, DE]) await recordAs(each, 'Hi');
  assert.deepEqual([owners(), await answers()], [['greets'], ['Hi', 'Hi']]);
  await recordAs(EN, 'Hey');
  assert.deepEqual([owners().length, await answers()], [2, ['Hey', 'Hi']]);
  await recordAs(DE, 'Hey');
  assert.deepEqual([owners(), await answers()], [['greets'], ['Hey', 'Hey']]);
});

test("a project that was never recorded replays another's answers, and says so", async () => {
  const { recordAs, replayAs, warnings } = world();
  await recordAs(EN, 'Hello');
  assert.equal(await replayAs(DE), 'Hello');
  assert.match(warnings.join(), /recorded for en and not for de/);
});

test('equal titles in two files each have their own, and a file that is renamed keeps its', async () => {
  const { recordAs, replayAs, owners, root, warnings } = world();
  writeFiles(root, { 'a.js': '', 'b.js': '' });
  await recordAs({ file: 'a.js' }, 'A');
  await recordAs({ file: 'b.js' }, 'B');
  await recordAs({ file: 'old.js' }, 'C');
  const answers = [];
  for (const file of ['a.js', 'b.js', 'new.js']) answers.push(await replayAs({ file }));
  await recordAs({ file: 'new.js' }, 'C');
  assert.deepEqual([answers, owners().length, warnings], [['A', 'B', 'C'], 3, []]);
});

test('a recording from before tests were told apart is found, and does not change only to name its file', async () => {
  const { recordAs, replayAs, root } = world();
  await recordAs(undefined, 'Hello');
  const before = recordingIn(root);
  assert.equal(await replayAs(DE), 'Hello');
  await recordAs({ file: 'a.js' }, 'Hello');
  assert.equal(recordingIn(root), before);
});

test('notes that a bad merge has left in another shape are refused by name, and mended by recording again', async () => {
  const { recordAs, replayAs, root } = world();
  await recordAs(EN, 'Hello');
  editLog(harFilesIn(root)[0], (log) => (log._owners.greets.for = 'en'));
  await assert.rejects(replayAs(EN), /"for" of "greets" in log._owners must be a list of objects/);
  await recordAs(EN, 'Hello');
  assert.equal(await replayAs(EN), 'Hello');
});
