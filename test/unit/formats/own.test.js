import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { deserialize, serialize } from 'node:v8';
import { filesIn } from '../../support/docs.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { harFilesIn, recordingIn } from '../../support/files.js';
import { proto, savedIn, typed } from '../../support/wire.js';

const TYPE = 'application/x-v8';
const v8 = {
  matches: ({ contentType, url }) => contentType === TYPE || url.startsWith('ws'),
  decode: deserialize,
  encode: serialize,
};
const sent = (value) => typed(TYPE, serialize(value));

test("a user's format is matched, bound, redacted and compared by its own names", async () => {
  const backend = ({ body }) => sent({ saved: deserialize(body).note, accessToken: `t-${randomUUID()}` });
  const { I, record, replay, fetch, root } = fakeBrowser({ backend, formats: [v8] });
  const save = async (note, password) => deserialize((await fetch('POST /notes', sent({ note, password }))).body);
  const note = (text) => ({ id: randomUUID(), at: BigInt(Date.now()), tags: new Map([['text', text]]) });
  await record(() => save(note('milk'), 'marmalade-1'));
  const [first, now] = [recordingIn(root), note('milk')];
  assert.doesNotMatch(savedIn(root), /marmalade/);
  await replay(async () => {
    assert.deepEqual(await save(now, 'other'), { saved: now, accessToken: 'REDACTED_accesstoken_1' });
    await I.seeRequest({ body: { note: { id: now.id } } });
  });
  await assert.rejects(
    replay(() => fetch('POST /notes', sent({ note: note('tea'), password: 'x' }))),
    /body\.note\.tags\.text {2}recorded "milk", sent "tea"/,
  );
  await record(() => save(note('milk'), 'marmalade-2'));
  assert.equal(recordingIn(root), first);
});

test("the docs' protobuf schema finds secrets by name", async () => {
  const code = filesIn('docs/formats.md', '')['login-format.js'].replace(
    "'protobufjs'",
    JSON.stringify(import.meta.resolve('protobufjs')),
  );
  const { formats } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const { record, replay, fetch, root } = fakeBrowser({
    formats,
    backend: () => ({ body: proto({ 1: 'quince-4242' }) }),
  });
  const signIn = async (password) => (await fetch('POST /auth/Login', { body: proto({ 1: 'ada', 2: password }) })).body;
  await record(() => signIn('marmalade-1'));
  assert.doesNotMatch(savedIn(root), /marmalade|quince/);
  assert.deepEqual(await replay(() => signIn('another')), proto({ 1: 'REDACTED_accesstoken_1' }));
});

test("a user's format reads frames too", async () => {
  const { record, replay, openSocket } = fakeBrowser({ formats: [v8] });
  const say = async (id) => deserialize(await (await openSocket('/live')).ask(serialize({ note: id })));
  await record(() => say(randomUUID()));
  const id = randomUUID();
  assert.deepEqual(await replay(() => say(id)), { note: id });
});

test('a body that decode refuses is read as if the option were not set, with a warning', async () => {
  const { record, replay, text, warnings } = fakeBrowser({ formats: [v8] });
  await record(() => text('POST /a', typed(TYPE, '{"a":1,"b":2}')));
  assert.equal(await replay(() => text('POST /a', typed(TYPE, '{"b":2,"a":1}'))), 'live');
  assert.match(warnings.join(), /formats\[0\]\.decode failed for http:\/\/site\.test\/a/);
});

test('an encode that fails fails the save, and the secret is not written', async () => {
  const { record, fetch, root } = fakeBrowser({ formats: [{ ...v8, encode: () => undefined }] });
  const signIn = () => fetch('POST /a', sent({ password: 'marmalade-1' }));
  await assert.rejects(record(signIn), /formats\[0\]\.encode failed .* must return bytes/);
  assert.deepEqual(harFilesIn(root), []);
});

test('a format that lacks a function is refused', () => {
  assert.throws(() => fakeBrowser({ formats: [{ ...v8, encode: undefined }] }).session.settings, /has no encode/);
});
