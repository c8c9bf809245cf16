import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fakeBrowser } from '../../support/fake-browser.js';
import { harFilesIn } from '../../support/files.js';

/** A shop whose ids and times are new in each run. `shop.price` and `shop.extra` are for the test to change. */
function orderShop(config) {
  const shop = { price: 12.5, serial: 40, extra: {}, headers: {} };
  let order;
  const browser = fakeBrowser({
    backend({ method }) {
      if (shop.isDown) return new Error('connectionrefused');
      if (method === 'POST')
        order = { id: ++shop.serial, ref: randomUUID(), key: `ord_${randomBytes(12).toString('hex')}`, at: new Date() };
      return {
        headers: { 'content-type': 'application/json', ...shop.headers },
        body: { ...order, price: shop.price, ...shop.extra },
      };
    },
    ...config,
  });
  shop.visit = async () => {
    const made = await browser.fetch('POST /orders', { body: { tea: 'green' } });
    if (made.error) return undefined;
    const { id, ref } = JSON.parse(made.text);
    return [ref, await browser.json(`/orders/${id}?ref=${ref}`)];
  };
  shop.saved = async (options) => (
    await browser.record(shop.visit, options),
    readFileSync(harFilesIn(browser.root)[0], 'utf8')
  );
  return Object.assign(shop, { browser });
}

test('ids and times that the server makes anew are no change', async () => {
  const shop = orderShop();
  assert.equal(await shop.saved(), await shop.saved());
});

test('a changed price is a change, and the ids still agree with each other', async () => {
  const shop = orderShop();
  const first = await shop.saved();
  shop.price = 13;
  assert.notEqual(await shop.saved(), first);
  const [ref, order] = await shop.browser.replay(shop.visit);
  assert.deepEqual([order.ref, order.price], [ref, 13]);
});

const [A, B] = [randomUUID(), randomUUID()];
const REAL_CHANGES = {
  'two things that changed places': [{ top: [A, B] }, { top: [B, A] }],
  'one id that became two': [
    { a: A, b: A },
    { a: B, b: randomUUID() },
  ],
  'a date far from now': [{ due: '2031-01-01T10:00:00Z' }, { due: '2031-01-01T10:05:00Z' }],
  'a stock count': [{ stock: 41 }, { stock: 42 }],
  'another product': [
    { productId: 7, sku: 'TEA-00417-A' },
    { productId: 8, sku: 'TEA-00417-A' },
  ],
  'a SKU': [{ sku: 'TEA-00417-A' }, { sku: 'TEA-00952-B' }],
  'a bundle’s name': [{ src: '/main.3f2a9c1b7d04.js' }, { src: '/main.81be06d5c92a.js' }],
  'a commit': [{ commit: '3f2a9c1b7d04' }, { commit: '81be06d5c92a' }],
};

for (const [change, [before, after]] of Object.entries(REAL_CHANGES)) {
  test(`${change} is not taken for a value made anew`, async () => {
    const shop = Object.assign(orderShop(), { extra: before });
    const first = await shop.saved();
    shop.extra = after;
    assert.notEqual(await shop.saved(), first);
  });
}

test('ignore.response names the rest', async () => {
  const shop = orderShop({ ignore: { response: ['stats.*.load', 'tips', 'X-Node'] } });
  Object.assign(shop, { extra: { stats: [{ load: 1 }], tips: ['a'] }, headers: { 'x-node': 'a' } });
  const first = await shop.saved();
  Object.assign(shop, { extra: { stats: [{ load: 2 }], tips: ['b', 'c'] }, headers: { 'x-node': 'b' } });
  assert.equal(await shop.saved(), first);
  shop.price = 1;
  assert.notEqual(await shop.saved(), first);
});

for (const recordFailedRequests of [true, false]) {
  test(`a backend that is down fails the scenario and keeps the file, with recordFailedRequests: ${recordFailedRequests}`, async () => {
    const shop = orderShop({ recordFailedRequests });
    const first = await shop.saved();
    shop.isDown = true;
    await assert.rejects(shop.saved(), /POST \/orders met a network error[^]*on purpose[^]*The file is as it was/);
    assert.equal(readFileSync(harFilesIn(shop.browser.root)[0], 'utf8'), first);
  });
}

test('a failed save fails the scenario even if the step is tried again', async () => {
  const shop = orderShop();
  await shop.saved();
  shop.isDown = true;
  const { I, record } = shop.browser;
  await assert.rejects(
    record(async () => (await shop.visit(), I.stopMocking().catch(() => I.stopMocking()))),
    /Cannot save/,
  );
});

test('stopMocking({ save: false }) leaves the recording as it was', async () => {
  const shop = orderShop();
  const first = await shop.saved();
  shop.price = 99;
  await shop.browser.record(async () => (await shop.visit(), shop.browser.I.stopMocking({ save: false })));
  assert.equal(readFileSync(harFilesIn(shop.browser.root)[0], 'utf8'), first);
});

function bundleServer(bytes, config) {
  const bundle = `// ${'x'.repeat(bytes)}`;
  const browser = fakeBrowser({ backend: () => ({ body: bundle }), ...config });
  return {
    ...browser,
    bundle,
    load: () => browser.text('/editor.js'),
    bodies: path.join(browser.root, 'data/requests/_bodies'),
  };
}

test('with sharedBodies many scenarios take little more room than one', async () => {
  const { record, replay, load, bundle, bodies, root } = bundleServer(500_000, { sharedBodies: true });
  for (const name of 'abcde') await record(load, { name });
  assert.equal(readdirSync(bodies).filter((name) => !name.startsWith('.')).length, 1);
  assert.deepEqual(
    harFilesIn(root).map((file) => statSync(file).size < 3000),
    [true, true, true, true, true],
  );
  assert.equal(await replay(load, { name: 'c', sharedBodies: false }), bundle);
});

test('a missing or changed body file is named, and recording again mends it', async () => {
  const { record, replay, load, bundle, bodies } = bundleServer(100_000, { sharedBodies: true });
  await record(load);
  const hash = readdirSync(bodies).find((name) => !name.startsWith('.'));
  for (const [damage, problem] of [
    [rmSync, 'is missing'],
    [(file) => writeFileSync(file, 'other'), 'has been changed'],
  ]) {
    damage(path.join(bodies, hash));
    await assert.rejects(replay(load), new RegExp(`${hash}.*${problem}`));
    await record(load);
    assert.equal(await replay(load), bundle);
  }
});

test('an entry cannot point outside the folder', async () => {
  const { record, replay, load, root } = bundleServer(100_000, { sharedBodies: true });
  await record(load);
  const [file] = harFilesIn(root);
  writeFileSync(path.join(root, 'private.txt'), 'private');
  writeFileSync(file, readFileSync(file, 'utf8').replace(/(?<="_sharedBody": ")\w+/, '../../../private.txt'));
  await assert.rejects(replay(load), /_sharedBody is not a SHA-256 hash/);
});

test('a recording over 5 MB suggests sharedBodies, once', async () => {
  const { record, load, warnings } = bundleServer(5.1 * 2 ** 20);
  for (const name of 'ab') await record(load, { name });
  assert.deepEqual(
    warnings.map((warning) => warning.includes('sharedBodies: true')),
    [true],
  );
});

test('a recording is found under its former name, and moves when it is recorded again', async () => {
  const { scenario, text, root, session } = fakeBrowser({ autoStart: true, mode: 'record' });
  const former = { title: 'Login: as {"password":"hunter2"} @smoke', recording: 'Login/as ada @smoke' };
  const present = { title: 'Login: as', recording: 'Login/as', former };
  await scenario(former, () => text('/me'));
  const [old] = harFilesIn(root);
  session.config.mode = 'replay';
  assert.equal(await scenario(present, () => text('/me')), 'live');
  session.config.mode = 'record';
  await scenario(present, () => text('/me'));
  assert.equal(existsSync(path.dirname(old)), false);
  assert.deepEqual(
    harFilesIn(root).map((file) => /hunter2|smoke/.test(readFileSync(file, 'utf8'))),
    [false],
  );
});

test('long names give paths of at most 150 characters, distinct in any letter case', async () => {
  const { record, replay, text, root } = fakeBrowser();
  const long = `${'Checkout '.repeat(12)}/${'pays: <by> card? '.repeat(12)}`;
  const names = [`${long}a`, `${long}A`, 'x/'.repeat(40) + 'con', 'Users', 'users'];
  for (const name of names) await record(() => text('/a'), { name });
  const paths = harFilesIn(root).map((file) => path.relative(path.join(root, 'data/requests'), file).toLowerCase());
  assert.equal(new Set(paths).size, names.length);
  assert.deepEqual(
    paths.filter((each) => each.length > 150 || /[^\w/\\.-]/.test(each)),
    [],
  );
  assert.equal(await replay(() => text('/a'), { name: names[0] }), 'live');
});
