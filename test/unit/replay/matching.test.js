import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { SITE, fakeBrowser } from '../../support/fake-browser.js';
import { editLog, harFilesIn } from '../../support/files.js';

const echo = ({ method, url, body }) => ({ body: `${method} ${url.replace(SITE, '')} ${body ?? ''}`.trim() });
const counter =
  (hits = 0) =>
  () => ({ body: String(++hits) });

test('an ignore rule added later applies, and other fields still count', async () => {
  const { fetch, record, replay } = fakeBrowser({ backend: echo });
  await record(() => fetch('/list?t=1&page=2'));
  const ignore = { query: ['t'] };
  assert.equal((await replay(() => fetch('/list?page=2&t=2'), { ignore })).text, 'GET /list?t=1&page=2');
  await assert.rejects(
    replay(() => fetch('/list?t=2&page=3'), { ignore }),
    /query.page {2}recorded "2", sent "3"\n {2}If page changes/,
  );
});

test('JSON matches whatever its key order and ignored paths, and a long id keeps its digits', async () => {
  const { fetch, record, replay } = fakeBrowser({ backend: counter(), ignore: { body: ['meta', 'items.*.id'] } });
  await record(async () => {
    await fetch('DELETE /a', { body: '{"n":9007199254740992,"meta":{"ts":1},"items":[{"id":1,"x":1.0}]}' });
    await fetch('DELETE /a', { body: '{"n":9007199254740993,"meta":{"ts":1},"items":[{"id":1,"x":1.0}]}' });
  });
  assert.equal(
    (await replay(() => fetch('DELETE /a', { body: '{"items":[{"x":1,"id":2}], "n":9007199254740993}' }))).text,
    '2',
  );
});

test("an entry's URL edited by hand takes effect", async () => {
  const { fetch, record, replay, root } = fakeBrowser({ backend: echo });
  await record(() => fetch('/old?a=1'));
  editLog(harFilesIn(root)[0], ({ entries }) => (entries[0].request.url = `${SITE}/new`));
  assert.equal((await replay(() => fetch('/new'))).text, 'GET /old?a=1');
});

test('two GraphQL operations on one URL get their own answers in either order', async () => {
  const { fetch, record, replay } = fakeBrowser({ backend: counter() });
  const ask = async (name) => (await fetch('POST /graphql', { body: { query: `query ${name} { a }` } })).text;
  await record(async () => [await ask('A'), await ask('B')]);
  assert.deepEqual(await replay(async () => [await ask('B'), await ask('A')]), ['2', '1']);
});

test('a miss names the file, the closest entry, the field, both values and the fix', async () => {
  const { fetch, record, replay, root } = fakeBrowser();
  await record(() => Promise.all([fetch('/other'), fetch('POST /api/search', { body: { q: 'tea', ts: 1700000000 } })]));
  const message = `No recorded response for POST /api/search
  recording  ${harFilesIn(root)[0]} (2 entries)
  closest    POST /api/search
             body.ts  recorded 1700000000, sent 1700000099
  If ts changes on every run, set ignore: { body: ['ts'] }. Otherwise record again with MOCK_MODE=record.

Causes and fixes: ${path.join('docs', 'troubleshooting.md')}`;
  await assert.rejects(
    replay(() => fetch('POST /api/search', { body: { q: 'tea', ts: 1700000099 } })),
    { message },
  );
});

test('the advice fits the state', async () => {
  const { fetch, record, replay, root, warnings } = fakeBrowser();
  await assert.rejects(
    replay(() => fetch('/a')),
    /\(not recorded yet\)\n {2}Record it with MOCK_MODE=record/,
  );
  await record(() => fetch('http://api.test:1/a'));
  await assert.rejects(
    replay(() => fetch('http://api.test:2/a')),
    /recorded at another origin.*origins: \{ api: 'http:\/\/api.test:2' \}/,
  );
  await assert.rejects(
    replay(() => fetch('http://api.test:1/b')),
    /If this request is new/,
  );
  editLog(harFilesIn(root)[0], ({ entries }) => (entries[0].startedDateTime = '2001-01-01T00:00:00.000Z'));
  await assert.rejects(
    replay(() => fetch('http://api.test:1/a'), { expiresIn: '30d', expiryStrategy: 'error' }),
    /has expired: it is from 2001/,
  );
  assert.equal((await replay(() => fetch('http://api.test:1/a'), { expiresIn: '30d' })).status, 200);
  assert.match(warnings.join(), /has expired/);
});

test('no miss shows a secret', async () => {
  const { fetch, record, replay } = fakeBrowser({ redact: false });
  const login = (password) => fetch(`POST /login/${password}?api_key=k3y-${password}`, { body: { password } });
  await record(() => login('0ld-pass-word'));
  const { message } = await replay(() => login('n3w-pass-word')).catch((error) => error);
  assert.match(message, /body.password {2}recorded "REDACTED_/);
  assert.doesNotMatch(message, /pass-word/);
});

test('logins that differ only in their password replay in order', async () => {
  const { fetch, record, replay } = fakeBrowser({
    backend: ({ body }) => ({ status: body.includes('right') ? 200 : 401 }),
  });
  const tryBoth = async (suffix) => [
    (await fetch('POST /login', { body: { password: `wrong${suffix}` } })).status,
    (await fetch('POST /login', { body: { password: `right${suffix}` } })).status,
  ];
  await record(() => tryBoth(1));
  assert.deepEqual(await replay(() => tryBoth(2)), [401, 200]);
});

test('placeholders that the page sends back find their own entries, in any order', async () => {
  const tokens = [{ token: 'first-t0ken' }, { token: 'second-t0ken' }];
  const { fetch, record, replay } = fakeBrowser({
    backend: ({ url }) => ({ body: url.endsWith('/list') ? tokens : url.includes('first') ? 'one' : 'two' }),
  });
  const visit = async (order) => {
    const list = JSON.parse((await fetch('/list')).text);
    return Promise.all(order.map(async (index) => (await fetch(`/files/${list[index].token}`)).text));
  };
  await record(() => visit([0, 1]));
  assert.deepEqual(await replay(() => visit([1, 0])), ['two', 'one']);
});

test('a cookie keeps its lifetime, and follows its origin to a new domain', async () => {
  const headers = { 'set-cookie': 'a=1; Domain=shop.test; Expires=Mon, 01 Jan 2001 01:00:00 GMT' };
  const { fetch, record, replay, root } = fakeBrowser({ backend: () => ({ headers }) });
  await record(() => fetch('http://api.shop.test/a'), {
    url: 'http://www.shop.test',
    origins: { api: 'http://api.shop.test' },
  });
  editLog(harFilesIn(root)[0], ({ entries }) => (entries[0].startedDateTime = '2001-01-01T00:00:00.000Z'));
  const moved = { url: 'http://www.ci.test', origins: { api: 'http://api.ci.test' } };
  const [, domain, expires] = /Domain=(.*); Expires=(.*)/.exec(
    (await replay(() => fetch('http://api.ci.test/a'), moved)).headers['set-cookie'][0],
  );
  assert.deepEqual([domain, Math.round((Date.parse(expires) - Date.now()) / 3_600_000)], ['ci.test', 1]);
});

test('a link to the old origin in a replayed body still replays', async () => {
  const { fetch, record, replay } = fakeBrowser({ backend: echo });
  await record(() => fetch('/page/2'));
  const { text, headers } = await replay(() => fetch(`${SITE}/page/2`, { headers: { origin: 'http://new.test' } }), {
    url: 'http://new.test',
  });
  assert.deepEqual([text, headers['access-control-allow-origin']], ['GET /page/2', 'http://new.test']);
});

test('matchRequestsBy works with switches and functions, on recordings made without it', async () => {
  const { I, fetch, record, replay } = fakeBrowser({ backend: counter() });
  const call = async (url, body, role = 'a') =>
    (await fetch(`POST ${url}`, { body, headers: { 'x-role': role, 'x-id': url } })).text;
  await record(async () => [await call('/v1/a?t=1', { ts: 1 }), await call('/v1/a?t=1', { ts: 1 }, 'b')]);
  const by = (matchRequestsBy, ...request) => replay(() => call(...request), { matchRequestsBy });
  assert.equal(await by({ body: false }, '/v1/a?t=1', 'other'), '1');
  assert.equal(
    await by({ body: (body, request) => JSON.stringify({ ...request.jsonBody(), ts: body.length * 0 }) }, '/v1/a?t=1', {
      ts: 2,
    }),
    '1',
  );
  assert.equal(await by({ url: { query: false, port: false } }, `${SITE}:81/v1/a`, { ts: 1 }), '1');
  assert.equal(await by({ url: { query: (query) => ({ ...query, t: '' }) } }, '/v1/a?t=2', { ts: 1 }), '1');
  assert.equal(
    await by({ url: (url) => url.replace('v2', 'v1'), headers: { exclude: ['X-Id'] } }, '/v2/a?t=1', { ts: 1 }, 'b'),
    '2',
  );
  await assert.rejects(by({ headers: true }, '/v1/a?t=1', { ts: 1 }, 'c'), /headers.x-role {2}recorded "a", sent "c"/);
  assert.deepEqual(
    await replay(async () => [await call('/v1/a?t=1', { ts: 1 }), await call('/v1/a?t=1', { ts: 1 })], {
      matchRequestsBy: { order: false },
    }),
    ['1', '1'],
  );
  const perRoute = async () => {
    await I.mockServer((server) => server.post('/v1/a').configure({ matchRequestsBy: { body: false } }));
    return [await call('/v1/a?t=1', 'x'), await call('/v1/a?t=1', 'y')];
  };
  assert.deepEqual(await replay(perRoute), ['1', '2']);
});

test('beforePersist, beforeReplay and timing work, even when the listener rewrites the request', async () => {
  const { I, fetch, record, replay, root } = fakeBrowser();
  await record(async () => {
    await I.mockServer((server) =>
      server.any().on('beforePersist', (_, entry) => {
        entry.request.postData.text = '{"card":"***","n":1}';
        entry.response.content.text += ' persisted';
      }),
    );
    await fetch('POST /pay', { body: { card: '4111', n: 1 } });
  });
  editLog(harFilesIn(root)[0], ({ entries }) => (entries[0].time = 77));
  const waits = [];
  const pay = async (n) => {
    await I.mockServer((server) =>
      server.any().on('beforeReplay', (_, entry) => void (entry.response.content.text += ' replayed')),
    );
    return [
      (await fetch('POST /pay', { body: { card: '4111', n } })).text,
      (await fetch('POST /pay', { body: { card: '5500', n } })).text,
    ];
  };
  assert.deepEqual(await replay(() => pay(1), { timing: (ms) => waits.push(ms) }), [
    'live persisted replayed',
    'live persisted replayed',
  ]);
  assert.deepEqual(waits, [77, 77]);
  await assert.rejects(
    replay(() => pay(2)),
    /body.n {2}recorded 1, sent 2/,
  );
});

test('a miss does not show what was sent in the place of a placeholder', async () => {
  const { fetch, record, replay } = fakeBrowser({ backend: () => ({ body: { token: 'pl4nted-token' } }) });
  await record(() => fetch('/files/pl4nted-token/a'));
  await assert.rejects(
    replay(() => fetch('/files/pl4nted-token/b')),
    /^(?![^]*pl4nted).*No recorded response for GET \/files\/REDACTED/,
  );
});

test('a miss names a mock that was meant for the request, and why it did not answer', async () => {
  const { I, fetch, replay } = fakeBrowser();
  const missOf = (spec, ...call) => replay(() => I.mockRequest(spec, []).then(() => fetch(...call)));
  await assert.rejects(
    missOf('GET /api/users', 'http://api.test/api/users'),
    /mock {7}GET \/api\/users is for http:\/\/site.test only\. Start its pattern with http:\/\/api.test, or with \*/,
  );
  await assert.rejects(
    missOf({ url: '/api/users', body: { role: 'admin' } }, 'POST /api/users', { body: { role: 'guest' } }),
    /mock {7}\/api\/users differs in body.role\n/,
  );
  await assert.rejects(missOf('/api/teas', '/api/users'), ({ message }) => !message.includes('/api/teas'));
});

test('a key with a dot in it is not a path', async () => {
  const { record, replay, text } = fakeBrowser();
  await record(() => text('POST /a', { body: { a: { b: 1 } } }));
  await assert.rejects(
    replay(() => text('POST /a', { body: { 'a.b': 1 } })),
    /No recorded response/,
  );
  await record(() => text('POST /a', { body: { 'a.b': 1 } }));
  assert.equal(await replay(() => text('POST /a', { body: { 'a.b': 2 } }), { ignore: { body: ['a.b'] } }), 'live');
});
