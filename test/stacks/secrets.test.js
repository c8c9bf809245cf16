// The stacks prove nothing about secrets unless their check can see one.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { tempFolder } from '../support/files.js';
import { leaksIn, secretsIn } from './support/secrets.js';

const SECRET = 'pickled-walnut-7731';
const base64 = (bytes) => Buffer.from(bytes).toString('base64');
/** Among bytes that are not UTF-8, the last of which starts a character. */
const inBinary = (text, offset = 1) => Buffer.concat([Buffer.alloc(offset, 0xe2), Buffer.from(text), Buffer.of(0xff)]);
const body = (bytes) => ({ response: { content: { encoding: 'base64', text: base64(bytes) } } });
const frames = (...parts) => ({
  _webSocketMessages: parts.map((bytes) => ({ type: 'send', opcode: 2, data: base64(bytes) })),
});

const PLACES = {
  'a binary body': (text) => body(inBinary(text, 3)),
  'a binary frame, one byte in': (text) => frames(inBinary(text, 1)),
  'a binary frame, two bytes in': (text) => frames(inBinary(text, 2)),
  'two frames': (text) => frames(text.slice(0, 9), text.slice(9)),
  'a zipped message after its header': (text) => body(Buffer.concat([Buffer.of(1, 0, 0, 0, 40), gzipSync(text)])),
  'base64 within a binary body': (text) => body(inBinary(base64(inBinary(text)))),
  'base64 in a query': (text) => ({ request: { url: `/?message=${inBinary(text).toString('base64url')}` } }),
  hex: (text) => ({ comment: inBinary(text).toString('hex') }),
};

for (const [place, entryWith] of Object.entries(PLACES))
  test(`the check for leaks sees a secret in ${place}`, () => {
    const leaksWith = (text) =>
      leaksIn(tempFolder({ 'recording.har': { log: { entries: [entryWith(text)] } } }), new Map([[SECRET, 'It']]));
    assert.deepEqual(leaksWith(SECRET), ['It is in recording.har']);
    assert.deepEqual(leaksWith('nothing-to-hide-here'), []);
  });

test('a secret is seen to travel in binary traffic', () => {
  const traffic = String(inBinary(SECRET));
  assert.deepEqual([...secretsIn(traffic, [SECRET]).keys()], [SECRET]);
  assert.deepEqual([...secretsIn(traffic, [/(?<word>pickled[\w-]+)/])], [[SECRET, 'word']]);
  assert.throws(() => secretsIn(traffic, ['another-secret']), /never travelled/);
});
