import assert from 'node:assert/strict';
import { container } from 'codeceptjs';
import { attach } from '../../dist/index.mjs';
import { html } from '../support/server.js';
import { connectionScenario as scenario, next, openSocket, send } from './support/connections.js';
import { api, app, driver, feature, needing, recording, replaying, warningsDuring } from './support/world.js';

feature('Nothing gets past replay');

Before(({ I }) => {
  app.on('/keeps', html('<script>window.Kept = WebSocket</script>'));
  I.amOnPage('/keeps');
});

const stopping = needing('Stopping a socket that is out of reach');
// Chromium's BiDi tells of no socket.
const noticing = driver === 'webdriver-bidi' ? xScenario : Scenario;
const chat = () => `${api.socketUrl}/chat`;
const openKept = (url) =>
  new Promise((resolve) => {
    const socket = (window.kept = new window.Kept(url));
    socket.onopen = socket.onerror = ({ type }) => resolve(type);
  });

stopping('a socket of a class that was kept before mocking started is stopped, and is a miss', async ({ I }) => {
  I.startMocking('kept', replaying({ defaults: 2 }));
  assert.equal(await I.inPage(openKept, chat()), 'error');
  assert.deepEqual(api.hits, []);
  await I.stopMocking();
})?.throws(/No recorded answer to the WebSocket ws:.*\/chat: .* was stopped/);

noticing('a socket that cannot be stopped is a deviation', async ({ I }) => {
  // The browser cannot be told which sockets a RegExp lets through. Firefox asks about each.
  I.startMocking('kept', replaying({ defaults: 2, allow: /fonts/ }));
  await I.inPage(openKept, chat());
  await I.stopMocking();
})?.throws(driver === 'firefox' ? /was stopped/ : /Deviation: the WebSocket ws:.*\/chat went to its server in replay/);

noticing('with the first defaults it warns, also after a long run of mocked requests', async ({ I }) => {
  const warnings = await warningsDuring(async () => {
    I.startMocking('kept', replaying());
    I.mockRequest('/mocked', 'mocked');
    await I.inPage(() => Promise.all(Array.from({ length: 55 }, async (_, n) => (await fetch(`/mocked?${n}`)).text())));
    assert.equal(await I.inPage(openKept, chat()), 'open');
    await I.stopMocking();
  });
  assert.match(warnings, /The WebSocket ws:.*\/chat went to its server/);
});

stopping('sockets that are meant to be live still are, and so are all after stopMocking', async ({ I }) => {
  I.startMocking('kept', replaying({ defaults: 2, allow: `${api.url}/chat*` }));
  assert.equal(await I.inPage(openKept, `${chat()}/7?a=1`), 'open');
  await I.inPage(openSocket, { url: `${api.socketUrl}/_next/webpack-hmr` });
  await I.inPage(send, 'hello');
  assert.equal(await I.inPage(next), 'live hello');
  await I.stopMocking();
  assert.equal(await I.inPage(openKept, `${api.socketUrl}/other`), 'open');
});

needing('The same in workers')(
  'a socket that was open before replay began is cut off, with a warning',
  async ({ I }) => {
    await I.inPage(openKept, chat());
    const { warn } = console;
    const warned = new Promise((resolve) => (console.warn = resolve));
    I.startMocking('kept', replaying({ defaults: 2 }));
    assert.match(await warned.finally(() => (console.warn = warn)), /\/chat was open before mocking started/);
  },
);

scenario(
  'a page that outlives its scenario neither reconnects nor reports, until mocking starts again',
  async ({ I }) => {
    const { Puppeteer, Playwright, WebDriver } = container.helpers();
    const mock = attach(WebDriver?.browser ?? (Puppeteer ?? Playwright).page, { defaults: 2 });
    await mock.startMocking('chat', recording());
    await I.inPage(openSocket, { url: chat() });
    await mock.stopMocking();
    await mock.startMocking('chat', replaying());
    await I.inPage(openSocket, { url: chat() });
    await I.inPage((url) => {
      const ended = (target) =>
        new Promise((resolve) => (target.onerror = target.onopen = target.onload = ({ type }) => resolve(type)));
      const { fetch: keptFetch, socket } = window;
      window.afterwards = new Promise((resolve) => (socket.onclose = resolve)).then(() => {
        const [xhr, source] = [new XMLHttpRequest(), new EventSource(`${url}/events`)];
        xhr.open('POST', `${url}/report`);
        xhr.send();
        navigator.sendBeacon(`${url}/beacon`);
        const fetched = keptFetch(`${url}/poll`).catch(() => 'error');
        return Promise.all([
          ended(new WebSocket(socket.url)),
          ended(xhr),
          ended(source).finally(() => source.close()),
          fetched,
        ]);
      });
    }, api.url);
    await mock.stopMocking();
    assert.deepEqual(await I.inPage(() => window.afterwards), Array(4).fill('error'));
    I.startMocking();
    assert.equal(await I.fetchText(`${api.url}/again`), 'live GET /again');
    assert.deepEqual(
      api.hits.map(({ path }) => path),
      ['/chat', '/again'],
    );
  },
);
