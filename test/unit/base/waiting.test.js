import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { Changes, within } from '../../../dist/base/waiting.js';

const stall = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const readSelf = () => readFile(new URL(import.meta.url));

test('a wait does not run out while the process is stalled', async () => {
  const changes = new Changes();
  let isRead = false;
  void readSelf().then(() => ((isRead = true), changes.announce()));
  const waits = [within(1000, readSelf().then(Boolean)), changes.until(1000, () => isRead)];
  stall(1100);
  assert.deepEqual(await Promise.all(waits), [true, true]);
});

test('a wait for what never comes runs out', async () => {
  const waits = [0, 1, 120].flatMap((ms) => [within(ms, new Promise(() => {})), new Changes().until(ms, () => false)]);
  assert.deepEqual(await Promise.all(waits), [undefined, false, undefined, false, undefined, false]);
});
