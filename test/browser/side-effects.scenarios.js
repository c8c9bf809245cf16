import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { container } from 'codeceptjs';
import { tempFile } from '../support/files.js';
import { html, script } from '../support/server.js';
import { connectionScenario, next, openSocket, send } from './support/connections.js';
import { silentWav } from './support/media.js';
import {
  api,
  app,
  driver,
  feature,
  harFiles,
  needing,
  recordThenReplay,
  recording,
  warningsDuring,
} from './support/world.js';

feature('Side effects');

Before(({ I }) => I.amOnPage('/'));

const PAGE_MAKERS = {
  mocked: (I) => I.mockRequest('/page', '<p>mocked</p>'),
  changed: (I) => (app.on('/page', html('live')), I.modifyResponse('/page', { body: '<p>changed</p>' })),
};

for (const [how, makePage] of Object.entries(PAGE_MAKERS)) {
  needing('A mocked page reaches other local servers')(
    `a ${how} page still reaches another local server`,
    async ({ I }) => {
      makePage(I);
      I.amOnPage('/page');
      assert.equal(await I.fetchText(`${api.url}/data`), 'live GET /data');
      await I.inPage(openSocket, { url: `${api.socketUrl}/chat` });
      await I.inPage(send, 'hello');
      assert.equal(await I.inPage(next), 'live hello');
      await I.stopMocking();
      assert.equal(await I.fetchText(`${api.url}/after`), 'live GET /after');
    },
  );
}

async function underWorker(I, act) {
  const worker = `addEventListener('activate', (event) => event.waitUntil(clients.claim()));
    addEventListener('fetch', (event) => event.request.url.endsWith('/data') && event.respondWith(
      fetch('/behind').then(async (response) => new Response('worker: ' + await response.text()))));`;
  app.on('/kept/worker.js', script(worker));
  app.on('/kept/', html('scoped'));
  I.amOnPage('/kept/');
  await I.inPage(async () => {
    const controlled = new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = resolve));
    window.registration = await navigator.serviceWorker.register('/kept/worker.js');
    await controlled;
  });
  return act().finally(() => I.inPage(() => window.registration.unregister()));
}

needing('Mocks win over a service worker')(
  'a kept service worker answers, and what it sends on is mocked',
  async ({ I }) => {
    const got = await underWorker(I, () => {
      I.startMocking('kept', { serviceWorkers: 'keep' });
      I.mockRequest('/behind', 'mocked');
      return I.fetchText('/data');
    });
    assert.equal(got, 'worker: mocked');
    assert.equal(app.hitsOn('/behind').length, 0);
  },
);

connectionScenario('a link that speculation rules name shows its mock', async ({ I }) => {
  app.on(
    '/links',
    html('<script type="speculationrules">{"prefetch":[{"urls":["/next"]}]}</script><a href="/next">next</a>'),
  );
  app.on('/next', html('live'));
  I.mockRequest('/next', '<script>fetch("/shown", { method: "POST", body: "mocked" })</script>');
  I.amOnPage('/links');
  await I.inPage(() => void setTimeout(() => document.querySelector('a').click()));
  await I.seeRequest({ url: '/shown', body: 'mocked' });
  assert.equal(app.hitsOn('/next').length, 0);
});

const clickDownloadLink = () => Object.assign(document.createElement('a'), { href: '/report', download: '' }).click();

needing('Links with `download`')('a download link gets its mock', async ({ I }) => {
  I.mockResponse('/report', { status: 404 });
  await I.inPage(clickDownloadLink);
  assert.deepEqual([(await I.grabRequest('/report')).source, app.hitsOn('/report')], ['mock', []]);
});

if (driver === 'playwright-route')
  Scenario('a download link that escapes is warned of', async ({ I }) => {
    await I.mockResponse('/report', { status: 404 });
    const { page } = container.helpers('Playwright');
    const printed = await warningsDuring(() =>
      Promise.all([page.waitForEvent('download'), I.inPage(clickDownloadLink)]),
    );
    assert.match(printed, /The download of \S+\/report went to its server/);
  });

Scenario('a pattern matches @ and : in a path, encoded or not', async ({ I }) => {
  I.mockRequest(['/users/ada@example.test', '/slots/10%3A30'], 'mocked');
  for (const path of ['/users/ada%40example.test', '/slots/10:30']) assert.equal(await I.fetchText(path), 'mocked');
});

Scenario('audio mocked with a file can seek', async ({ I }) => {
  I.mockResponse('/tone.wav', { file: tempFile('tone.wav', silentWav(10)) });
  const seek = async () => {
    const audio = Object.assign(new Audio('/tone.wav'), { preload: 'auto' });
    await new Promise((resolve, reject) => Object.assign(audio, { onloadedmetadata: resolve, onerror: reject }));
    await new Promise((resolve) => Object.assign(audio, { onseeked: resolve, currentTime: 7 }));
    return Math.round(audio.currentTime);
  };
  assert.equal(await I.inPage(seek), 7);
  const { status, bytes } = await I.fetch('/tone.wav', { headers: { range: 'bytes=1-3' } });
  assert.deepEqual([status, String(Buffer.from(bytes))], [206, 'IFF']);
});

Scenario('changing one field of a multipart form keeps the form and its file', async ({ I }) => {
  I.modifyRequest('/upload', ({ body }) => ({ body: { ...body, title: 'new' } }));
  await I.inPage(async () => {
    const body = new FormData();
    body.append('title', 'old');
    body.append('file', new Blob(['content'], { type: 'text/x-note' }), 'a.txt');
    await fetch('/upload', { method: 'POST', body });
  });
  const [{ body, headers }] = app.hitsOn('/upload');
  const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData();
  assert.deepEqual(
    [form.get('title'), form.get('file').name, await form.get('file').text()],
    ['new', 'a.txt', 'content'],
  );
});

for (const headers of [{ referer: null }, { 'user-agent': null }, { 'sec-fetch-site': 'cross-site' }]) {
  const [[name, value]] = Object.entries(headers);
  Scenario(`${name}: ${value} reaches the server`, async ({ I }) => {
    I.modifyRequest('/data', { headers });
    await I.fetch('/data');
    assert.equal(app.hitsOn('/data')[0].headers[name], value ?? undefined);
  });
}

Scenario('a long id keeps its digits from a table to the page, and back to the test', async ({ I }) => {
  I.mockFromFile(tempFile('a.json', '{ "/json": { "body": { "id": 709101314839936238 } } }'));
  I.mockFromFile(tempFile('a.yaml', '/yaml: { status: 200, body: { id: 709101314839936238 } }'));
  for (const path of ['/json', '/yaml']) assert.equal(await I.fetchText(path), '{"id":709101314839936238}');
  const { body } = (await I.grabRequest('/json')).response;
  assert.deepEqual([body, JSON.stringify(body)], [{ id: 709101314839936238n }, '{"id":709101314839936238}']);
});

Scenario('resendRequest takes a response header of 20 kB', async ({ I }) => {
  app.on('/data', { headers: { 'x-long': 'x'.repeat(20000) } });
  I.startMocking();
  await I.fetch('/data');
  assert.equal((await I.resendRequest('/data')).headers['x-long'].length, 20000);
});

needing("Resending with the browser's Basic credentials")(
  "resendRequest keeps the browser's Basic credentials",
  async ({ I }) => {
    app.on('/private/data', ({ headers }) =>
      headers.authorization ? { body: 'in' } : { status: 401, headers: { 'www-authenticate': 'Basic' } },
    );
    const logIn = () =>
      new Promise((resolve) => {
        const xhr = Object.assign(new XMLHttpRequest(), { onload: () => resolve() });
        xhr.open('GET', '/private/data', true, 'ada', 'lovelace');
        xhr.send();
      });
    await I.inPage(logIn);
    I.startMocking();
    assert.equal(await I.fetchText('/private/data'), 'in');
    await I.flushMocking();
    assert.equal((await I.resendRequest('/private/data')).body, 'in');
  },
);

(driver === 'puppeteer' ? Scenario : xScenario)(
  'resendRequest keeps the credentials of page.authenticate',
  async ({ I }) => {
    // The browser remembers credentials for an origin, so this one is the scenario's own.
    const url = `http://localhost:${api.port}/guarded/data`;
    api.on('/guarded/data', ({ headers }) =>
      headers.authorization
        ? { body: 'in' }
        : { status: 401, headers: { 'www-authenticate': 'Basic realm="guarded"' } },
    );
    const { page } = container.helpers('Puppeteer');
    await page.authenticate({ username: 'ada', password: 'lovelace' });
    try {
      await page.goto(new URL(url).origin);
      I.startMocking();
      assert.equal(await I.fetchText(url), 'in');
      await I.flushMocking();
      assert.equal((await I.resendRequest(url)).body, 'in');
    } finally {
      await page.authenticate(null);
    }
  },
);

Scenario("an entry sealed as in Polly's docs replays", async ({ I }) => {
  const seal = (part) => Buffer.from(JSON.stringify(part)).toString('hex');
  const open = (part) => JSON.parse(Buffer.from(part, 'hex'));
  const both = (change) => (_, entry) =>
    void Object.assign(entry, { request: change(entry.request), response: change(entry.response) });
  const { replayed } = await recordThenReplay(I, async () => {
    I.mockServer((server) => server.any().on('beforePersist', both(seal)).on('beforeReplay', both(open)));
    return [await I.fetchText(`${api.url}/first`), await I.fetchText(`${api.url}/second`)];
  });
  assert.deepEqual(replayed, ['live GET /first', 'live GET /second']);
  assert.doesNotMatch(readFileSync(harFiles()[0], 'utf8'), /first|second/);
});

connectionScenario('a mocked XHR upload reports its progress, once', async ({ I }) => {
  const upload = (url) =>
    new Promise((resolve) => {
      const events = [];
      const xhr = Object.assign(new XMLHttpRequest(), { onload: () => resolve(events) });
      for (const type of ['progress', 'load', 'loadend'])
        xhr.upload.addEventListener(type, ({ loaded }) => events.push(`${type} ${loaded}`));
      xhr.open('POST', url);
      xhr.send('12345');
    });
  I.mockRequest('POST', '/mocked', 200);
  for (const url of ['/live', '/mocked'])
    assert.deepEqual([url, ...(await I.inPage(upload, url))], [url, 'progress 5', 'load 5', 'loadend 5']);
});

needing('Mocks win over a service worker')(
  'a ReadableStream body that the browser withholds is not passed over in silence',
  async ({ I }) => {
    I.mockRequest('POST', '/piped', 200);
    const post = () =>
      fetch('/piped', { method: 'POST', duplex: 'half', body: new Blob(['piped']).stream() }).then(
        ({ status }) => status,
      );
    const warnings = await warningsDuring(() => I.inPage(post));
    const { body } = await I.grabRequest('/piped');
    assert.ok(body === 'piped' || /withholds the body/.test(warnings), `${body} ${warnings}`);
  },
);

Scenario('changing a response with no length keeps its bytes, and so does leaving it alone', async ({ I }) => {
  app.on(
    '/chunked',
    (_, response) =>
      void response.writeHead(200, { 'content-type': 'application/json' }).write('{"a":', () => response.end('1}')),
  );
  I.modifyResponse('/chunked?add', ({ body }) => ({ body: { ...body, b: 2 } }));
  I.modifyResponse('/chunked?same', () => ({}));
  assert.deepEqual(
    [await I.fetchText('/chunked?add'), await I.fetchText('/chunked?same')],
    ['{"a":1,"b":2}', '{"a":1}'],
  );
});

connectionScenario('what is typed into a password field is not saved, under any name', async ({ I }) => {
  app.on('/login', html('<input id="word" type="password">'));
  I.startMocking('login', recording());
  I.amOnPage('/login');
  await I.typeNatively('#word', 'typed-by-hand');
  await I.inPage(
    (url) =>
      fetch(url, { method: 'POST', body: JSON.stringify({ w: document.querySelector('#word').value }) }).then(() => {}),
    `${api.url}/enter`,
  );
  await I.stopMocking();
  assert.match(String(api.hitsOn('/enter')[0].body), /typed-by-hand/);
  assert.doesNotMatch(readFileSync(harFiles()[0], 'utf8'), /typed-by/);
});

Scenario('what secret() wraps in any step is not saved', async ({ I }) => {
  I.startMocking('wrapped', recording());
  await I.inPage(() => undefined, secret('wrapped-by-the-test'));
  await I.fetch(`${api.url}/enter/wrapped-by-the-test`);
  await I.stopMocking();
  assert.doesNotMatch(readFileSync(harFiles()[0], 'utf8'), /wrapped-by/);
});
