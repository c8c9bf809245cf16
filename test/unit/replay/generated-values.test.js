import assert from 'node:assert/strict';
import { createHash, randomUUID } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { writeVarint } from '../../../dist/formats/varint.js';
import { roleOf } from '../../../dist/values/field-names.js';
import { isOfKind, slotsIn } from '../../../dist/values/slots.js';
import { SITE, fakeBrowser } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';
import { holds } from '../../support/properties.js';

const YEAR = 365 * 86_400_000;
const echo = ({ url, body }) => ({
  headers: { 'content-type': 'application/json' },
  body: { url: decodeURIComponent(url), ...(body && { sent: JSON.parse(body) }) },
});

/** Draws that differ from call to call, and are the same in every run. */
let draws = 0;
const bytes = (length) => createHash('sha512').update(String(draws++)).digest().subarray(0, length);
const fraction = () => bytes(6).readUIntBE(0, 6) / 2 ** 48;
const from = (alphabet, length) => [...bytes(length)].map((byte) => alphabet[byte % alphabet.length]).join('');
const UPPER = 'ABCDEFGHJKMNPQRSTVWXYZ0123456789';

const GENERATORS = {
  'a UUID': randomUUID,
  'a prefixed UUID': () => `note-${randomUUID()}`,
  '32 hex digits': () => bytes(16).toString('hex'),
  'a nanoid': () => bytes(16).toString('base64url').slice(0, 21),
  'a base64url hash': () => bytes(32).toString('base64url'),
  base64: () => bytes(16).toString('base64'),
  'base 36': () => fraction().toString(36).slice(2),
  'a prefix and base 36': () => `tmp_${fraction().toString(36).slice(2, 11)}`,
  'a ULID': () => `01JFA3ZK${from(UPPER, 18)}`,
  milliseconds: () => Date.now(),
  seconds: () => Math.floor(Date.now() / 1000),
  'an ISO time': () => new Date().toISOString(),
  'a time with a random tail': () => `${Date.now()}-${from('0123456789', 2)}${from('abcdefg', 4)}`,
  'a time with no separators': () => new Date().toISOString().replace(/\D/g, ''),
  'a basic ISO time': () => new Date().toISOString().replace(/[-:]|\.\d+/g, ''),
  'a time in base 36': () => Date.now().toString(36),
};

for (const [name, make] of Object.entries(GENERATORS)) {
  test(`${name} matches in a path, a query and a body, comes back, and is no diff a year on`, async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_123 });
    const { record, replay, json, root } = fakeBrowser({ backend: echo });
    const visit = async () => {
      const id = make();
      const path = `/notes/${encodeURIComponent(id)}`;
      const seen = [
        await json('POST /notes', { body: { id } }),
        await json(path),
        await json(`/find?id=${encodeURIComponent(id)}`),
      ];
      assert.deepEqual(seen, [
        { url: `${SITE}/notes`, sent: { id } },
        { url: `${SITE}/notes/${id}` },
        { url: `${SITE}/find?id=${id}` },
      ]);
    };
    await record(visit);
    const first = recordingIn(root);
    t.mock.timers.tick(YEAR + 4321);
    await replay(visit);
    await record(visit);
    assert.equal(recordingIn(root), first);
  });
}

test('at least 99 in 100 pairs of long random ids, and 97 of short ones, are taken for generated', () => {
  const clock = { now: Date.now(), elapsed: 0 };
  const unpadded = (text) => text.replace(/=+$/, '');
  for (const [name, make] of Object.entries(GENERATORS).filter(
    ([each]) => /hex|nanoid|base|ULID/.test(each) && !/prefix|time/.test(each),
  )) {
    const fits = ([recorded, sent]) => {
      const [slot, ...more] = slotsIn(recorded, roleOf('body.id'), clock);
      return more.length === 0 && slot?.text === unpadded(recorded) && isOfKind(slot, unpadded(sent), clock);
    };
    const taken = Array.from({ length: 1000 }, () => [make(), make()]).filter(fits).length;
    assert.ok(taken >= (name === 'base 36' ? 970 : 990), `${name}: ${taken} of 1000`);
  }
});

for (const [field, recorded, sent] of [
  ['quantity', 2, 3],
  ['amount', 1999.99, 2999.99],
  ['ratio', 0.3333333333333333, 0.6666666666666666],
  ['account', 1234567890, 1234567891],
  ['id', 'blue-shirt-42', 'green-socks-17'],
  ['id', 'iphone15pro', 'galaxy24max'],
  ['id', 'user42', 'item17'],
  ['id', 'ORD-2024-00017', 'ORD-2024-00981'],
  ['id', 'X7K2P9QA', 'M4T8B3ZD'],
  ['id', btoa('User:1001'), btoa('Team:7345')],
  ['id', '00000000-0000-4000-8000-000000000001', '00000000-0000-4000-8000-000000000002'],
  ['coupon', 'a1b2c3d4', 'f9e8d7c6'],
  ['operation', 'getUserProfileV2', 'listTeamMembersV3'],
  ['email', 'ada1815@example.test', 'grace1906@example.test'],
  ['due', '2031-03-01T10:00:00.000Z', '2031-03-01T10:00:30.000Z'],
  ['day', new Date().toISOString().slice(0, 10), '2031-03-01'],
  ['due', Date.now() + 7 * 86_400_000, Date.now() + 8 * 86_400_000],
  ['createdAt', new Date().toISOString(), '2020-01-01T00:00:00.000Z'],
  ['extensions', ...[1, 2].map(() => ({ persistedQuery: { sha256Hash: bytes(32).toString('hex') } }))],
]) {
  test(`another ${field} is still a miss, as with ${JSON.stringify(sent)
    .slice(0, 16)
    .replace(/\d{6,}.*/, '…')}`, async () => {
    const { record, replay, fetch } = fakeBrowser();
    await record(() => fetch('POST /a', { body: { [field]: recorded } }));
    await replay(() => fetch('POST /a', { body: { [field]: recorded } }));
    await assert.rejects(
      replay(() => fetch('POST /a', { body: { [field]: sent } })),
      /No recorded response/,
    );
  });
}

test('"a week ago" follows the clock', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_123 });
  const { record, replay, fetch } = fakeBrowser();
  const visit = (days) => fetch(`/report?from=${new Date(Date.now() - days * 86_400_000).toISOString()}`);
  await record(() => visit(7));
  t.mock.timers.tick(YEAR);
  assert.equal((await replay(() => visit(7))).status, 200);
  await assert.rejects(
    replay(() => visit(30)),
    /query.from/,
  );
});

for (const [giver, give] of [
  ['a recorded answer', ({ fetch }) => fetch('/list')],
  ['a live page', ({ fetch }) => fetch('/list', { resourceType: 'document', headers: { referer: SITE } })],
  ['a live script', ({ fetch }) => fetch('/list', { resourceType: 'script' })],
  ['a mock', ({ I, fetch }, ids) => I.mockRequest('/mocked', ids).then(() => fetch('/mocked'))],
  ['the address that the test opened', ({ fetch }, [id]) => fetch(`/app/${id}`, { resourceType: 'document' })],
]) {
  test(`another id is a miss when ${giver} gave the recorded one`, async () => {
    const ids = [randomUUID(), randomUUID()];
    const browser = fakeBrowser({ backend: ({ url }) => ({ body: url.endsWith('/list') ? ids : 'one' }) });
    const open = (id) => give(browser, ids).then(() => browser.fetch(`DELETE /notes/${id}`));
    await browser.record(() => open(ids[0]));
    await browser.replay(() => open(ids[0]));
    for (const id of [ids[1], randomUUID()])
      await assert.rejects(
        browser.replay(() => open(id)),
        /No recorded response[^]*a server or the test gave it/,
      );
  });
}

test("a server's id does not take the place of one that the page made up", async () => {
  const given = randomUUID();
  const { record, replay, fetch } = fakeBrowser({ backend: () => ({ body: [given] }) });
  const save = (id) => fetch('/list').then(() => fetch(`PUT /notes/${id}`));
  await record(() => save(randomUUID()));
  await assert.rejects(
    replay(() => save(given)),
    /No recorded response for PUT/,
  );
});

test('ids are bound one to one', async () => {
  const { record, replay, fetch, json } = fakeBrowser({ backend: echo });
  const visit = async (puts, gets) => {
    for (const id of puts) await fetch(`PUT /notes/${id}`, { body: {} });
    return Promise.all(gets.map(async (id) => (await json(`/notes/${id}`).catch(() => ({}))).url));
  };
  const [a, b, x, y, z] = Array.from({ length: 5 }, () => randomUUID());
  await record(() => visit([a, b], [a, b]));
  assert.deepEqual(await replay(() => visit([x, y], [y, x])), [`${SITE}/notes/${y}`, `${SITE}/notes/${x}`]);
  await assert.rejects(
    replay(() => visit([x, y], [z])),
    /No recorded response for GET[^]*An earlier request of this run/,
  );
  await assert.rejects(
    replay(() => visit([x, y, z], [])),
    /No recorded response for PUT/,
  );
});

test('a recorded id that is sent as it stands gets its own entry, in any order', async () => {
  const { record, replay, json } = fakeBrowser({ backend: echo });
  const urls = [randomUUID(), randomUUID()].flatMap((id) => [
    `${SITE}/a/${id}`,
    `${SITE}/b?doc=${id}x`,
    `${SITE}/c?doc=${randomUUID()}`,
  ]);
  const visit = (list) => Promise.all(list.map(async (url) => (await json(url)).url));
  await record(() => visit(urls));
  assert.deepEqual(await replay(() => visit(urls.toReversed())), urls.toReversed());
});

test('an id may be a key, in a text body, or in a header, and may have the name of a secret', async () => {
  const { record, replay, text } = fakeBrowser({
    backend: ({ body, headers }) => ({ body: `${body} ${headers['x-request-id']}` }),
  });
  const visit = async () => {
    const [key, inText, inHeader, session] = Array.from({ length: 4 }, () => randomUUID());
    for (const body of [
      JSON.stringify({ [key]: 1 }),
      `42["add",{"id":"${inText}"}]`,
      JSON.stringify({ sessionId: session }),
    ])
      assert.equal(await text('POST /a', { body, headers: { 'x-request-id': inHeader } }), `${body} ${inHeader}`);
  };
  await record(visit);
  await replay(visit);
});

for (const [name, query] of Object.entries({
  jQuery: () => `_=${Date.now() + draws++}`,
  'Math.random': () => `r=${fraction()}`,
  'no name': () => String(fraction()),
  'socket.io': () => `EIO=4&t=${from('abcdefghijklmnopqrstuvwxyz', 5)}${from('0123456789', 3)}`,
})) {
  test(`a cache-buster matches however often the page asks: ${name}`, async () => {
    let hits = 0;
    const { record, replay, text } = fakeBrowser({ backend: () => ({ body: String(++hits) }) });
    const poll = async (times) => (times ? (await text(`/job?${query()}`)) + (await poll(times - 1)) : '');
    await record(() => poll(2));
    assert.equal(await replay(() => poll(4)), '1222');
  });
}

test("a login's state and nonce come back in Location, a cookie and the ID token, and each binding is shown", async () => {
  const part = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
  let nonce;
  const backend = ({ url }) => {
    const query = new URL(url).searchParams;
    if (!query.has('nonce'))
      return { body: { id_token: `${part({ alg: 'RS256' })}.${part({ nonce })}.s1gnature-of-it` } };
    nonce = query.get('nonce');
    return {
      status: 302,
      headers: { location: `/callback?state=${query.get('state')}`, 'set-cookie': `last=${query.get('state')}` },
    };
  };
  const { record, replay, fetch, json, debugLines } = fakeBrowser({ backend, isDebugging: true });
  const login = async () => {
    const [state, own] = [bytes(16).toString('hex'), btoa(bytes(24).toString('base64url'))];
    const { headers } = await fetch(
      `/auth?state=${state}&nonce=${encodeURIComponent(own)}&code_challenge=${bytes(32).toString('base64url')}`,
    );
    assert.deepEqual([headers.location, String(headers['set-cookie'])], [`/callback?state=${state}`, `last=${state}`]);
    const claims = (await json('POST /token')).id_token.split('.')[1];
    assert.equal(JSON.parse(Buffer.from(claims, 'base64url')).nonce, own);
    return state;
  };
  const [recorded, current] = [await record(login), await replay(login)];
  assert.ok(
    debugLines.at(-2).includes(`query.state: ${current} stands for the recorded ${recorded}`),
    debugLines.at(-2),
  );
});

test('a distinctive value under ignore comes back as text, and a plain one is left alone', async () => {
  const backend = ({ url, body }) =>
    url.endsWith('/page')
      ? { headers: { 'content-type': 'text/html' }, body: '<p>Ada Lovelace, admin</p>' }
      : echo({ url, body });
  const { record, replay, json, text } = fakeBrowser({ backend, ignore: { body: ['name', 'role'] } });
  const visit = async (body) => [(await json('POST /users', { body })).sent, await text('/page')];
  await record(() => visit({ name: 'Ada Lovelace', role: 'admin' }));
  assert.deepEqual(await replay(() => visit({ name: 'A "<b>" & co\\', role: 'guest' })), [
    { name: 'A "<b>" & co\\', role: 'admin' },
    '<p>A &quot;&lt;b&gt;&quot; &amp; co\\, admin</p>',
  ]);
});

test('whatever text takes the place of an ignored one, JSON stays JSON and a header stays one line', async () => {
  const backend = (request) => ({ ...echo(request), headers: { location: '/users/ada-1815-x' } });
  const { record, replay, fetch } = fakeBrowser({ backend, ignore: { body: ['name'] } });
  await record(() => fetch('POST /users', { body: { name: 'ada-1815-x' } }));
  const property = fc.asyncProperty(fc.string({ unit: 'binary-ascii', minLength: 1 }), async (name) => {
    fc.pre(!/^\s*[[{]/.test(name) && !name.startsWith('\x01'));
    const { text, headers } = await replay(() => fetch('POST /users', { body: { name } }));
    assert.deepEqual([JSON.parse(text).sent.name, headers.location], [name, `/users/${encodeURIComponent(name)}`]);
  });
  await holds(property, 50);
});

test('ignore.path leaves out the parameters of its patterns, and nothing else', async () => {
  const { record, replay, json, fetch } = fakeBrowser({ backend: echo, ignore: { path: ['/notes/:id/tags'] } });
  await record(async () => [
    await json('http://api.test/notes/my-first-note/tags'),
    await json('/notes/7/tags'),
    await json('/notes/8/tags'),
  ]);
  const urls = ['http://api.test/notes/another-note/tags', `${SITE}/notes/8/tags`, `${SITE}/notes/7/tags`];
  assert.deepEqual(await replay(() => Promise.all(urls.map(async (url) => (await json(url)).url))), urls);
  await assert.rejects(
    replay(() => fetch('/notes/7/links')),
    /No recorded response/,
  );
  assert.throws(() => fakeBrowser({ ignore: { path: ['/notes'] } }), /a path with a parameter, such as '\/notes\/:id'/);
});

test("generatedValues: 'exact' compares them as they are", async () => {
  const { record, replay, fetch } = fakeBrowser({ generatedValues: 'exact' });
  await record(() => fetch(`PUT /notes/${randomUUID()}`));
  await assert.rejects(
    replay(() => fetch(`PUT /notes/${randomUUID()}`)),
    /ignore: \{ path: \['\/notes\/:id'\] \}/,
  );
});

test('when one answer changes, the entries that share its id are renewed with it', async () => {
  let title = 'old';
  const { record, replay, fetch, json } = fakeBrowser({
    backend: ({ method, url }) => ({ body: { url, title: method === 'GET' ? title : '' } }),
  });
  const visit = async (id = randomUUID()) => {
    await fetch(`PUT /notes/${id}`);
    assert.deepEqual(await json(`/notes/${id}`), { url: `${SITE}/notes/${id}`, title });
  };
  await record(visit);
  title = 'new';
  await record(visit);
  await replay(visit);
});

test('what recordIfMissing adds has the ids of the recording', async () => {
  const { record, replay, fetch, json, hits } = fakeBrowser({ backend: echo });
  const visit = async (id = randomUUID()) => {
    await fetch(`PUT /notes/${id}`);
    assert.equal((await json(`/notes/${id}`)).url, `${SITE}/notes/${id}`);
  };
  await record(() => fetch(`PUT /notes/${randomUUID()}`));
  await replay(visit, { recordIfMissing: true });
  await replay(visit);
  assert.equal(hits.length, 2);
});

test("a protobuf Timestamp whose milliseconds end in 0 comes back with this run's time", async (t) => {
  const headers = { 'content-type': 'application/proto' };
  const { record, replay, fetch } = fakeBrowser({ backend: ({ body }) => ({ headers, body }) });
  const comesBack = async () => {
    const [seconds, nanos] = [Math.floor(Date.now() / 1000), (Date.now() % 1000) * 1e6].map(writeVarint);
    const time = Buffer.concat([Buffer.of(0x08), seconds, Buffer.of(0x10), nanos]);
    const body = Buffer.concat([Buffer.of(0x12, time.length), time]);
    return body.equals((await fetch('POST /notes', { headers, body })).body);
  };
  t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_120 });
  await record(comesBack);
  t.mock.timers.tick(60_333);
  assert.ok(await replay(comesBack));
});
