import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { bearer, corsBackend, fetchAcross, loginBackend, pathOf, signIn } from './faults.js';
import { failureOf, pause, world } from './world.js';

const repeat = async (times, ms, send) => {
  for (let time = 0; time < times; time++) await Promise.all([send(), pause(ms)]);
};
const inTurn = async ({ fetch }, lines, ms = 0) => {
  for (const line of lines) await fetch(line).then(() => ms && pause(ms));
};
const post = (line, body) => (browser) => browser.fetch(line, { body });
const withHeaders = (headers) => (browser) => browser.fetch('POST /notes', { body: '{}', headers: headers() });

/** Each has the page as it is recorded, and the ways in which it is replayed. */
const HARMLESS = {
  'a write that a timer makes, more or less often': {
    pages: [4, 7, 2, 0].map((times) => async ({ fetch }) => {
      await fetch('/doc');
      await repeat(times, 200, () => fetch('POST /doc/sync', { body: 'same' }));
    }),
  },
  "a timer's write that the recording was too short to show twice": {
    pages: [1, 2].map((times) => (browser) => repeat(times, 1500, () => browser.fetch('POST /doc/sync'))),
  },
  "a timer's writes that differ, of which a short replay has fewer": {
    pages: [4, 1].map((times) => (browser) => {
      let position = 0;
      return repeat(times, 1000, () => browser.fetch('POST /watched', { body: { position: position++ } }));
    }),
  },
  'an autosave or a presence call, more or less often': {
    pages: [
      ['/doc', 'POST /autosave', 'POST /presence'],
      ['/doc', 'POST /presence', 'POST /presence', 'POST /autosave', 'POST /autosave'],
      ['/doc'],
    ].map((lines) => (browser) => inTurn(browser, lines)),
  },
  'a write that looks like analytics, once more or less': {
    pages: [
      ['POST /api/track', 'POST /save'],
      ['POST /save', 'POST /api/track', 'POST /api/track'],
      ['POST /save'],
    ].map((lines) => (browser) => inTurn(browser, lines)),
  },
  'a failed write that is retried more or less often': {
    backend: () => ({ status: 503 }),
    pages: [2, 4, 1].map((times) => (browser) => repeat(times, 1, () => browser.fetch('POST /orders'))),
  },
  'a retry under the same idempotency key': {
    pages: [1, 2].map((times) => (browser) => {
      const headers = { 'idempotency-key': randomUUID() };
      return repeat(times, 1, () => browser.fetch('POST /orders', { headers }));
    }),
  },
  'the same PUT again, or once less': {
    pages: [2, 3, 1].map((times) => (browser) => repeat(times, 1, () => browser.fetch('PUT /theme', { body: 'dark' }))),
  },
  'writes that were sent side by side, in the other order': {
    pages: [
      ({ fetch }) => Promise.all([fetch('POST /a'), fetch('POST /b')]),
      ({ fetch }) => Promise.all([fetch('POST /b'), fetch('POST /a')]),
      (browser) => inTurn(browser, ['POST /b', 'POST /a']),
    ],
  },
  'unrelated writes with a pause between them, in the other order': {
    pages: [
      ['POST /theme', 'POST /cart'],
      ['POST /cart', 'POST /theme'],
    ].map((lines) => (browser) => inTurn(browser, lines, 400)),
  },
  'a read more, less, earlier or later': {
    pages: [
      ['/me', 'POST /save', '/news'],
      ['/news', '/me', '/me', 'POST /save'],
      ['POST /save', '/me'],
    ].map((lines) => (browser) => inTurn(browser, lines)),
  },
  'a read of one thing, sent before a write to another of its kind': {
    backend: ({ method, url }) => ({ body: method === 'GET' ? url : 'ok' }),
    pages: [false, true].map((isEarly) => async (browser) => {
      const [own, other] = [`/notes/${randomUUID()}`, `/notes/${randomUUID()}`];
      await browser.fetch(own);
      if (isEarly) await Promise.all([browser.fetch(other), browser.fetch(`PUT ${own}`)]);
      else await inTurn(browser, [`PUT ${own}`, other]);
    }),
  },
  "a write that the scenario's end cut off, and that does not come": {
    backend: (request) => (pathOf(request) === '/slow' ? new Promise(() => {}) : { body: 'ok' }),
    pages: [({ fetch }) => fetch('/doc').then(() => void fetch('POST /slow')), ({ fetch }) => fetch('/doc')],
  },
  "a write that comes a moment after the scenario's last step": {
    pages: [
      (browser) => inTurn(browser, ['/doc', 'POST /save']),
      ({ fetch }) => fetch('/doc').then(() => void pause(1500).then(() => fetch('POST /save'))),
    ],
  },
  'a write that a timer makes once, 4 s after loading, in a replay that is over long before': {
    backend: (request) => pause(pathOf(request) === '/slow' ? 3900 : 0).then(() => ({ body: 'ok' })),
    pages: [
      async (browser) => {
        await browser.fetch('/doc');
        void pause(4000).then(() => browser.fetch('POST /viewed'));
        await inTurn(browser, ['/slow', '/comments'], 70);
      },
    ],
  },
  'a write that a mock answers, however often': {
    pages: [
      (browser) => inTurn(browser, ['POST /save', 'POST /publish']),
      async (browser) => {
        await browser.I.mockRequest('POST', '/save', 200);
        await inTurn(browser, ['POST /save', 'POST /save', 'POST /publish']);
      },
    ],
  },
  'a write that does not follow, as a mock has refused the one before': {
    pages: [
      (browser) => inTurn(browser, ['POST /save', 'POST /publish']),
      async (browser) => {
        await browser.I.mockRequest('POST', '/save', 500);
        await browser.fetch('POST /save');
      },
    ],
  },
  "another password, as CI's": {
    backend: loginBackend,
    pages: ['the local password', 'what CI has'].map((password) => async (browser) => {
      const { token } = await signIn(browser, password);
      await browser.fetch('/me', bearer(token));
    }),
  },
  'a read after signing out and in again, with the same credentials as before': {
    pages: [[], ['/me']].map((more) => async ({ fetch }) => {
      for (const line of ['POST /login', '/me', 'POST /logout', 'POST /login', ...more])
        await fetch(line, { headers: { authorization: 'Basic YWRhOmNvcnJlY3QgaG9yc2U=' } });
    }),
  },
  "an ordinary read after signing out, with the app's fixed key on it": {
    pages: [[], ['/teas']].map((more) => async ({ fetch }) => {
      for (const line of ['/teas', 'POST /logout', '/news', ...more])
        await fetch(line, bearer('anon-3f9a1c7e5b2d8f40'));
    }),
  },
  "another API key, as CI's": {
    pages: ['key-3f9a1c7e5b2d8f40', 'key-ci-77d0e4b1a6c9'].map((key) => withHeaders(() => ({ 'x-api-key': key }))),
  },
  'other tracing, release and Accept headers': {
    pages: [
      () => ({ 'x-request-id': randomUUID(), 'x-app-version': '1.4', accept: '*/*' }),
      () => ({ traceparent: '00-ab-cd-01', 'x-app-version': '1.5', accept: 'application/json' }),
    ].map(withHeaders),
  },
  'a header that the page makes up, and a charset': {
    pages: ['', '; charset=utf-8'].map((charset) =>
      withHeaders(() => ({ 'x-tab': randomUUID(), 'content-type': `application/json${charset}` })),
    ),
  },
  'a new header that CORS allows': {
    backend: corsBackend('x-tenant, x-debug'),
    pages: [{}, { 'x-debug': 'on' }].map((more) => (browser) => fetchAcross(browser, { 'x-tenant': 'a', ...more })),
  },
  'a time without its milliseconds': {
    pages: [/^$/, /\.\d+/].map(
      (cut) => (browser) =>
        post('POST /alarms', { at: new Date(browser.pageNow()).toISOString().replace(cut, '') })(browser),
    ),
  },
};

for (const [name, { backend, pages }] of Object.entries(HARMLESS)) {
  test(`${name}: no deviation`, async (t) => {
    const browser = world(t, { backend });
    await browser.record(async () => pages[0](browser));
    browser.hits.length = 0;
    for (const page of pages) await browser.replay(async () => page(browser));
    assert.deepEqual([browser.warnings, browser.hits], [[], []]);
  });
}

test("a timer does not excuse a page that sends each of the timer's writes twice", async (t) => {
  const { record, replay, fetch } = world(t);
  const sync = () => fetch('POST /doc/sync');
  await record(() => repeat(4, 200, sync));
  const twice = replay(() => repeat(4, 200, () => Promise.all([sync(), sync()])));
  assert.match(await failureOf(twice), /was sent more often/);
});

test('a write of an After hook is not due when the steps end', async (t) => {
  const { record, replay, fetch, session, warnings } = world(t);
  await record(async () => {
    await fetch('/doc');
    await session.conclude();
    await fetch('DELETE /doc');
  });
  await replay(() => fetch('/doc'));
  assert.deepEqual(warnings, []);
});

test("a scenario that borrows another's recording need not make its writes", async (t) => {
  const browser = world(t);
  await browser.record(() => inTurn(browser, ['/doc', 'POST /save']), { title: 'edits' });
  assert.equal(await browser.replay(() => browser.text('/doc'), { title: 'reads' }), 'ok');
  assert.deepEqual(browser.warnings, []);
});

for (const isCancelled of [true, false]) {
  test(`a write on unload that has no entry is ${isCancelled ? 'no miss if the browser cancels it' : 'a miss if it stays'}`, async (t) => {
    const { record, replay, fetch, listener } = world(t);
    await record(() => fetch('/doc'));
    const leave = async () => {
      await fetch('/doc');
      await fetch('/next-page', { resourceType: 'document' });
      return new Promise((fail) =>
        listener().onRequest({
          request: { method: 'POST', url: 'http://site.test/unlock', headers: {} },
          resourceType: 'xhr',
          whenDropped: () => (isCancelled ? pause(20) : new Promise(() => {})),
          fail: async (reason) => fail(reason),
        }),
      );
    };
    if (isCancelled) assert.equal(await replay(leave), 'aborted');
    else assert.match(await failureOf(replay(leave)), /^No recorded response for POST \/unlock/);
  });
}

test("a page's first message, sent right after the server's greeting, does not keep a login from being answered", async (t) => {
  const { record, replay, text, openSocket } = world(t, { socketBackend: () => [] });
  const visit = async () => {
    const answer = await text('POST /sessions');
    const socket = await openSocket('/live');
    socket.push('welcome');
    await socket.next();
    socket.send('join');
    await pause(10);
    return answer;
  };
  await record(visit);
  assert.equal(await replay(visit), 'ok');
});
