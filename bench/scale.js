import assert from 'node:assert/strict';
import { fakeBrowser } from '../test/support/fake-browser.js';
import { ROUNDS, interleave, median, printTable, ratio } from './measure.js';

const PHASES = ['record', 'save', 'load', 'replay'];
const TEXT = 'x'.repeat(1000);

/** With no browser, whose own cost for each request would hide any growth in ours. Every entry has a secret of its own. */
async function roundTrip(entries) {
  const backend = ({ url }) => ({ headers: { 'content-type': 'application/json' }, body: { url, text: TEXT } });
  const { I, fetch, scenario } = fakeBrowser({ backend });
  const call = (n) => fetch(`/items/${n}?api_key=k3y-${n}-made-up`);
  const times = {};
  const time = async (phase, work) => {
    const start = performance.now();
    await work();
    times[phase] = ((performance.now() - start) * 1000) / entries;
  };
  const callAll = async (from) => {
    for (let n = from; n < entries; n++) assert.ok((await call(n)).text.includes(`/items/${n}?`));
  };
  await scenario('scale', async () => {
    await I.startMocking('scale', { mode: 'record' });
    await time('record', () => callAll(0));
    await time('save', () => I.stopMocking());
    // The first request builds the index.
    await time('load', () => I.startMocking('scale', { mode: 'replay' }).then(() => call(0)));
    await time('replay', () => callAll(1));
  });
  return times;
}

export default async function () {
  const { small, large } = await interleave(
    { small: () => roundTrip(1000), large: () => roundTrip(10_000) },
    Math.ceil(ROUNDS / 2),
  );
  const row = (name, of) => [
    name,
    median(small.map(of)).toFixed(0),
    median(large.map(of)).toFixed(0),
    ratio(large.map(of), small.map(of)),
  ];
  const total = (times) => PHASES.reduce((sum, phase) => sum + times[phase], 0);
  printTable('Cost for each entry', [
    ['', 'µs at 1,000', 'µs at 10,000', 'ratio'],
    ...PHASES.map((phase) => row(phase, (times) => times[phase])),
    row('all four', total),
  ]);
}
