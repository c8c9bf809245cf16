import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { decode, encode } from '@msgpack/msgpack';
import * as devalue from 'devalue';
import * as turbo from 'turbo-stream';
import { readHar } from '../../../dist/har/read-har.js';
import { changesBetween } from '../../../dist/renewal/changes.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { editLog, harFilesIn, recordingIn } from '../../support/files.js';
import { envelope, parseProto, proto, savedIn, typed } from '../../support/wire.js';

const PROTO = 'application/proto';
const TOKEN = 'tok-9f27c1d04be34a6e8d55';
const echo = ({ headers, body }) => typed(headers['content-type'], body);
const packed = (value) => typed('application/msgpack', Buffer.from(encode(value)));

const ENCODINGS = {
  "gRPC-web's text mode": (bytes) => [
    'POST /o',
    typed('application/grpc-web-text', envelope(bytes).toString('base64')),
  ],
  'a body of bare base64': (bytes) => ['POST /o', typed('text/plain', bytes.toString('base64'))],
  "Connect's query": (bytes) => [`/o?encoding=proto&base64=1&message=${bytes.toString('base64url')}`],
  'any query': (bytes) => [`/o?filter=${encodeURIComponent(bytes.toString('base64'))}`],
  'a JSON field': (bytes) => ['POST /o', { body: { id: bytes.toString('base64') } }],
};

for (const [name, request] of Object.entries(ENCODINGS)) {
  test(`asking for cancelled orders does not get the delivered ones, with protobuf in ${name}`, async () => {
    const { record, replay, text } = fakeBrowser({ backend: () => ({ body: 'the delivered' }) });
    const ask = (state) => text(...request(proto({ 1: state, 2: Date.now(), 3: randomUUID() })));
    await record(() => ask('delivered'));
    assert.equal(await replay(() => ask('delivered')), 'the delivered');
    await assert.rejects(
      replay(() => ask('cancelled')),
      /\.1 {2}recorded "delivered", sent "cancelled"/,
    );
  });
}

test('a whole body in an encoding that we cannot read is not taken for a random id', async () => {
  const { record, replay, fetch } = fakeBrowser();
  await record(() => fetch('POST /o', { body: 'q8Zr3KxV0pLm7TfB2wYd9HsN' }));
  await assert.rejects(
    replay(() => fetch('POST /o', { body: 'u4Gc6JaE1nRt5XbQ8vMk0DyP' })),
    /No recorded response/,
  );
});

test('a protobuf login answer still parses once its token is a placeholder', async () => {
  const { record, replay, fetch, root } = fakeBrowser({
    backend: () => typed(PROTO, proto({ 1: { 1: TOKEN, 2: 60 }, 2: 'Ada' })),
  });
  async function signIn() {
    const answer = parseProto(
      'S session = 1; string name = 2; message S { string token = 1; int32 ttl = 2; }',
      (await fetch('POST /login')).body,
    );
    await fetch('/me', { headers: { authorization: `Bearer ${answer.session.token}` } });
    return answer;
  }
  await record(signIn);
  assert.doesNotMatch(savedIn(root), /tok-9f/);
  assert.deepEqual(await replay(signIn), { session: { token: 'REDACTED_authorization_1', ttl: 60 }, name: 'Ada' });
});

test('redact.fields names a protobuf field by its number, and the request then matches any secret', async () => {
  const { record, replay, fetch, root } = fakeBrowser({ redact: { fields: ['2.1', '2.2'] } });
  const signIn = (password, pin) => fetch('POST /login', typed(PROTO, proto({ 1: 'ada', 2: { 1: password, 2: pin } })));
  await record(() => signIn('marmalade-1', 4711));
  assert.doesNotMatch(savedIn(root), /marmalade/);
  assert.equal((await replay(() => signIn('a much longer password', 9))).text, 'live');
});

test('in bytes that we cannot read, a replacement keeps its length', async () => {
  const wrapped = (secret) => Buffer.concat([Buffer.from([1, secret.length]), Buffer.from(secret), Buffer.from([2])]);
  const { record, replay, fetch, root } = fakeBrowser({ backend: echo, redact: { values: [TOKEN] } });
  const send = (secret) => fetch('POST /a', typed('application/octet-stream', wrapped(secret)));
  await record(() => send(TOKEN));
  assert.doesNotMatch(savedIn(root), /tok-9f/);
  assert.equal(readHar(harFilesIn(root)[0]).entries[0].request.body.length, wrapped(TOKEN).length);
  assert.deepEqual(
    (await replay(() => send('x'.repeat(TOKEN.length)))).body,
    wrapped('REDACTED'.padEnd(TOKEN.length, '_')),
  );
});

test('an older recording still matches, in which a placeholder has broken the length of a protobuf field', async () => {
  const { record, replay, fetch, root } = fakeBrowser();
  const body = proto({ 1: 'ada', 2: 'secret-77' });
  await record(() => fetch('POST /login', typed(PROTO, body)));
  editLog(harFilesIn(root)[0], ({ entries: [{ request }] }) => {
    request.postData = { mimeType: PROTO, text: body.toString().replace('secret-77', 'REDACTED_password_1') };
  });
  assert.equal((await replay(() => fetch('POST /login', typed(PROTO, body)))).text, 'live');
  const asBob = () => fetch('POST /login', typed(PROTO, proto({ 1: 'bob', 2: 'secret-77' })));
  await assert.rejects(replay(asBob), /No recorded response/);
});

const STAMPED = {
  'a protobuf number': (ms, id) => typed(PROTO, proto({ 1: id, 2: { 1: ms } })),
  'a protobuf double': (ms, id) => typed(PROTO, proto({ 1: id, 2: ms + 0.5 })),
  'a protobuf Timestamp': (ms, id) =>
    typed(PROTO, proto({ 1: id, 2: { 1: Math.floor(ms / 1000), 2: (ms % 1000 || 1) * 1e6 } })),
  'a MessagePack number': (ms, id) => packed({ id, sentAt: ms }),
  'a MessagePack date': (ms, id) => packed({ id, sentAt: new Date(ms % 1000 ? ms : ms + 1) }),
  'JSON lines': (ms, id) => typed('application/x-ndjson', Buffer.from(`{"id":"${id}"}\n{"at":${ms}}\n`)),
};

for (const [name, make] of Object.entries(STAMPED)) {
  test(`Date.now() in ${name} is followed and comes back, and another time is a miss`, async () => {
    const { record, replay, fetch, root } = fakeBrowser({ backend: echo });
    const save = (request) => fetch('POST /notes', request);
    await record(() => save(make(Date.now() - 3000, randomUUID())));
    const [first, now] = [recordingIn(root), make(Date.now(), randomUUID())];
    assert.deepEqual((await replay(() => save(now))).body, now.body);
    await assert.rejects(
      replay(() => save(make(Date.now() - 3_333_333, randomUUID()))),
      /No recorded response/,
    );
    await record(() => save(make(Date.now(), randomUUID())));
    assert.equal(recordingIn(root), first);
  });
}

test('a miss names a protobuf field, and ignore takes that name for each of its repeats', async () => {
  const { record, replay, text } = fakeBrowser();
  const send = (build, name = 'b') =>
    text(
      'POST /a',
      typed(
        PROTO,
        proto({
          2: [
            { 1: build, 2: 'a' },
            { 1: build, 2: name },
          ],
        }),
      ),
    );
  await record(() => send(41));
  await assert.rejects(
    replay(() => send(42)),
    /body\.2\.1 {2}recorded 41, sent 42[^]*ignore: \{ body: \['2\.1'\] \}/,
  );
  const ignore = { body: ['2.1'] };
  assert.equal(await replay(() => send(42), { ignore }), 'live');
  await assert.rejects(
    replay(() => send(42, 'c'), { ignore }),
    /body\.2#2\.2 {2}recorded "b", sent "c"/,
  );
});

test('JSON in a string is not the same as that JSON in its place', async () => {
  const { record, replay, text } = fakeBrowser();
  await record(() => text('POST /a', { body: { filter: '{"a":1,"b":2}' } }));
  assert.equal(await replay(() => text('POST /a', { body: { filter: '{"b":2,"a":1}' } })), 'live');
  await assert.rejects(
    replay(() => text('POST /a', { body: { filter: { a: 1, b: 2 } } })),
    /No recorded response/,
  );
});

const session = {
  user: { name: 'Ada', accessToken: TOKEN },
  more: Array.from({ length: 120 }, (_, n) => n),
  token: 'abc12345',
};
const flat = devalue.stringify(session);
const streamed = await new Response(turbo.encode({ later: Promise.resolve(session) })).text();
const FLATTENED = {
  "SvelteKit's data": ['application/json', `{"type":"data","nodes":[null,{"type":"data","data":${flat}}]}\n`],
  "SvelteKit's streamed data": [
    'text/sveltekit-data',
    `{"type":"data","nodes":[]}\n{"type":"chunk","id":1,"data":${flat}}\n`,
  ],
  "a form action's result": ['application/json', JSON.stringify({ type: 'success', data: flat })],
  "Nuxt's page": [
    'text/html',
    `<script type="application/json" id="__NUXT_DATA__">${devalue.stringify(new Set([session]), { ShallowReactive: (set) => set instanceof Set && [...set][0] })}</script>`,
  ],
  "React Router's data": ['text/x-script', streamed],
  "React Router's page": [
    'text/html',
    `<script>streamController.enqueue(${JSON.stringify(await new Response(turbo.encode(session)).text())});</script>`,
  ],
};

for (const [name, [type, body]] of Object.entries(FLATTENED)) {
  test(`a token in ${name} is not saved, and all else stays`, async () => {
    const { record, replay, text } = fakeBrowser({ backend: () => typed(type, body) });
    await record(() => text('/data'));
    const replayed = await replay(() => text('/data'));
    assert.equal(replayed, body.replace(TOKEN, 'REDACTED_accesstoken_1').replace('abc12345', 'REDACTED_token_1'));
  });
}

test('a secret in MessagePack goes by its name', async () => {
  const { record, replay, fetch } = fakeBrowser({ backend: () => packed({ accessToken: TOKEN, name: 'Ada' }) });
  await record(() => fetch('/me'));
  assert.deepEqual(decode((await replay(() => fetch('/me'))).body), {
    accessToken: 'REDACTED_accesstoken_1',
    name: 'Ada',
  });
});

test('a body spec names the fields of protobuf and MessagePack, and the request still has its bytes', async () => {
  const { I, fetch, text, scenario } = fakeBrowser();
  await scenario('specs', async () => {
    await I.mockResponse({ url: '/a', body: { 2: { 1: 'Ada' } } }, { body: 'by number' });
    await I.mockResponse({ url: '/a', body: { name: /^A/ } }, { body: 'by name' });
    const body = envelope(proto({ 1: 200, 2: { 1: 'Ada' } }));
    assert.equal(await text('POST /a', typed('application/grpc-web', body)), 'by number');
    assert.deepEqual((await I.grabRequest('/a')).body, body);
    assert.equal(await text('POST /a', packed({ name: 'Ada' })), 'by name');
    assert.equal((await fetch('POST /a', packed({ name: 'Bob' }))).text, 'live');
  });
});

test('diff and ignore.response name a protobuf field', async () => {
  let price = 3;
  const { record, fetch, root } = fakeBrowser({ backend: () => typed(PROTO, proto({ 1: 'tea', 2: { 1: price++ } })) });
  const entries = () => readHar(harFilesIn(root)[0]).entries;
  await record(() => fetch('/a'));
  const [old, first] = [entries(), recordingIn(root)];
  await record(() => fetch('/a'), { ignore: { response: ['2.1'] } });
  assert.equal(recordingIn(root), first);
  await record(() => fetch('/a'));
  assert.deepEqual(changesBetween(old, entries())[0].fields, [{ field: 'body.2.1', before: '3', after: '5' }]);
});

test('an upload of many ids binds each of them', async () => {
  const { record, replay, text } = fakeBrowser({ backend: echo });
  const csv = () => Array.from({ length: 3000 }, (_, n) => `${randomUUID()},${n}`).join('\n');
  await record(() => text('POST /import', typed('text/csv', csv())));
  const now = csv();
  assert.equal(await replay(() => text('POST /import', typed('text/csv', now))), now);
});

test('a protobuf Timestamp whose milliseconds end in a zero comes back too', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_670 });
  const { record, replay, fetch } = fakeBrowser({ backend: echo });
  const stamped = () => STAMPED['a protobuf Timestamp'](Date.now(), 'note');
  await record(() => fetch('POST /notes', stamped()));
  t.mock.timers.tick(3015);
  assert.deepEqual((await replay(() => fetch('POST /notes', stamped()))).body, stamped().body);
});
