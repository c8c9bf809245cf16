// Runs in a thread of its own, so that no size collects another's garbage.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { GCProfiler } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { fakeBrowser } from '../test/support/fake-browser.js';
import { harFilesIn } from '../test/support/files.js';

const TEXT = 'x'.repeat(1000);

/** With no browser, whose own cost for each request would hide any growth in ours. Every entry has a secret and a new id. */
async function roundTrip(entries) {
  const backend = ({ url }) => ({ headers: { 'content-type': 'application/json' }, body: { url, text: TEXT } });
  const { I, fetch, scenario, root } = fakeBrowser({ backend });
  let id;
  // A note is written under an id that the page makes up, and then read.
  const call = async (n) => {
    if (n % 2 === 0) id = randomUUID();
    const { text } = await fetch(
      `${n % 2 === 0 ? 'PUT' : 'GET'} /items/${id}?api_key=k3y-${n}-made-up&_=${Date.now()}`,
    );
    assert.ok(text.includes(`/items/${id}?`));
  };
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
    for (let n = from; n < entries; n++) await call(n);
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

parentPort.on('message', async (entries) =>
  entries ? parentPort.postMessage(await roundTrip(entries)) : process.exit(),
);
