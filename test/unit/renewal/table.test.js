import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CHANGES, NON_CHANGES } from './rows.js';
import { diffOf, rowRunner } from './two-runs.js';

for (const [name, row] of Object.entries(CHANGES))
  test(`a change, in the file and in diff: ${name}`, async (t) => {
    const { record } = rowRunner(t, row);
    const [first, second] = [await record(0), await record(1)];
    assert.notEqual(second.text, first.text);
    const named = diffOf(first, second).entries.flatMap(({ fields }) => fields.map(({ field }) => field));
    assert.ok(
      named.some((field) => field.startsWith(row.field)),
      `diff names ${named.join(', ') || 'nothing'}`,
    );
  });

for (const [name, row] of Object.entries(NON_CHANGES))
  test(`no change: ${name}`, async (t) => {
    const { record } = rowRunner(t, row);
    const [first, second] = [await record(0), await record(1)];
    assert.deepEqual(diffOf(first, second).entries, []);
    assert.equal(second.text, first.text);
  });
