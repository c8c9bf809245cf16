// A real change touches the lines of its own entries, and the recording still replays.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { deferred } from '../../../dist/base/waiting.js';
import { SITE } from '../../support/fake-browser.js';
import { editLog, harFilesIn, readLog } from '../../support/files.js';
import { hex, jwt, uuid } from '../draws.js';
import { diffOf, rowRunner } from './two-runs.js';

function touchedBetween(first, second) {
  const before = new Set(first.entries.map(({ har }) => JSON.stringify(har)));
  const touched = second.entries.filter(({ har }) => !before.has(JSON.stringify(har)));
  return touched.map(
    ({ request }) => `${request.method} ${request.url.replace(SITE, '').replace(/[^/?]*\d[^/?]*/g, '*')}`,
  );
}

/** Its token, ids, numbers and times are new in each run. From the second run on, `change` alters one answer. */
function shop(changed, change = { price: 13 }) {
  let serial = 1040;
  return {
    options: { defaults: 2 },
    answer(run, { method, url, body }, state) {
      const route = `${method} ${new URL(url).pathname.replace(/[^/]*\d[^/]*/g, '*')}`;
      if (route === 'POST /login') Object.assign(state, { user: uuid(), csrfToken: hex(32), polls: 0 });
      if (route === 'POST /orders') state.order = { id: ++serial, ref: uuid(), at: new Date(), ...JSON.parse(body) };
      const answers = {
        'POST /login': () => ({ token: jwt({ sub: state.user }), csrfToken: state.csrfToken }),
        'GET /users/*': () => ({ id: state.user }),
        'GET /job': () => ({ isDone: ++state.polls > 2 + run }),
      };
      const answer = answers[route]?.() ?? state.order;
      return { body: { ...(run > 0 && route === changed && change), ...answer } };
    },
    async visit({ json, openSocket }) {
      const { token, csrfToken } = await json('POST /login', { body: { password: 'pl4nted-pass' } });
      const headers = { authorization: `Bearer ${token}`, 'x-csrf-token': csrfToken };
      const user = JSON.parse(Buffer.from(token.split('.')[1], 'base64url')).sub;
      const socket = await openSocket('/live');
      const me = await json(`/users/${user}`, { headers });
      const draft = uuid();
      const made = await json('POST /orders', { headers, body: { draft } });
      const echo = await socket.ask(JSON.stringify({ watch: made.ref }));
      while (!(await json('/job', { headers })).isDone);
      const read = await json(`/orders/${made.id}?ref=${made.ref}`, { headers });
      const paid = await json(`PUT /drafts/${draft}`, { headers, body: { orderId: made.id } });
      assert.deepEqual(
        [me.id, JSON.parse(echo).watch, read.id, read.ref, read.draft, paid.id],
        [user, made.ref, made.id, made.ref, draft, made.id],
      );
    },
  };
}

for (const route of ['POST /login', 'GET /users/*', 'POST /orders', 'GET /orders/*', 'PUT /drafts/*'])
  test(`a change in ${route} rewrites no other entry, though they share ids, tokens and a socket`, async (t) => {
    const { record, replay } = rowRunner(t, shop(route));
    const [first, second] = [await record(0), await record(1, 86_400_000)];
    assert.deepEqual(
      touchedBetween(first, second).map((line) => line.replace(/\?.*/, '')),
      [route],
    );
    assert.deepEqual(
      diffOf(first, second).entries.map(({ fields }) => fields),
      [[{ field: 'body.price', before: undefined, after: '13' }]],
    );
    await replay();
    assert.equal((await record(2)).text, second.text);
  });

test('a new secret does not renumber the placeholders of other entries', async (t) => {
  const { record, replay } = rowRunner(t, shop('GET /job', { csrfToken: 'an0ther-csrf-token' }));
  const [first, second] = [await record(0), await record(1)];
  assert.deepEqual([...new Set(touchedBetween(first, second))], ['GET /job']);
  assert.match(second.text, /"csrfToken\\":\\"REDACTED_csrftoken_1/);
  await replay();
});

test('an image that changes places with a write leaves every time as it was', async (t) => {
  const { record } = rowRunner(t, {
    answer: (run, { url }) =>
      url.endsWith('png')
        ? { headers: { 'content-type': 'image/png' } }
        : { body: { price: url.endsWith('price') && run } },
    async visit({ fetch }, run) {
      for (const line of run === 0 ? ['/a.png', 'POST /seen', '/price'] : ['POST /seen', '/a.png', '/price'])
        await fetch(line);
    },
  });
  assert.deepEqual(touchedBetween(await record(0), await record(1)), ['GET /price']);
});

test('a new write is put between the old entries, and the read after it waits for it', async (t) => {
  const { record, replay } = rowRunner(t, {
    options: { defaults: 2 },
    answer: (run, { method }, state) => ({
      body: { count: (state.count = (state.count ?? 0) + Number(method === 'POST')) },
    }),
    async visit({ json }, run) {
      const counts = [await json('/cart'), await json('/help')];
      if (run > 0) counts.push(await json('POST /cart'), await json('/cart'));
      return counts.map(({ count }) => count);
    },
  });
  assert.deepEqual(touchedBetween(await record(0), await record(1)), ['POST /cart', 'GET /cart']);
  assert.deepEqual(await replay(1), [0, 0, 1, 1]);
});

test('a write with another field keeps its place in the file, and the read after it stays', async (t) => {
  const { record, replay } = rowRunner(t, {
    options: { defaults: 2 },
    answer: () => ({}),
    async visit({ fetch }, run) {
      await fetch('POST /notes', { body: { text: `tea ${run}` } });
      await fetch('/notes');
    },
  });
  const [first, second] = [await record(0), await record(1)];
  assert.deepEqual(touchedBetween(first, second), ['POST /notes']);
  assert.equal(second.entries[0].request.method, 'POST');
  await replay(1);
});

test('a socket whose server speaks first, just before the page’s first write, is recorded again and replayed', async (t) => {
  const { record, replay } = rowRunner(t, {
    answer: () => ({}),
    async visit({ fetch, openSocket }) {
      await fetch('POST /sessions');
      const socket = await openSocket('/live');
      socket.push('welcome');
      return [await socket.next(), await socket.ask('join')];
    },
  });
  assert.equal((await record(0)).text, (await record(1)).text);
  assert.deepEqual(await replay(), ['welcome', 'join']);
});

test('a changed message rewrites its socket alone', async (t) => {
  let price = 4;
  const { record, replay } = rowRunner(t, {
    options: { socketBackend: (message) => [JSON.stringify({ ...JSON.parse(message), price })] },
    answer: () => ({ body: { id: uuid() } }),
    async visit({ json, openSocket }) {
      const { id } = await json('POST /carts');
      const said = JSON.parse(await (await openSocket('/live')).ask(JSON.stringify({ cart: id })));
      await json(`/carts/${id}`);
      return [said.cart === id, said.price];
    },
  });
  const first = await record(0);
  price = 5;
  assert.deepEqual(touchedBetween(first, await record(1)), ['GET ws://site.test/live']);
  assert.deepEqual(await replay(), [true, 5]);
});

test('a number that something else has too is not written into a changed answer', async (t) => {
  const { record, replay } = rowRunner(t, {
    answer: (run, { method }) => ({ body: { id: 41 + run, ...(method === 'GET' && { productId: 42, price: run }) } }),
    visit: async ({ json }) => json(`/orders/${(await json('POST /orders')).id}`),
  });
  await record(0);
  await record(1);
  assert.deepEqual(await replay(), { id: 42, productId: 42, price: 1 });
});

test('a time that the page sends back is renewed with the answer that gave it', async (t) => {
  const { record, replay } = rowRunner(t, {
    answer: (run, { url }) => ({ body: url.endsWith('note') ? { updatedAt: new Date(), run } : {} }),
    async visit({ json }) {
      await json('/help');
      await json('PUT /saved', { body: { ifUnchangedSince: (await json('/note')).updatedAt } });
    },
    later: 86_400_000,
  });
  const [first, second] = [await record(0), await record(1)];
  assert.deepEqual(touchedBetween(first, second), ['GET /note', 'PUT /saved']);
  await replay();
  assert.equal((await record(1)).text, second.text);
});

test('a read that is no longer made after a write is gone, though its answer was the same', async (t) => {
  const lines = ['/cart', 'POST /seen', '/cart'];
  const { record } = rowRunner(t, {
    answer: () => ({}),
    visit: async ({ fetch }, run) => {
      for (const line of lines.slice(0, 3 - run)) await fetch(line);
    },
  });
  const changes = diffOf(await record(0), await record(1)).entries;
  assert.deepEqual(
    changes.map(({ change, request }) => `${change} ${request}`),
    ['gone GET /cart'],
  );
});

test('a write that no longer waits for the one before it is a change in the file and in diff', async (t) => {
  let published;
  const { record } = rowRunner(t, {
    async answer(run, { url }) {
      if (url.endsWith('publish')) published.resolve();
      else if (run > 0) await published.promise;
      return {};
    },
    async visit({ fetch }, run) {
      published = deferred();
      const saved = fetch('PUT /notes/a', { body: { text: 'tea' } });
      if (run === 0) await saved;
      await Promise.all([saved, fetch('POST /notes/a/publish')]);
    },
  });
  const [first, second] = [await record(0), await record(1)];
  assert.equal(diffOf(first, second).entries.length > 0, first.text !== second.text);
  assert.notEqual(second.text, first.text);
});

test('fields that this release does not know stay, in the log and in the entries that stay', async (t) => {
  const { record, browser } = rowRunner(t, shop('GET /users/*'));
  await record(0);
  const [file] = harFilesIn(browser.root);
  editLog(file, (log) => [log, ...log.entries].forEach((each) => (each._mine = 1)));
  await record(1);
  const log = readLog(file);
  assert.deepEqual([log._mine, log.entries.filter(({ _mine }) => !_mine).length], [1, 1]);
});
