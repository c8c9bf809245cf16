import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakeBrowser } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';

const YEAR = 365 * 86_400_000;
const seconds = () => Math.floor(Date.now() / 1000);
const part = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
const jwt = (sub, lifetime = 3600) =>
  `${part({ alg: 'HS256' })}.${part({ sub, iat: seconds(), exp: seconds() + lifetime })}.s1gnature-of-${sub}-${seconds()}`;
const claimsOf = (token) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url'));
const freezeClock = (t) => t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_000 });

for (const redact of [true, false]) {
  test(`a year on a JWT has its hour to live, and picks its own answer when sent back${redact ? '' : ', unredacted'}`, async (t) => {
    freezeClock(t);
    const backend = ({ url, headers, body }) =>
      url.endsWith('/login')
        ? { body: { ada: jwt('ada'), bob: jwt('bob'), old: jwt('old', -60) } }
        : { body: claimsOf(headers.authorization ?? JSON.parse(body).proof).sub };
    const { record, replay, json, text } = fakeBrowser({ backend, redact });
    const visit = async (names) => {
      const tokens = await json('POST /login');
      assert.deepEqual(
        [claimsOf(tokens.ada).iat, claimsOf(tokens.ada).exp, claimsOf(tokens.old).exp],
        [0, 3600, -60].map((s) => seconds() + s),
      );
      for (const name of names) {
        assert.equal(await text('/me', { headers: { authorization: `Bearer ${tokens[name]}` } }), name);
        assert.equal(await text('POST /verify', { body: { proof: tokens[name] } }), name);
      }
    };
    await record(() => visit(['ada', 'bob']));
    t.mock.timers.tick(YEAR);
    await replay(() => visit(['bob', 'ada']));
  });
}

test('a JWT that was issued anew a year on is no diff, and one with another lifetime is', async (t) => {
  freezeClock(t);
  let lifetime = 3600;
  const { record, fetch, root } = fakeBrowser({ backend: () => ({ body: { token: jwt('ada', lifetime) } }) });
  const again = () => record(() => fetch('POST /login')).then(() => recordingIn(root));
  const first = await again();
  t.mock.timers.tick(YEAR);
  assert.equal(await again(), first);
  lifetime = 600;
  assert.notEqual(await again(), first);
});

test("the end that stands beside an opaque token moves, and an offer's does not", async (t) => {
  freezeClock(t);
  const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();
  const answer = () => ({
    session: { access_token: '0paque-t0ken', expires_at: seconds() + 3600 },
    offer: { expiresAt: inAnHour() },
  });
  const { record, replay, json } = fakeBrowser({ backend: () => ({ body: answer() }) });
  const { offer } = await record(() => json('/me'));
  t.mock.timers.tick(YEAR);
  const replayed = await replay(() => json('/me'));
  assert.deepEqual([replayed.session.expires_at, replayed.offer], [seconds() + 3600, offer]);
});

test('a 60-second cookie in a 30-day-old recording lives for 60 seconds, by the Date that comes with it', async (t) => {
  freezeClock(t);
  const at = (ms) => new Date(Date.now() + ms).toUTCString();
  const headers = { date: at(0), 'set-cookie': [`a=1; Expires=${at(60_000)}`, `gone=; Expires=${at(-1000)}`] };
  const { record, replay, fetch } = fakeBrowser({ backend: () => ({ headers }) });
  await record(() => fetch('/a'));
  t.mock.timers.tick(30 * 86_400_000);
  assert.deepEqual((await replay(() => fetch('/a'))).headers, {
    date: at(0),
    'set-cookie': [`a=1; Expires=${at(60_000)}`, headers['set-cookie'][1]],
  });
});
