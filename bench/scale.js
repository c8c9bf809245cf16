import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { GCProfiler } from 'node:v8';
import { fakeBrowser } from '../test/support/fake-browser.js';
import { harFilesIn } from '../test/support/files.js';
import { interleave, median, printTable, ratio } from './measure.js';

const PHASES = ['record', 'save', 'load', 'replay'];
/** The largest tells growth from a step. */
const SIZES = [1000, 10_000, 30_000];
const TEXT = 'x'.repeat(1000);

/** With no browser, whose own cost for each request would hide any growth in ours. Every entry has a secret of its own. */
async function roundTrip(entries) {
  const backend = ({ url }) => ({ headers: { 'content-type': 'application/json' }, body: { url, text: TEXT } });
  const { I, fetch, scenario, root } = fakeBrowser({ backend });
  const call = (n) => fetch(`/items/${n}?api_key=k3y-${n}-made-up`);
  const costs = {};
  const time = async (phase, work) => {
    const profiler = new GCProfiler();
    profiler.start();
    const start = performance.now();
    await work();
    const all = (performance.now() - start) * 1000;
    const collecting = profiler.stop().statistics.reduce((sum, { cost }) => sum + cost, 0);
    costs[phase] = { all: all / entries, collecting: collecting / entries };
  };
  const callAll = async (from) => {
    for (let n = from; n < entries; n++) assert.ok((await call(n)).text.includes(`/items/${n}?`));
  };
  await scenario('scale', async () => {
    await I.startMocking('scale', { mode: 'record' });
    await time('record', () => callAll(0));
    await time('save', () => I.stopMocking());
  });
  await scenario('scale', async () => {
    // The first request builds the index.
    await time('load', () => I.startMocking('scale', { mode: 'replay' }).then(() => call(0)));
    await time('replay', () => callAll(1));
  });
  await time('parse', () => JSON.parse(readFileSync(harFilesIn(root)[0], 'utf8')));
  return costs;
}

export default async function () {
  const samples = await interleave(Object.fromEntries(SIZES.map((size) => [size, () => roundTrip(size)])));
  const row = (name, phases) => {
    const of = (size, part) => samples[size].map((costs) => phases.reduce((sum, phase) => sum + costs[phase][part], 0));
    return [
      name,
      ...SIZES.map((size) => `${median(of(size, 'all')).toFixed(0)} (${median(of(size, 'collecting')).toFixed(0)})`),
      ...SIZES.slice(1).map((size, before) => ratio(of(size, 'all'), of(SIZES[before], 'all'))),
    ];
  };
  printTable('Microseconds for each entry, and in brackets those spent collecting garbage', [
    ['', ...SIZES, ...SIZES.slice(1).map((size, before) => `${size} ÷ ${SIZES[before]}`)],
    ...PHASES.map((phase) => row(phase, [phase])),
    row('all four', PHASES),
    row('bare read and `JSON.parse`', ['parse']),
  ]);
}
