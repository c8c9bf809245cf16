// A secret in a body's less usual corners is replaced, and nothing beside it is.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as devalue from 'devalue';
import * as turbo from 'turbo-stream';
import { fakeBrowser } from '../../support/fake-browser.js';
import { envelope, proto, savedIn, typed } from '../../support/wire.js';

/** It has no shape that gives it away, so only its field's name can. */
const SECRET = 'quince-4242';
const PLACEHOLDER = 'REDACTED_accesstoken_1';

async function replayed(type, body) {
  const { record, replay, fetch } = fakeBrowser({ backend: () => typed(type, body) });
  await record(() => fetch('/data'));
  return replay(() => fetch('/data'));
}

for (const [name, session] of Object.entries({
  'a Map': new Map([
    ['name', 'Ada'],
    ['accessToken', SECRET],
  ]),
  'an object with no prototype': Object.assign(Object.create(null), { name: 'Ada', accessToken: SECRET }),
})) {
  for (const [where, data] of Object.entries({ 'at the root of': session, inside: { session } })) {
    test(`a token in ${name} ${where} flattened data is not saved`, async () => {
      const body = devalue.stringify(data);
      assert.equal((await replayed('application/json', body)).text, body.replace(SECRET, PLACEHOLDER));
    });
  }
}

test('a flattened value that a name shares with a password stays, and one that two secrets share does not', async () => {
  const body = devalue.stringify({
    role: 'admin',
    password: 'admin',
    accessToken: SECRET,
    copy: { accessToken: SECRET },
  });
  const { role, accessToken, copy } = devalue.parse((await replayed('application/json', body)).text);
  assert.deepEqual([role, accessToken, copy.accessToken], ['admin', PLACEHOLDER, PLACEHOLDER]);
});

test("a token in React Router's deferred data, in a later script of the page, is not saved", async () => {
  const data = { title: 'Shop', later: Promise.resolve({ name: 'Ada', accessToken: SECRET }) };
  const lines = (await new Response(turbo.encode(data)).text()).split(/(?<=\n)/);
  assert.equal(lines.length, 2);
  const page = lines
    .map((line) => `<script>streamController.enqueue(${JSON.stringify(line)});</script>`)
    .join('<p>Hi</p>');
  assert.equal((await replayed('text/html', page)).text, page.replace(SECRET, PLACEHOLDER));
});

test("a token in gRPC-web's trailers is not saved, and their length is put right", async () => {
  const answer = (token) =>
    Buffer.concat([
      envelope(proto({ 1: 'Ada' })),
      envelope(Buffer.from(`grpc-status:0\r\naccesstoken:${token}\r\n`), 0x80),
    ]);
  assert.deepEqual((await replayed('application/grpc-web+proto', answer(SECRET))).body, answer(PLACEHOLDER));
});

test('multipart with bare line feeds is read by its fields, whatever its boundary', async () => {
  const { record, replay, text, root } = fakeBrowser();
  const send = (boundary, fields) => {
    const parts = Object.entries(fields).map(
      ([name, value]) => `--${boundary}\nContent-Disposition: form-data; name="${name}"\n\n${value}\n`,
    );
    return text(
      'POST /login',
      typed(`multipart/form-data; boundary=${boundary}`, `${parts.join('')}--${boundary}--\n`),
    );
  };
  await record(() => send('first', { user: 'ada', password: SECRET }));
  assert.doesNotMatch(savedIn(root), /quince/);
  assert.equal(await replay(() => send('second', { user: 'ada', password: 'another' })), 'live');
  await assert.rejects(
    replay(() => send('second', { user: 'bob', password: 'another' })),
    /body\.user {2}recorded "ada", sent "bob"/,
  );
});
