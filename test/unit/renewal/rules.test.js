import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runInThisContext } from 'node:vm';
import { uuid } from '../draws.js';
import { diffOf, rowRunner } from './two-runs.js';

const page = (text) => ({
  headers: { 'content-type': 'text/html' },
  body: `<html>\n<p id="${uuid()}">${text}</p>\n</html>`,
});

/** An answer with a part that varies and a price, and the rule for that part. */
const LONE_FIELDS = {
  'a JSON field': [(load, price) => ({ body: { meta: { load }, price } }), "'meta.load'"],
  'a field of each item': [(load, price) => ({ body: [{ load, price }, { load: load + 1 }] }), "'*.load'"],
  'a header': [(load, price) => ({ headers: { 'x-node': `web${load}` }, body: { price } }), "'x-node'"],
  'a number in a page': [
    (load, price) => page(`${price} € <i>Took ${load}.5 ms</i>`),
    String.raw`/€ <i>Took [\d.,:]+ ms<\/i></`,
  ],
  'a cookie': [
    (load, price) => ({ headers: { 'set-cookie': `node=web${load}; Path=/` }, body: { price } }),
    String.raw`/node=[\w.-]+; Path=\//`,
  ],
};

for (const [name, [answerWith, expected]] of Object.entries(LONE_FIELDS))
  test(`diff prints the rule that silences ${name}, and nothing else`, async (t) => {
    const ignore = { response: [] };
    const runs = [
      [1, 4],
      [2, 4],
      [3, 4],
      [3, 5],
    ];
    const { record } = rowRunner(t, { answer: (run) => answerWith(...runs[run]), options: { ignore } });
    const [first, second] = [await record(0), await record(1)];
    const { rule } = diffOf(first, second);
    assert.equal(rule, expected);
    ignore.response.push(runInThisContext(rule));
    assert.equal((await record(2)).text, second.text);
    assert.notEqual((await record(3)).text, second.text);
  });

test('diff prints no rule for two fields, a status or a field that is gone', async (t) => {
  const answers = [
    { body: { a: 1, b: 1 } },
    { body: { a: 2, b: 2 } },
    { body: { a: 2 } },
    { status: 500, body: { a: 2 } },
  ];
  const { record } = rowRunner(t, { answer: (run) => answers[run] });
  const saves = [await record(0), await record(1), await record(2), await record(3)];
  assert.deepEqual(
    saves.slice(1).map((save, index) => diffOf(saves[index], save).rule),
    [undefined, undefined, undefined],
  );
});

test('a line that is put into a page is the only one that diff shows', async (t) => {
  const { record } = rowRunner(t, {
    answer: (run) => ({ body: ['a', ...(run ? ['new'] : []), `b ${uuid()}`, 'c'].join('\n') }),
  });
  assert.deepEqual(diffOf(await record(0), await record(1)).entries[0].fields, [
    { field: 'body, line 2', before: undefined, after: '"new"' },
  ]);
});
