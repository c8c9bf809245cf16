import assert from 'node:assert/strict';
import { testExistingSuite } from '../existing/checks.js';
import { fails } from '../support/run.js';

testExistingSuite('Playwright Test', async (t, { run, saved }) => {
  const logOf = (title) => JSON.parse(Object.entries(saved()).find(([file]) => file.includes(title))[1]).log;

  await t.test('projects that get the same answers store them once, and others each their own', () => {
    const projectsIn = ({ _owners }) => Object.values(_owners).map((notes) => notes.for.map(({ project }) => project));
    assert.deepEqual(projectsIn(logOf('greets')).sort(), [['de'], ['en']]);
    assert.deepEqual(projectsIn(logOf('mentions')), [
      ['de', 'en'],
      ['de', 'en'],
    ]);
  });

  await t.test('a miss does not pass for the failure that test.fail() expects', async () => {
    assert.match(await fails(run({ TERM_IN_SOURCE: 'sencha' }, { only: 'known bug' })), /No recorded response/);
  });
});
