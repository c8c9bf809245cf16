import assert from 'node:assert/strict';
import { test } from 'node:test';
import { batchIn, splitResponse } from '../../../dist/protocols/batch.js';

test('a streamed batch that the page left is taken call by call, but only once every result has come', () => {
  const batch = batchIn({ method: 'GET', url: 'http://app.test/a,b?batch=1&input={}', headers: {} });
  const split = (...chunks) => {
    const body = Buffer.from(['{"0":[[0],[null,0,0]],"1":[[0],[null,1,1]]}', ...chunks, ''].join('\n'));
    return splitResponse(batch, { status: 200, headers: {}, body, flow: { pieces: [], end: 'open', endAt: 0 } });
  };
  const [result, item, lastItem] = ['[0,0,[["A"]]]', '[1,1,[["B"]]]', '[1,0,[[]]]'];
  assert.deepEqual([split(result), split(result, item), split(item, lastItem)], [undefined, undefined, undefined]);
  assert.deepEqual(
    split(result, item, lastItem).map(({ body }) => /"[AB]"/.exec(body)[0]),
    ['"A"', '"B"'],
  );
});
