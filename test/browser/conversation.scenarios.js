import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { deferred } from '../../dist/base/waiting.js';
import { editLog } from '../support/files.js';
import { html } from '../support/server.js';
import { api, app, feature, harFiles, postJson, recordThenReplay, recording, replaying } from './support/world.js';

feature('Replay as a conversation');

Before(({ I }) => I.amOnPage('/'));

const text = async (url, init) => (await fetch(url, init)).text();

Scenario('the read after an aborted one gets the state from before the write', async ({ I }) => {
  const items = [];
  api.on('/items', ({ method, body }) => ({ body: method === 'POST' ? [items.push(String(body))] : items }));
  const visit = async (url) => {
    const controller = new AbortController();
    fetch(url, controller).catch(() => {});
    await new Promise((resolve) => setTimeout(resolve));
    controller.abort();
    const before = await (await fetch(url)).text();
    await fetch(url, { method: 'POST', body: 'tea' });
    return [before, await (await fetch(url)).text()];
  };
  const { replayed } = await recordThenReplay(I, () => I.inPage(visit, `${api.url}/items`));
  assert.deepEqual(replayed, ['[]', '["tea"]']);
});

Scenario('a long poll is answered only after the POST that answered it', async ({ I }) => {
  const message = deferred();
  api.on('/poll', () => message.promise);
  api.on('/send', ({ body }) => (message.resolve({ body: `got ${body}` }), { status: 204 }));
  let polls = 0;
  const { replayed } = await recordThenReplay(I, async () => {
    await I.inPage(
      `(url) => { window.seen = []; window.poll = (${text})(url).then((got) => seen.push(got)); }`,
      `${api.url}/poll`,
    );
    await I.seeRequest(`${api.url}/poll`, { times: ++polls });
    await api.untilHit('/poll');
    await I.fetch(`${api.url}/meanwhile`);
    await I.inPage(() => window.seen.push('sending'));
    await I.fetch(`${api.url}/send`, { method: 'POST', body: 'hello' });
    return I.inPage(() => window.poll.then(() => window.seen));
  });
  assert.deepEqual(replayed, ['sending', 'got hello']);
});

Scenario('an id that the page makes up matches, and comes back in the answers', async ({ I }) => {
  api.on('/notes', ({ body }) => ({ status: 201, body: JSON.parse(body) }));
  const save = async ({ url, init }) => {
    const note = { id: crypto.randomUUID(), createdAt: new Date().toISOString() };
    const saved = await (await fetch(`${url}?_=${Date.now()}`, { ...init, body: JSON.stringify(note) })).json();
    const read = await (await fetch(`${url}/${note.id}`)).text();
    return [saved.id === note.id, saved.createdAt === note.createdAt, read.endsWith(note.id)];
  };
  const { replayed } = await recordThenReplay(I, () => I.inPage(save, { url: `${api.url}/notes`, init: postJson({}) }));
  assert.deepEqual(replayed, [true, true, true]);
});

for (const isChunked of [false, true]) {
  Scenario(
    `another of the ids in a live page is a miss${isChunked ? ', when the page is streamed' : ''}`,
    async ({ I }) => {
      const page = html([1, 2].map(() => `<li id="${randomUUID()}">`).join(''));
      app.on('/list', isChunked ? (_, response) => response.writeHead(200, page.headers).end(page.body) : page);
      const open = (index) => fetch(`/notes/${document.querySelectorAll('li')[index].id}`).then(String, String);
      for (const [index, options] of [recording(), replaying()].entries()) {
        await I.startMocking('ids', options);
        await I.amOnPage('/list');
        await I.inPage(open, index);
      }
    },
  ).throws(/No recorded response for GET \/notes[^]*a server or the test gave it/);
}

Scenario('a page that streams its HTML is not held back while recording', async ({ I }) => {
  app.on('/streamed', async (_, response) => {
    response
      .writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
      .write(`<script>fetch('/shell')</script>${' '.repeat(2000)}`);
    await app.untilHit('/shell');
    response.end('<h1>Rest</h1>');
  });
  I.startMocking('streamed', recording());
  I.amOnPage('/streamed');
  assert.equal(await I.inPage(() => document.querySelector('h1').textContent), 'Rest');
});

Scenario('a gzipped request is matched by its content', async ({ I }) => {
  const send = async ({ url, n }) => {
    const packed = new Blob([JSON.stringify({ event: 'open', n })]).stream().pipeThrough(new CompressionStream('gzip'));
    const body = await new Response(packed).arrayBuffer();
    return (await fetch(url, { method: 'POST', headers: { 'content-encoding': 'gzip' }, body })).status;
  };
  let n = 0;
  const act = () => I.inPage(send, { url: '/events', n: ++n });
  assert.equal((await recordThenReplay(I, act, { ignore: { body: ['n'] } })).replayed, 200);
  await I.seeRequest({ body: { event: 'open', n: 2 } });
  assert.equal(app.hitsOn('/events').length, 1);
});

Scenario('an operation mock answers its part of a cross-origin batch, and the server gets the rest', async ({ I }) => {
  api.on('/graphql', ({ body }) => ({ body: JSON.parse(body).map(({ operationName }) => ({ data: operationName })) }));
  const batch = ['A', 'B'].map((operationName) => ({ operationName, query: `query ${operationName} { a }` }));
  const { live, replayed } = await recordThenReplay(I, async () => {
    await I.mockResponse({ url: `${api.url}/graphql`, operation: 'A' }, { body: { data: 'mocked' } });
    return I.fetchText(`${api.url}/graphql`, postJson(batch));
  });
  assert.deepEqual([live, replayed], Array(2).fill('[{"data":"mocked"},{"data":"B"}]'));
  assert.deepEqual(JSON.parse(api.hits.at(-1).body), [batch[1]]);
});

Scenario('a 60-second cookie in a 30-day-old recording lives for 60 seconds', async ({ I }) => {
  app.on('/login', { headers: { 'set-cookie': `brief=1; Expires=${new Date(Date.now() + 60000).toUTCString()}` } });
  await I.startMocking('cookie', recording());
  await I.fetch('/login');
  await I.stopMocking();
  const older = (date) => new Date(Date.parse(date) - 30 * 86400000);
  editLog(harFiles()[0], ({ entries: [entry] }) => {
    entry.startedDateTime = older(entry.startedDateTime).toISOString();
    for (const header of entry.response.headers)
      header.value = header.value.replace(/\w+, .* GMT/, (date) => older(date).toUTCString());
  });
  await I.inPage(() => void (document.cookie = 'brief=; max-age=0'));
  await I.startMocking('cookie', replaying());
  await I.fetch('/login');
  const cookie = await I.grabCookie('brief');
  const left = (cookie.expires ?? cookie.expiry) - Date.now() / 1000;
  assert.ok(left > 0 && left <= 61, `${left} s left`);
});
