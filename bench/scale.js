import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { interleave, median, printTable, ratio } from './measure.js';

const PHASES = ['record', 'save', 'load', 'replay'];
/** The largest tells growth from a step. */
const SIZES = [1000, 10_000, 30_000];

export default async function () {
  const workers = new Map(SIZES.map((size) => [size, new Worker(new URL('scale-worker.js', import.meta.url))]));
  const roundTrip = async (size) => {
    workers.get(size).postMessage(size);
    return (await once(workers.get(size), 'message'))[0];
  };
  // The smallest would otherwise be timed before its code is compiled.
  for (let done = 0; done < 20; done++) await roundTrip(SIZES[0]);
  const samples = await interleave(Object.fromEntries(SIZES.map((size) => [size, () => roundTrip(size)])));
  for (const worker of workers.values()) worker.postMessage(0);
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
