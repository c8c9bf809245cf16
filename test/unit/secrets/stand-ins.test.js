// A page takes a secret apart, and sends it back. In replay it has to do both with the stand-in.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readHar } from '../../../dist/har/read-har.js';
import { findSecrets } from '../../../dist/recording/audit.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { harFilesIn, recordingIn } from '../../support/files.js';
import { BASE62, bytes, draw, hex } from '../draws.js';

const USER = '0a9f5c1e-7d42-4b6a-9c3e-58f1d2b7a604';

/** How a secret is made, and what the page makes of it. */
const SHAPES = {
  '32 bytes in base64': [() => bytes(32).toString('base64'), (token) => atob(token).length],
  '16 bytes in base64': [() => bytes(16).toString('base64'), (token) => atob(token).length],
  'JSON in base64': [
    () => btoa(JSON.stringify({ userId: USER, role: 'admin', proof: hex(32) })),
    (token) => ({ ...JSON.parse(atob(token)), proof: undefined }),
  ],
  'JSON in a text': [() => JSON.stringify({ user: 'ada', key: hex(32) }), (token) => JSON.parse(token).user],
  'a prefix of its own': [() => `shop_live_${draw(BASE62, 30)}`, (token) => token.startsWith('shop_live_')],
  'an issuer’s prefix': [() => `sk_test_${draw(BASE62, 24)}`, (token) => token.startsWith('sk_test_')],
  'the id of a payment before it': [
    () => `pi_3MtwBwLkdIwHu7ix_secret_${draw(BASE62, 25)}`,
    (token) => token.split('_secret_')[0],
  ],
};

function site(make, read) {
  const issued = [];
  const backend = ({ url, headers }) => ({
    body: url.endsWith('login')
      ? { csrf_token: issued[issued.push(make()) - 1] }
      : { user: issued.indexOf(headers['x-csrf-token']) % 2 },
  });
  const browser = fakeBrowser({ backend, defaults: 2 });
  const login = async (name) => (await browser.json('POST /login', { body: { name } })).csrf_token;
  const me = async (token) => (await browser.json('/me', { headers: { 'x-csrf-token': token } })).user;
  async function visit(order = [0, 1]) {
    const tokens = [await login('ada'), await login('bob')];
    const users = [];
    for (const index of order) users[index] = await me(tokens[index]);
    return [read(tokens[0]), users];
  }
  return { ...browser, issued, login, me, visit };
}

for (const [shape, [make, read]] of Object.entries(SHAPES)) {
  test(`a stand-in keeps its shape, tells two users apart and is no change: ${shape}`, async () => {
    const { record, replay, visit, root, issued } = site(make, read);
    const live = await record(visit);
    const saved = recordingIn(root);
    for (const secret of issued) assert.ok(!saved.includes(secret.slice(-16, -3)));
    assert.deepEqual(findSecrets(readHar(harFilesIn(root)[0]), {}).findings, []);
    assert.deepEqual(await replay(() => visit([1, 0])), live);
    await record(visit);
    assert.equal(recordingIn(root), saved);
  });

  test(`a page that sends back something else still fails: ${shape}`, async () => {
    const { record, replay, login, me } = site(make, read);
    await record(async () => me(await login('ada')));
    await assert.rejects(
      replay(async () => (await login('ada'), me('left-0ver-token'))),
      /did not send back what POST \/login gave it/,
    );
  });
}

test('a password keeps no prefix, and an HttpOnly cookie no shape', async () => {
  const answer = {
    headers: { 'set-cookie': `sid=${bytes(32).toString('base64')}; HttpOnly` },
    body: { password: `my_own_${draw(BASE62, 16)}` },
  };
  const { record, replay, fetch } = fakeBrowser({ backend: () => answer });
  await record(() => fetch('/a'));
  const { headers, text } = await replay(() => fetch('/a'));
  assert.deepEqual(
    [headers['set-cookie'], text],
    [['sid=REDACTED_sid_1; HttpOnly'], '{"password":"REDACTED_password_1"}'],
  );
});
