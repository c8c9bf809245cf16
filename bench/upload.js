import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { fakeBrowser } from '../test/support/fake-browser.js';
import { interleave, median, printTable, ratio } from './measure.js';

const SIZES = [8000, 80_000];
const UPLOADS = {
  CSV: (ids) => ids.map((id, row) => `${id},${row}`).join('\n'),
  JSON: (ids) => JSON.stringify(ids.map((id, row) => ({ id, row }))),
};

/** With no browser. Each replay sends new ids, and the answer has to come back with the last of them. */
async function replayerOf(write, size) {
  const backend = ({ body }) => ({ body: body.subarray(-100) });
  const { record, replay, text } = fakeBrowser({ backend });
  const newIds = () => Array.from({ length: size }, () => randomUUID());
  await record(() => text('POST /import', { body: write(newIds()) }));
  return async () => {
    const ids = newIds();
    const body = write(ids);
    const start = performance.now();
    assert.ok((await replay(() => text('POST /import', { body }))).includes(ids.at(-1)));
    return ((performance.now() - start) * 1000) / size;
  };
}

export default async function () {
  const rows = [];
  for (const [name, write] of Object.entries(UPLOADS)) {
    const replayers = {};
    for (const size of SIZES) replayers[size] = await replayerOf(write, size);
    const samples = await interleave(replayers);
    rows.push([
      name,
      ...SIZES.map((size) => median(samples[size]).toFixed(0)),
      ratio(samples[SIZES[1]], samples[SIZES[0]]),
    ]);
  }
  printTable('Microseconds for each id of an upload', [['', ...SIZES, `${SIZES[1]} ÷ ${SIZES[0]}`], ...rows]);
}
