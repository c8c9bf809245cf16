import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chartBackend, drawChart, pathOf } from './faults.js';
import { DAY, failureOf, pause, world } from './world.js';

/** `POST /rpc` lists the items, unless its method is `drop`. */
function rpcBackend() {
  const items = ['tea', 'jam'];
  return ({ body }) => (JSON.parse(body).method === 'drop' ? (items.pop(), { body: 'ok' }) : { body: items.join() });
}

async function pollAroundADrop({ text }, method, before, after) {
  const seen = [];
  for (let poll = 0; poll < before + after; poll++) {
    if (poll === before) await text('POST /rpc', { body: { method: 'drop' } });
    seen.push(await text('POST /rpc', { body: { method } }));
  }
  return seen;
}

for (const [name, method, recordedPolls, config] of [
  ['named like a read', 'items-get', 1, {}],
  ['that the recording shows to be a read', 'inventory', 2, {}],
  ['that is listed under reads', 'inventory', 1, { reads: [{ url: 'POST /rpc', body: { method: 'inventory' } }] }],
]) {
  for (const defaults of [1, 2]) {
    test(`a polled POST ${name} shows an item gone neither too early nor never, with defaults: ${defaults}`, async (t) => {
      const browser = world(t, { backend: rpcBackend(), defaults, ...config });
      await browser.record(() => pollAroundADrop(browser, method, recordedPolls, 1));
      for (const before of [4, 1]) {
        const seen = await browser.replay(() => pollAroundADrop(browser, method, before, 2));
        assert.deepEqual(seen, [...Array(before).fill('tea,jam'), 'tea', 'tea']);
      }
      assert.deepEqual(browser.warnings, []);
    });
  }
}

test('a POST that changes its own answer stays a write', async (t) => {
  let count = 0;
  const { record, replay, text } = world(t, { backend: () => ({ body: String(++count) }) });
  const like = async (times) => {
    for (let time = 0; time < times; time++) await text('POST /likes');
  };
  await record(() => like(3));
  assert.match(await failureOf(replay(() => like(4))), /was sent more often/);
});

test('two users side by side each get their own answer, though a signed-out entry has no cookie', async (t) => {
  const sessions = { ada: '5b1e0c7a9d3f42e6b8a1c4d7', bob: 'e83d6f20a71c49b5d0f7a2c9' };
  const backend = (request) => {
    if (pathOf(request) === '/login') return { headers: { 'set-cookie': `sid=${sessions[request.body]}; HttpOnly` } };
    return { body: Object.keys(sessions).find((user) => request.headers.cookie?.includes(sessions[user])) ?? 'nobody' };
  };
  const { record, replay, fetch, text, warnings } = world(t, { backend });
  const visit = async (order) => {
    const cookies = {};
    const signedOut = await text('/api/me');
    for (const user of ['ada', 'bob'])
      cookies[user] = String((await fetch('POST /login', { body: user })).headers['set-cookie']).split(';')[0];
    return [
      signedOut,
      ...(await Promise.all(order.map((user) => text('/api/me', { headers: { cookie: cookies[user] } })))),
    ];
  };
  await record(() => visit(['ada', 'bob']));
  assert.deepEqual([await replay(() => visit(['bob', 'ada'])), warnings], [['nobody', 'bob', 'ada'], []]);
});

/** Resolves with the simulated time that the message took. Live, the server sends it after `quietMs`. */
async function timeOfMessage({ openSocket }, quietMs, question) {
  const socket = await openSocket('/live');
  const start = Date.now();
  if (question) socket.send(question);
  if (socket.isLive) void pause(quietMs).then(() => socket.push('{"id":1,"jsonrpc":"2.0","result":"closing"}'));
  assert.match(await socket.next(), /closing/);
  return Date.now() - start;
}

for (const [name, quietMs, question, isEarly] of [
  ['that came after 3 s of quiet, with no cause in the page, does not come early', 3000, undefined, false],
  ['that came after a short pause comes at once', 600, undefined, true],
  ['that is the slow result of a call comes at once', 3000, '{"id":1,"jsonrpc":"2.0","method":"close"}', true],
]) {
  test(`a message ${name}`, async (t) => {
    const browser = world(t, { socketBackend: () => [] });
    await browser.record(() => timeOfMessage(browser, quietMs, question));
    const ms = await browser.replay(() => timeOfMessage(browser, quietMs, question));
    assert.ok(isEarly ? ms < 50 : Math.abs(ms - quietMs) < 50, `It came after ${ms} ms.`);
  });
}

const HOUR = 3_600_000;
const seconds = (ms) => Math.floor(ms / 1000);
const iso = (ms) => new Date(ms).toISOString();
const token = '0paque-t0ken-4c1d';

/** How a login gives a token for an hour, and how a page reads its end. */
const GRANTS = {
  'created_at plus expires_in': [
    (now) => ({ body: { access_token: token, created_at: seconds(now), expires_in: 3600 } }),
    ({ created_at, expires_in }) => (created_at + expires_in) * 1000,
  ],
  'an ISO start plus a ttl': [
    (now) => ({ body: { token, issuedAt: iso(now), ttl: 3600 } }),
    ({ issuedAt, ttl }) => Date.parse(issuedAt) + ttl * 1000,
  ],
  'validUntil in milliseconds': [
    (now) => ({ body: { token, validUntil: now + HOUR } }),
    ({ validUntil }) => validUntil,
  ],
  'a nested time': [
    (now) => ({ body: { token, expires: { at: iso(now + HOUR) } } }),
    ({ expires }) => Date.parse(expires.at),
  ],
  'an HTTP date': [
    (now) => ({ body: { access_token: token, '.expires': new Date(now + HOUR).toUTCString() } }),
    (body) => Date.parse(body['.expires']),
  ],
  'a header': [
    (now) => ({ headers: { 'access-token': token, expiry: String(seconds(now + HOUR)) }, body: {} }),
    (_, { expiry }) => expiry * 1000,
  ],
};

for (const [name, [grant, endOf]] of Object.entries(GRANTS)) {
  test(`a token whose end is ${name} has its hour a month later`, async (t) => {
    const { record, replay, fetch, skipDays } = world(t, { backend: () => grant(Date.now()), defaults: 1 });
    await record(() => fetch('POST /login'));
    skipDays(30);
    const { text, headers } = await replay(() => fetch('POST /login'));
    assert.equal(Math.round((endOf(JSON.parse(text), headers) - Date.now()) / 60_000), 60);
  });
}

test('a chart of the last hour has its points a day later under defaults: 2', async (t) => {
  const browser = world(t, { backend: chartBackend });
  await browser.record(() => drawChart(browser));
  browser.skipDays(1);
  const replayed = await browser.replay(async () => [await drawChart(browser), browser.pageNow() < Date.now() - DAY]);
  assert.deepEqual(replayed, [3, true]);
});

test('a GraphQL document matches whatever its layout, but not with another string or field', async (t) => {
  const { record, replay, text } = world(t, { backend: () => ({ body: 'cards' }) });
  const ask = (query) => text('POST /graphql', { body: { query } });
  await record(() => ask('query Cards { cards(tag: "a b", first: 2) { title column } }'));
  for (const same of [
    'query Cards{cards(tag:"a b"first:2){title column}}',
    '# All of them\nquery Cards {\n  cards(tag: "a b", first: 2) {\n    title, # shown\n    column\n  }\n}\n',
  ])
    assert.equal(await replay(() => ask(same)), 'cards');
  for (const other of [
    'query Cards { cards(tag: "a  b", first: 2) { title column } }',
    'query Cards { cards(tag: "a b", first: 2) { titlecolumn } }',
  ])
    assert.match(await failureOf(replay(() => ask(other))), /^No recorded response/);
});
