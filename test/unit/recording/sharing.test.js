import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { Entry } from '../../../dist/har/entry.js';
import { readHar } from '../../../dist/har/read-har.js';
import { compareRecordings } from '../../../dist/renewal/changes.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { harFilesIn, readLog, recordingIn } from '../../support/files.js';
import { typed } from '../../support/wire.js';

const json = (size) => typed('application/json', JSON.stringify({ text: 'x'.repeat(size) }));

/** An answer, how often it is asked for, and whether it is shared under `defaults: 2`. */
const BODIES = {
  'a small script': [typed('text/javascript', 'run()'), 1, true],
  'a small image': [typed('image/png', Buffer.from([137, 80, 255])), 1, true],
  'a small page': [typed('text/html', '<!doctype html><p>Tea'), 1, true],
  'a piece of a page that repeats': [typed('text/html', '<li>Tea</li>'), 2, true],
  'a piece of a page that does not': [typed('text/html', '<li>Tea</li>'), 1, false],
  'a small answer that repeats': [json(1000), 3, false],
  'a longer answer that repeats': [json(10_000), 2, true],
  'a longer answer that does not': [json(10_000), 1, false],
};

for (const [name, [answer, times, isShared]] of Object.entries(BODIES))
  test(`${name} is ${isShared ? 'stored once' : 'kept in place'} under defaults: 2, and in place without`, async () => {
    for (const [options, expected] of [
      [{ defaults: 2 }, isShared],
      [{ sharedBodies: true }, false],
    ]) {
      const { record, replay, fetch, root } = fakeBrowser({ backend: () => answer, ...options });
      const visit = () => Promise.all(Array.from({ length: times }, async (_, n) => (await fetch(`/${n}`)).body));
      const live = await record(visit);
      const shared = readLog(harFilesIn(root)[0]).entries.map(({ response }) => '_sharedBody' in response.content);
      assert.deepEqual(shared, Array(times).fill(expected));
      assert.deepEqual(await replay(visit), live);
    }
  });

function appWithBundle(code = '') {
  const app = { price: 4 };
  const bundle = typed('text/javascript', `${code};${'run();'.repeat(10_000)}`);
  const backend = ({ url }) => (url.endsWith('.js') ? bundle : { body: { price: app.price } });
  return Object.assign(app, fakeBrowser({ backend, defaults: 2 }));
}

test('diff does not read a script that has not changed', async () => {
  const app = appWithBundle();
  const visit = async () => (await app.fetch('/app.js'), app.fetch('POST /notes', { body: { at: Date.now() } }));
  const reads = [];
  const saved = async () => {
    await app.record(visit);
    return readHar(harFilesIn(app.root)[0]).entries.map(
      ({ har, attachments }) => new Entry(har, (...name) => (reads.push(name), attachments(...name))),
    );
  };
  const before = await saved();
  app.price++;
  const { entries } = compareRecordings(before, await saved());
  assert.deepEqual([entries.length, reads], [1, []]);
});

test('a lost script is missed by no other request, and recording again mends it with no diff', async () => {
  const app = appWithBundle();
  const save = () => app.fetch('POST /notes', { body: { at: Date.now() } });
  await app.record(async () => (await app.fetch('/app.js'), save()));
  const first = recordingIn(app.root);
  const bodies = path.join(app.root, 'data/requests/_bodies');
  rmSync(bodies, { recursive: true });
  assert.equal((await app.replay(save)).status, 200);
  await app.record(async () => (await app.fetch('/app.js'), save()));
  assert.deepEqual([recordingIn(app.root), readdirSync(bodies).length], [first, 2]);
});

test('an id from a large script is not taken for one that the page made up', async () => {
  const [green, black] = [randomUUID(), randomUUID()];
  const app = appWithBundle(`const teas = ["${green}", "${black}"]`);
  const order = (id) => async () => (await app.fetch('/app.js'), app.fetch(`PUT /cart/${id}`));
  await app.record(order(green));
  await assert.rejects(app.replay(order(black)), /No recorded response/);
  await app.record(order(black));
  assert.ok(recordingIn(app.root).includes(`/cart/${black}`));
});
