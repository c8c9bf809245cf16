import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { decode, encode } from '@msgpack/msgpack';
import * as devalue from 'devalue';
import fc from 'fast-check';
import * as turbo from 'turbo-stream';
import { LIMITS } from '../../../dist/base/limits.js';
import { asData } from '../../../dist/formats/as-data.js';
import { protobufInBase64 } from '../../../dist/formats/base64.js';
import { asLegible } from '../../../dist/formats/views.js';
import { walk } from '../../../dist/formats/walk.js';
import { placeAt } from '../../../dist/protocols/places.js';
import { Wire } from '../../../dist/protocols/wire.js';
import { holds } from '../../support/properties.js';
import { envelope, mqttPacket, multipartOf, proto } from '../../support/wire.js';

const at = (type, url = 'http://site.test/') => placeAt(url, type, 'response');
const onSocket = (url, first) =>
  new Wire({ url, headers: {} }, [{ from: 'page', data: first }]).view('server', '').place;
const plain = (value) => JSON.parse(JSON.stringify(value));
const json = (text) => JSON.stringify({ note: { text, size: 3 } });
const message = (text) => proto({ 1: 7, 2: { 1: text, 2: 1.5 }, 3: ['x', 'y'] });
const mqttOf = (version) => onSocket('ws://site.test/', mqttPacket(0x10, 'MQTT', [version]));
const withLength = (bytes) => Buffer.concat([proto({ 1: Buffer.from(bytes) }).subarray(1)]);
const counted = (text) => `content-length:${Buffer.byteLength(text)}`;
const stompOf = (text) => `MESSAGE\ndestination:/a\n${counted(json(text))}\n\n${json(text)}\0`;
const innerRequest = (text) =>
  `Content-Type: application/http\r\n\r\nPUT a HTTP/1.1\r\n${counted(json(text))}\r\n\r\n${json(text)}`;

/** For each reader: where it is met, and a body with a given text somewhere inside. */
const BODIES = {
  JSON: [at('application/json'), json],
  'JSON in JSON': [at(''), (text) => JSON.stringify({ inner: json(text) })],
  'JSON lines': [at('application/x-ndjson'), (text) => `{"a":1}\n${json(text)}\n`],
  'JSON behind a prefix': [at(''), (text) => `42${json(text)}`],
  'an event stream': [at('text/event-stream'), (text) => `: hi\n\nevent: a\ndata: ${json(text)}\n\n`],
  'a form': [at('application/x-www-form-urlencoded'), (text) => `a=1&b=${encodeURIComponent(json(text))}`],
  'flattened data': [at('application/json'), (text) => JSON.stringify([{ note: 1 }, { text: 2, size: 3 }, text, 3])],
  protobuf: [at('application/proto'), message],
  'protobuf with no type': [at(''), message],
  envelopes: [
    at('application/grpc-web+proto'),
    (text) => Buffer.concat([message('a'), message(text)].map((each) => envelope(each))),
  ],
  'a compressed envelope': [at('application/connect+proto'), (text) => envelope(gzipSync(message(text)), 1)],
  base64: [at('application/grpc-web-text'), (text) => envelope(message(text)).toString('base64')],
  MessagePack: [at(''), (text) => encode({ list: [1, -2.5, null, { text }], at: new Date(1e12 + 1) })],
  'nested multipart': [
    at('multipart/mixed; boundary=outer'),
    (text) =>
      multipartOf('outer', [
        `Content-Type: multipart/mixed; boundary=in\r\n\r\n${multipartOf('in', [innerRequest(text)])}`,
      ]),
  ],
  STOMP: [at(''), stompOf],
  'STOMP in a JSON array': [at(''), (text) => `a${JSON.stringify([stompOf(text)])}`],
  'MQTT 3': [mqttOf(4), (text) => mqttPacket(0x32, 'a/b', [0, 9], Buffer.from(json(text)))],
  'MQTT 5': [mqttOf(5), (text) => mqttPacket(0x30, 'a/b', [7, 0x26], 'k', 'v', Buffer.from(json(text)))],
  'binary SignalR': [
    onSocket('ws://site.test/', '{"protocol":"messagepack","version":1}\x1e'),
    (text) => withLength(encode([3, {}, '1', 3, text])),
  ],
  'binary Phoenix': [
    onSocket('ws://site.test/', '["1","1","a","phx_join",{}]'),
    (text) => Buffer.concat([Buffer.from([2, 1, 1]), Buffer.from(`ab${json(text)}`)]),
  ],
  'socket.io 2': [at('text/plain', 'http://site.test/?EIO=3'), (text) => `1:6${json(text).length + 2}:42${json(text)}`],
};

/** The marks keep a text from being a format of its own, and from being found anywhere else in the body. */
const texts = fc.string({ unit: 'grapheme', maxLength: 200, size: 'max' }).map((text) => `~~ ${text} ~~`);

for (const [name, [place, make]] of Object.entries(BODIES)) {
  const bodyWith = (text) => Buffer.from(make(text));

  test(`${name}: a changed value gives the bytes that the encoder would, and changing it back is exact`, () => {
    const replaced = (body, from, to) => walk(body, place, { leaf: ({ value }) => (value === from ? to : undefined) });
    holds(
      fc.property(texts, texts, (before, after) => {
        const body = bodyWith(before);
        assert.equal(walk(body, place, { leaf: ({ value }) => value }), body);
        assert.deepEqual(replaced(body, before, after), bodyWith(after));
        assert.deepEqual(replaced(replaced(body, before, after), after, before), body);
      }),
      40,
    );
  });

  test(`${name}: a mutated body never throws, whatever is written into it`, () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })), {
      minLength: 1,
      maxLength: 3,
    });
    holds(
      fc.property(edits, fc.constantFrom('REDACTED_x_1', '12', '-1.5', ''), (changes, written) => {
        const body = changes.reduce((bytes, [where, cut, added]) => {
          const from = where % (bytes.length + 1);
          return Buffer.concat([bytes.subarray(0, from), added, bytes.subarray(from + cut)]);
        }, bodyWith('Ada'));
        asLegible(body, place);
        asData(body, place);
        assert.ok(Buffer.isBuffer(walk(body, place, { leaf: () => written })));
      }),
      200,
    );
  });
}

const keys = fc.stringMatching(/^[a-z]{1,6}$/);
const { data } = fc.letrec((tie) => ({
  data: fc.dictionary(keys, tie('value'), { minKeys: 1, maxKeys: 4, noNullPrototype: true }),
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(keys, fc.maxSafeInteger(), fc.boolean(), fc.constant(0.25)),
    tie('data'),
    fc.array(tie('value'), { minLength: 1, maxLength: 4 }),
  ),
}));

test('MessagePack is read as its own library reads it', () => {
  holds(
    fc.property(data, (value) => {
      const bytes = Buffer.from(encode([value, null]));
      assert.deepEqual(plain(asData(bytes, at('application/msgpack'))), decode(bytes));
    }),
  );
});

test('flattened data gets the names that it had before it was flattened', async () => {
  const streamed = (value) => new Response(turbo.encode(value)).text();
  await holds(
    fc.asyncProperty(data, async (inner) => {
      const value = { name: 'Ada', ...inner };
      assert.deepEqual(plain(asData(devalue.stringify(value), at('application/json'))), value);
      assert.deepEqual(plain(asData(await streamed(value), at('text/x-script'))), value);
    }),
  );
  const later = await streamed({ user: Promise.resolve({ token: 'abc' }) });
  assert.equal(asData(later, at('text/x-script')).user.token, 'abc');
});

test('ordinary JSON with small numbers is not taken for flattened data', () => {
  for (const value of [
    [{ id: 1 }, { id: 2 }],
    [{ id: 1 }, { id: 0 }],
    [{ a: 1 }, 'x', 'y'],
    [
      [1, 2],
      [3, 4],
    ],
  ])
    assert.deepEqual(plain(asData(JSON.stringify(value), at('application/json'))), value);
});

test('a protobuf field goes by its number, and a repeated one makes a list', () => {
  assert.deepEqual(plain(asData(message('Ada'), at('application/x-protobuf'))), {
    1: 7,
    2: { 1: 'Ada', 2: 1.5 },
    3: ['x', 'y'],
  });
});

test('random ids are not taken for protobuf in base64', () => {
  const ids = fc.sample(fc.uint8Array({ minLength: 12, maxLength: 24 }), { seed: 1, numRuns: 20_000, unbiased: true });
  const taken = ids.map((id) => Buffer.from(id).toString('base64url')).filter((id) => protobufInBase64.read(id, id));
  assert.ok(taken.length <= 2, taken.join());
});

test('a body that is broken, too deep or too large stays bytes', () => {
  const deep = Buffer.concat([Buffer.alloc(100_000, 0x91), Buffer.from([1])]);
  const many = Buffer.alloc(2 * LIMITS.formatFields + 2, 0x08);
  const claimsTooMuch = Buffer.from([0xdd, 0xff, 0xff, 0xff, 0xff, 1]);
  for (const [type, body] of [
    ['application/msgpack', deep],
    ['application/msgpack', claimsTooMuch],
    ['application/proto', many],
    ['application/proto', proto({ 1: Buffer.alloc(LIMITS.formatBytes) })],
    ['application/proto', message('Ada').subarray(0, -1)],
    ['application/grpc-web', envelope(message('Ada')).subarray(0, -1)],
  ])
    assert.equal(asData(body, at(type)), undefined, type);
});
