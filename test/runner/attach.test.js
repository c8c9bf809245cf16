import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attach } from '../../dist/index.mjs';
import { harFilesIn, tempFolder } from '../support/files.js';
import { fetchIn, launch, launchWebdriver } from '../support/pages.js';
import { TestServer, html, script } from '../support/server.js';

const app = await new TestServer().start();

for (const driver of ['puppeteer', 'playwright', 'firefox']) {
  test(`${driver}: pages in separate contexts see neither each other's mocks nor traffic, frames and workers included`, async () => {
    app.on('/', html('<iframe srcdoc="frame"></iframe>'));
    app.on('/worker.js', script('fetch("/who").then((response) => response.text()).then(postMessage)'));
    const { newPage } = await launch(driver);
    const pages = [await newPage(), await newPage(), await newPage()];
    const mocks = pages.slice(0, 2).map((page) => attach(page, { url: app.url }));
    await Promise.all(mocks.map((mock, index) => mock.mockRequest('/who', `page ${index}`)));
    const askAll = () =>
      Promise.all([
        ...[window, frames[0]].map((scope) =>
          scope.fetch(`${location.origin}/who`).then((response) => response.text()),
        ),
        new Promise((resolve) => (new Worker('/worker.js').onmessage = ({ data }) => resolve(data))),
      ]);
    for (const [index, expected] of ['page 0', 'page 1', 'live GET /who'].entries()) {
      await pages[index].goto(app.url);
      assert.deepEqual(await pages[index].evaluate(askAll), [expected, expected, expected]);
    }
    for (const mock of mocks) await mock.seeRequest('/who', { times: 3 });
    await mocks[0].stopMocking();
    assert.deepEqual([await fetchIn(pages[0], '/who'), await fetchIn(pages[1], '/who')], ['live GET /who', 'page 1']);
  });
}

test('stopMocking saves, rejects with the misses, and the next start is a new test', async () => {
  const page = await (await launch()).newPage();
  const { startMocking, stopMocking, grabRequests } = attach(page, { url: app.url, recordingsDir: tempFolder() });
  await page.goto(app.url);
  for (const [mode, urls] of [
    ['record', ['/a']],
    ['replay', ['/a', '/b']],
  ]) {
    await startMocking('plain', { mode });
    for (const url of urls) await fetchIn(page, url);
    if (mode === 'record') await stopMocking();
  }
  await assert.rejects(stopMocking(), /No recorded response for GET \/b/);
  assert.deepEqual(
    (await grabRequests(['/a', '/b'])).map(({ source }) => source),
    ['replay', 'blocked'],
  );
  await stopMocking();
});

test("Playwright's routeFromHAR serves what we record", async () => {
  app.on('/bytes', { headers: { 'content-type': 'image/png' }, body: Buffer.from([0, 255]) });
  app.on('/old', { status: 302, headers: { location: '/new' } });
  const { newPage } = await launch('playwright');
  const recordingsDir = tempFolder();
  const visit = async (page) => {
    await page.goto(app.url);
    const calls = [['/bytes'], ['/old'], ['/search', { method: 'POST', body: '{"q":"Zoë"}' }]];
    return page.evaluate(
      (all) => Promise.all(all.map(async (call) => [...new Uint8Array(await (await fetch(...call)).arrayBuffer())])),
      calls,
    );
  };
  const [recorder, player] = [await newPage(), await newPage()];
  const mock = attach(recorder, { mode: 'record', resourceTypes: 'all', recordingsDir });
  await mock.startMocking();
  const live = await visit(recorder);
  await mock.stopMocking();
  app.hits = [];
  await player.routeFromHAR(harFilesIn(recordingsDir)[0]);
  assert.deepEqual([await visit(player), app.hits], [live, []]);
});

test("a WebdriverIO browser is mocked through its debugger's address or a grid's se:cdp, and one with no way in says so", async () => {
  const browser = await launchWebdriver();
  const { capabilities } = browser;
  await browser.url(app.url);
  const mockOnce = async () => {
    const mock = attach(browser);
    await mock.mockRequest('/data', 'mocked');
    assert.equal(await browser.execute(() => fetch('/data').then((response) => response.text())), 'mocked');
    await mock.stopMocking();
  };
  delete capabilities.webSocketUrl;
  await mockOnce();
  const { debuggerAddress } = capabilities['goog:chromeOptions'];
  delete capabilities['goog:chromeOptions'].debuggerAddress;
  await assert.rejects(mockOnce(), /it offers no CDP, and it has no BiDi. Add webSocketUrl: true/);
  capabilities['se:cdp'] = (await (await fetch(`http://${debuggerAddress}/json/version`)).json()).webSocketDebuggerUrl;
  await mockOnce();
});

test('in Firefox, what cannot be done is said', async (t) => {
  const warn = t.mock.method(console, 'warn', () => {});
  app.on('/sw.js', script('addEventListener("activate", (event) => event.waitUntil(clients.claim()))'));
  const page = await (await launch('firefox')).newPage();
  await page.goto(app.url);
  await page.evaluate(
    () =>
      new Promise(
        (resolve) => (
          (navigator.serviceWorker.oncontrollerchange = () => resolve()),
          navigator.serviceWorker.register('/sw.js')
        ),
      ),
  );
  const mock = attach(page);
  await mock.mockRequest('OPTIONS', '/a', 403);
  await mock.mockResponse('/b', { abort: 'timedout' });
  await fetchIn(page, '/b');
  await mock.stopMocking();
  assert.match(
    warn.mock.calls.map(({ arguments: [message] }) => message).join('\n'),
    /OPTIONS mock cannot refuse[^]*instead of 'timedout'[^]*service worker .*sw.js/,
  );
});

test('anything else is refused', () => {
  assert.throws(() => attach({}), /must be a Puppeteer or Playwright page, or a WebdriverIO browser/);
});
