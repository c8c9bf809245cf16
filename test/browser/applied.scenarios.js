import assert from 'node:assert/strict';
import { html, script } from '../support/server.js';
import { api, app, driver, feature, needing, postJson, refusedWithout, warningsDuring } from './support/world.js';

feature('The mock is applied');

const fetchesAtOnce = (url) => `<script>window.got = fetch('${url}').then((response) => response.text())</script>`;
const relays = (url, to) => `fetch('${url}').then((response) => response.text()).then((text) => ${to})`;
const nextMessage = () => window.message;
const listens =
  '<script>window.message = new Promise((resolve) => addEventListener("message", (event) => resolve(event.data)))</script>';
const otherSite = () => app.url.replace('127.0.0.1', 'localhost');

Scenario('a query in the pattern mocks that query and no other', async ({ I }) => {
  I.amOnPage('/');
  I.mockRequest('GET', '/zones?limit=5', 'five');
  assert.equal(await I.fetchText('/zones?limit=5'), 'five');
  assert.equal(await I.fetchText('/zones?limit=6'), 'live GET /zones');
});

needing('Clicks and reloads')('a mock made before the first navigation lasts through a reload', async ({ I }) => {
  app.on('/first', html(fetchesAtOnce(`${api.url}/data`)));
  I.mockRequest('GET', `${api.url}/data`, 'mocked');
  I.amOnPage('/first');
  assert.equal(await I.inPage(() => window.got), 'mocked');
  I.refreshPage();
  assert.equal(await I.inPage(() => window.got), 'mocked');
  await I.seeRequest(`${api.url}/data`, { times: 2 });
  assert.equal(api.hits.length, 0);
});

needing('Clicks and reloads')('a mock lasts through a link', async ({ I }) => {
  app.on('/', html('<a href="/second">next</a>'));
  app.on('/second', html(fetchesAtOnce(`${api.url}/data`)));
  I.mockRequest('GET', `${api.url}/data`, 'mocked');
  I.amOnPage('/');
  I.clickNatively('a');
  I.seeRequest(`${api.url}/data`);
  assert.equal(await I.inPage(() => window.got), 'mocked');
  assert.equal(api.hits.length, 0);
});

Scenario('a mock on a loaded page applies to the very next step', async ({ I }) => {
  I.amOnPage('/');
  for (let round = 0; round < 10; round++) {
    I.mockRequest('GET', '/data', `round ${round}`);
    assert.equal(await I.fetchText('/data'), `round ${round}`);
    I.stopMocking();
  }
  assert.equal(app.hitsOn('/data').length, 0);
});

Scenario('a page, a script and an image are mocked with no extra setting', async ({ I }) => {
  I.mockRequest('/mocked-page', '<h1>Zoë</h1><script src="/app.js"></script><img src="/logo">');
  I.mockRequest('/app.js', 'window.fromScript = "mocked"');
  I.mockRequest('/logo', '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="3"/>');
  I.amOnPage('/mocked-page');
  const seen = await I.inPage(() => [
    document.querySelector('h1').textContent,
    window.fromScript,
    document.images[0].naturalWidth,
  ]);
  assert.deepEqual(seen, ['Zoë', 'mocked', 7]);
  assert.equal(app.hits.length, 0);
});

needing("A new tab's first request")('a new tab that fetches at once is mocked', async ({ I }) => {
  app.on('/', html(`${listens}`));
  app.on('/tab', html(`<script>${relays(`${api.url}/data`, 'opener.postMessage(text, "*")')}</script>`));
  I.mockRequest(`${api.url}/data`, 'mocked');
  I.amOnPage('/');
  await I.inPage(() => void (window.tab = window.open('/tab')));
  assert.equal(await I.inPage(nextMessage), 'mocked');
  await I.inPage(() => window.tab.close());
  assert.equal(api.hits.length, 0);
});

needing("A cross-site frame's first request")('a cross-site iframe that fetches at once is mocked', async ({ I }) => {
  app.on('/', html(`${listens}<iframe src="${otherSite()}/frame"></iframe>`));
  app.on('/frame', html(`<script>${relays(`${api.url}/data`, 'parent.postMessage(text, "*")')}</script>`));
  I.mockRequest(`${api.url}/data`, 'mocked');
  I.amOnPage('/');
  assert.equal(await I.inPage(nextMessage), 'mocked');
  assert.equal(api.hits.length, 0);
});

needing("Workers' requests")('a worker that fetches at once is mocked', async ({ I }) => {
  app.on('/worker.js', script(relays(`${api.url}/data`, 'postMessage(text)')));
  I.mockRequest(`${api.url}/data`, 'mocked');
  I.amOnPage('/');
  assert.equal(
    await I.inPage(() => new Promise((resolve) => (new Worker('/worker.js').onmessage = ({ data }) => resolve(data)))),
    'mocked',
  );
  assert.equal(api.hits.length, 0);
});

needing("Workers' requests")('a worker that was running before mocking started is mocked', async ({ I }) => {
  app.on(
    '/worker.js',
    script('onmessage = ({ data }) => fetch(data).then((response) => response.text()).then(postMessage)'),
  );
  const ask = (url) =>
    new Promise((resolve) => {
      window.worker = window.worker || new Worker('/worker.js');
      window.worker.onmessage = ({ data }) => resolve(data);
      window.worker.postMessage(url);
    });
  I.amOnPage('/');
  assert.equal(await I.inPage(ask, `${api.url}/data`), 'live GET /data');
  I.mockRequest(`${api.url}/data`, 'mocked');
  assert.equal(await I.inPage(ask, `${api.url}/data`), 'mocked');
});

needing('Mocks win over a service worker')(
  'a service worker that answers from its own cache does not hide a mock',
  async ({ I }) => {
    const worker = `addEventListener('activate', (event) => event.waitUntil(clients.claim()));
    addEventListener('fetch', (event) => event.request.url.endsWith('/data') && event.respondWith(new Response('cached')));`;
    app.on('/scope/worker.js', script(worker));
    app.on('/scope/', html('scoped'));
    I.amOnPage('/scope/');
    await I.inPage(async () => {
      const controlled = new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = resolve));
      window.registration = await navigator.serviceWorker.register('/scope/worker.js');
      await controlled;
    });
    assert.equal(await I.fetchText('/data'), 'cached');
    I.mockRequest('/data', 'mocked');
    let got;
    const warnings = await warningsDuring(async () => (got = await I.fetchText('/data')));
    await I.inPage(() => window.registration.unregister());
    assert.equal(got, 'mocked');
    assert.match(warnings, /worker\.js is bypassed[^]*serviceWorkers: 'keep'/);
  },
);

Scenario('a session() has the mocks too', async ({ I }) => {
  I.mockRequest('/data', 'mocked');
  let got;
  await session('other user', async () => {
    I.amOnPage('/');
    got = await I.fetchText('/data');
  });
  assert.equal(got, 'mocked');
  assert.equal(app.hitsOn('/data').length, 0);
});

refusedWithout(
  'Mocked and replayed redirects',
  /follows a redirect/,
  'the hop after a live redirect is mocked',
  async ({ I }) => {
    app.on('/old', { status: 302, headers: { location: '/new' } });
    I.mockRequest('/new', 'mocked');
    I.amOnPage('/');
    assert.equal(await I.fetchText('/old'), 'mocked');
    assert.equal(app.hitsOn('/new').length, 0);
  },
);

Scenario('a URL that the browser has cached is mocked', async ({ I }) => {
  const lasting = { 'cache-control': 'max-age=3600' };
  app.on('/cached.js', script('window.source = "live"', lasting));
  app.on('/cached', { headers: lasting, body: 'live' });
  app.on('/', html('<script src="/cached.js"></script>'));
  I.amOnPage('/');
  assert.equal(await I.fetchText('/cached'), 'live');
  I.mockRequest('/cached.js', 'window.source = "mocked"');
  I.mockRequest('/cached', 'mocked');
  I.amOnPage('/?again');
  assert.deepEqual([await I.inPage(() => window.source), await I.fetchText('/cached')], ['mocked', 'mocked']);
});

Scenario('a cacheable mock does not outlive stopMocking', async ({ I }) => {
  app.on('/lasting.js', script('window.source = "live"'));
  app.on('/', html('<script src="/lasting.js"></script>'));
  I.mockResponse('/lasting.js', { body: 'window.source = "mocked"', headers: { 'cache-control': 'max-age=3600' } });
  I.amOnPage('/');
  assert.equal(await I.inPage(() => window.source), 'mocked');
  I.stopMocking();
  I.amOnPage('/?again');
  assert.equal(await I.inPage(() => window.source), 'live');
});

Scenario('a page of many images asks for each once', async ({ I }) => {
  app.on('/image', {
    headers: { 'content-type': 'image/svg+xml', 'cache-control': 'no-store' },
    body: '<svg xmlns="http://www.w3.org/2000/svg"/>',
  });
  app.on('/gallery', html(Array.from({ length: 120 }, (_, n) => `<img src="/image?${n}">`).join('')));
  I.startMocking();
  I.amOnPage('/gallery?1');
  await I.amOnPage('/gallery?2');
  assert.ok(app.hitsOn('/image').length <= 240, `${app.hitsOn('/image').length} hits`);
});

Scenario('a POST is mocked with its server stopped', async ({ I }) => {
  await api.stop();
  I.amOnPage('/');
  I.mockRequest('POST', `${api.url}/orders`, 201, { id: 7 });
  const { status, text } = await I.fetch(`${api.url}/orders`, postJson({ tea: 1 }));
  assert.deepEqual([status, text], [201, '{"id":7}']);
});

Scenario('a synchronous XHR is mocked, and a live one goes through', async ({ I }) => {
  app.on('/chunked', (_, response) => response.writeHead(200, { 'content-type': 'text/plain' }).end('live'));
  I.amOnPage('/');
  I.mockRequest('/data', 'mocked');
  const get = (url) => {
    const xhr = new XMLHttpRequest();
    xhr.open('GET', url, false);
    xhr.send();
    return xhr.responseText;
  };
  assert.deepEqual([await I.inPage(get, '/data'), await I.inPage(get, '/chunked')], ['mocked', 'live']);
});

Scenario(
  'a method that Polly does not know, and a URL it cannot parse, are mocked or sent as they are',
  async ({ I }) => {
    I.amOnPage('/');
    I.mockServer((server) => server.any().on('request', () => {}));
    I.mockRequest('PROPFIND', '/dav', 207, 'listing');
    assert.equal(await I.fetchText('/dav', { method: 'PROPFIND' }), 'listing');
    await I.fetchText('/100%?a%zz=1&b[]=2&c=a+b%20c&c');
    assert.equal(app.hits.at(-1).url, '/100%?a%zz=1&b[]=2&c=a+b%20c&c');
  },
);

if (driver === 'puppeteer' || driver === 'playwright') {
  Scenario("the driver's own mockRoute works beside ours", async ({ I }) => {
    I.amOnPage('/');
    I.mockRequest('/ours', 'ours');
    I.mockRoute(/theirs/, (route) => (route.fulfill ?? route.respond).call(route, { body: 'theirs' }));
    assert.deepEqual([await I.fetchText('/ours'), await I.fetchText('/theirs')], ['ours', 'theirs']);
    await I.stopMockingRoute(/theirs/);
    if (driver === 'puppeteer')
      await I.usePuppeteerTo('reset', async ({ page }) =>
        page.removeAllListeners('request').setRequestInterception(false),
      );
  });
}
