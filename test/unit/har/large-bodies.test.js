import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { LARGE_BYTES, largeBodyOf } from '../../../dist/har/large-bodies.js';
import { readHar } from '../../../dist/har/read-har.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { editLog, harFilesIn, readLog } from '../../support/files.js';
import { holds } from '../../support/properties.js';

const large = (unit) => Buffer.concat(Array(Math.ceil(LARGE_BYTES / unit.length) + 1).fill(unit));

async function recorded(body, sent) {
  const { fetch, record, replay, root } = fakeBrowser({ backend: () => ({ body }), redact: false });
  const call = () => fetch('POST /a', { body: sent });
  await record(call);
  return {
    file: harFilesIn(root)[0],
    replayed: () => replay(call),
    recordOther: () => record(() => fetch('/b'), { title: 'other' }),
  };
}

test("a large body is read without its text, replays byte for byte, and survives another scenario's save", async () => {
  const text = fc.string({
    unit: fc.constantFrom('abcdefg', 'a', '"', '\\', '\n', '\x01', 'é', '茶', '😀'),
    minLength: 20,
    maxLength: 60,
  });
  const units = fc.oneof(text, fc.uint8Array({ minLength: 20 })).map(Buffer.from);
  const property = fc.asyncProperty(units.map(large), async (body) => {
    const { file, replayed, recordOther } = await recorded(body);
    const before = readLog(file).entries[0];
    assert.ok(largeBodyOf(readHar(file).entries[0].har.response.content).equals(body));
    await recordOther();
    assert.ok((await replayed()).body.equals(body));
    assert.ok(JSON.stringify(readLog(file).entries[1]) === JSON.stringify(before));
  });
  await holds(property, 10);
});

const BYTES = large(Buffer.of(0, 255, 254, 7));
const editText = (edit) => (file) =>
  editLog(file, ({ entries: [{ response }] }) => (response.content.text = edit(response.content.text)));
const editFile = (edit) => (file) => writeFileSync(file, edit(readFileSync(file, 'utf8')));

for (const [change, edit] of Object.entries({
  'Windows line ends': editFile((text) => text.replaceAll('\n', '\r\n')),
  'a byte-order mark': editFile((text) => `\uFEFF${text}`),
  'no line breaks': editFile((text) => JSON.stringify(JSON.parse(text))),
  'another field on the line of the text': editFile((text) => text.replace(/,\s+"encoding"/, ', "encoding"')),
  'base64 in lines': editText((text) => text.replace(/.{76}/g, '$&\n')),
})) {
  test(`a large body still replays from a file with ${change}`, async () => {
    const { file, replayed } = await recorded(BYTES);
    edit(file);
    assert.ok((await replayed()).body.equals(BYTES));
  });
}

test('a large request body still matches, and a damaged large body is still refused', async () => {
  const { file, replayed } = await recorded(BYTES, BYTES);
  assert.ok((await replayed()).body.equals(BYTES));
  editText((text) => `${text.slice(0, 100_000)}!${text.slice(100_001)}`)(file);
  await assert.rejects(replayed(), /marked base64 and is not/);
});
