import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import http2 from 'node:http2';
import path from 'node:path';
import { beforeEach, test } from 'node:test';
import { attach } from '../../dist/index.mjs';
import { ROOT, harFilesIn, readLog, tempFolder } from '../support/files.js';
import { fetchIn, launch } from '../support/pages.js';
import { startHttpProxy } from '../support/proxies.js';
import { passes, run } from '../support/run.js';
import { TestServer, script } from '../support/server.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const certificates = tempFolder();
const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
execFileSync(
  'openssl',
  ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key', '-out', 'cert', ...subject],
  { cwd: certificates, stdio: 'ignore' },
);
const tls = Object.fromEntries(['key', 'cert'].map((name) => [name, readFileSync(path.join(certificates, name))]));
const secure = await new TestServer(
  (listener) => http2.createSecureServer({ ...tls, allowHTTP1: true }, listener),
  'https',
).start();

// An unhandled rejection fails the file, and a hang its timeout.
const app = await new TestServer().start();
const shared = await launch('puppeteer', { acceptInsecureCerts: true });
beforeEach(() => app.reset());

async function recordOn({ newPage }, url = app.url) {
  const page = await newPage();
  const recordingsDir = tempFolder();
  const mock = attach(page, { url, recordingsDir, mode: 'record' });
  await page.goto(url);
  await mock.startMocking();
  await fetchIn(page, '/before');
  const saved = () =>
    readLog(harFilesIn(recordingsDir)[0]).entries.map(
      ({ request, response }) => `${request.url.replace(url, '')} ${response.status}`,
    );
  return { page, mock, saved, recordingsDir };
}

for (const fault of ['the browser is killed', 'the tab crashes']) {
  test(`${fault} mid-request, and what had finished is saved`, async () => {
    const own = await launch();
    const { page, mock, saved } = await recordOn(own);
    app.on('/slow', () => {});
    await mock.holdRequests('/held');
    await page.evaluate(() => void [fetch('/held'), fetch('/slow')]);
    await app.untilHit('/slow');
    const gone = new Promise((resolve) => (page.once('error', resolve), own.browser.once('disconnected', resolve)));
    if (fault === 'the browser is killed') own.browser.process().kill('SIGKILL');
    else (await page.createCDPSession()).send('Page.crash').catch(() => {});
    await gone;
    await mock.stopMocking();
    assert.deepEqual(
      saved().filter((entry) => !entry.endsWith(' 0') && !entry.startsWith('/held')),
      ['/before 200'],
    );
  });
}

for (const [kind, headers] of Object.entries({
  'of known length': { 'content-length': 100 },
  'of JSON': JSON_TYPE,
  'streamed as text': { 'content-type': 'text/plain' },
})) {
  test(`a body ${kind} that the backend breaks off fails in replay too, and is no shorter body`, async () => {
    const { page, mock } = await recordOn(shared);
    app.on('/cut', (_, response) => void response.writeHead(200, headers).write('[1,', () => response.destroy()));
    assert.equal(await fetchIn(page, '/cut'), 'TypeError');
    await mock.stopMocking();
    await mock.startMocking('Test', { mode: 'replay' });
    assert.equal(await fetchIn(page, '/cut'), 'TypeError');
    await mock.stopMocking();
  });
}

test('a backend that never answers and a callback that never returns do not hold stopMocking up, and nothing leaks out', async () => {
  const { page, mock, saved } = await recordOn(shared);
  app.on('/never', () => {});
  await mock.mockResponse('/stuck', () => new Promise(() => {}));
  const stuck = fetchIn(page, '/stuck');
  await page.evaluate(() => void fetch('/never'));
  await Promise.all([mock.seeRequest('/stuck'), app.untilHit('/never')]);
  await mock.stopMocking();
  assert.deepEqual([await stuck, app.hitsOn('/stuck'), saved()], ['TypeError', [], ['/before 200']]);
});

test('a response over the body size limit reaches the page, and replay refuses it by name', async (t) => {
  const warn = t.mock.method(console, 'warn', () => {});
  const { page, mock } = await recordOn(shared);
  const size = 65 * 1024 * 1024;
  app.on('/huge', { headers: { 'content-type': 'application/octet-stream' }, body: Buffer.alloc(size) });
  const download = () =>
    page.evaluate(() => fetch('/huge').then(async (response) => (await response.arrayBuffer()).byteLength, String));
  assert.equal(await download(), size);
  await mock.stopMocking();
  assert.match(warn.mock.calls[0].arguments[0], /GET .*\/huge is recorded without its body.*body size limit of 64 MB/);
  await mock.startMocking('Test', { mode: 'replay' });
  await download();
  await assert.rejects(mock.stopMocking(), /cannot be served: its body is over the body size limit of 64 MB/);
});

test('JSON with no length that is too large for one CDP message still reaches the page', async (t) => {
  const warn = t.mock.method(console, 'warn', () => {});
  const { page, mock, saved } = await recordOn(shared);
  const size = 200 * 1024 * 1024;
  app.on('/huge', (_, response) => response.writeHead(200, JSON_TYPE).end(Buffer.alloc(size, '1')));
  assert.equal(await page.evaluate(async () => (await (await fetch('/huge')).arrayBuffer()).byteLength), size);
  await mock.stopMocking();
  assert.deepEqual(saved(), ['/before 200', '/huge 200']);
  assert.match(warn.mock.calls[0].arguments[0], /recorded without its body.*body size limit/);
});

test('JSON with no length that trickles in is recorded whole, and as an open stream if it never ends', async () => {
  const { page, mock, recordingsDir } = await recordOn(shared);
  const open = {};
  for (const name of ['/slow', '/endless'])
    app.on(name, (_, response) => void (open[name] = response.writeHead(200, JSON_TYPE)).write('[1,'));
  const slow = fetchIn(page, '/slow');
  await page.evaluate(() => void fetch('/endless'));
  // With no end in sight, a request is given out once its head has been let through.
  await mock.grabRequest('/slow', { timeout: 7 });
  open['/slow'].end('2]');
  assert.equal(await slow, '[1,2]');
  await mock.stopMocking();
  const { entries } = readLog(harFilesIn(recordingsDir)[0]);
  assert.deepEqual(
    entries.slice(1).map(({ response, _stream }) => [response.content.text, _stream?.end === 'open']),
    [
      ['[1,2]', false],
      ['[1,', true],
    ],
  );
});

test('modifyResponse on a huge response with no length fails by name, and does not hang', async () => {
  const { page, mock } = await recordOn(shared);
  app.on('/huge', (_, response) => response.writeHead(200, JSON_TYPE).end(Buffer.alloc(200 * 1024 * 1024, '1')));
  await mock.modifyResponse('/huge', ({ body }) => ({ body: [body] }));
  assert.equal(await fetchIn(page, '/huge'), 'TypeError');
  await assert.rejects(mock.stopMocking(), /cannot be changed: its body is over the body size limit/);
});

test('a second attach to a page whose first never stopped records real answers', async (t) => {
  t.mock.method(console, 'warn', () => {});
  const { page } = await recordOn(shared);
  const recordingsDir = tempFolder();
  const mock = attach(page, { mode: 'record', recordingsDir });
  await mock.startMocking();
  await fetchIn(page, '/second');
  await mock.stopMocking();
  assert.deepEqual(
    readLog(harFilesIn(recordingsDir)[0]).entries.map(({ response }) => response.content.text),
    ['live GET /second'],
  );
});

test("mocking a page leaves the test's own permissions in force", async () => {
  const { page, mock } = await recordOn(shared);
  await page.browserContext().overridePermissions(app.url, ['geolocation']);
  await mock.mockRequest('/page', '<p>mocked</p>');
  await page.goto(`${app.url}/page`);
  await mock.stopMocking();
  assert.equal(
    await page.evaluate(async () => (await navigator.permissions.query({ name: 'geolocation' })).state),
    'granted',
  );
});

test('an HttpOnly cookie is not saved when its browser context has closed before the save', async () => {
  app.on('/', { headers: { 'set-cookie': ['visitor=pl4nted-v4lue-0123; HttpOnly', 'theme=dark'] } });
  const { page, mock, recordingsDir } = await recordOn(shared);
  await page.browserContext().close();
  await mock.stopMocking();
  const { headers } = readLog(harFilesIn(recordingsDir)[0]).entries[0].request;
  assert.equal(headers.find(({ name }) => name === 'cookie').value, 'visitor=REDACTED_visitor_1; theme=dark');
});

test('basic auth is recorded as the page saw it, with no credentials on disk', async () => {
  const { page, mock, saved, recordingsDir } = await recordOn(shared);
  const credentials = btoa('ada:pl4nted');
  app.on('/private', ({ headers }) =>
    headers.authorization === `Basic ${credentials}`
      ? { body: 'welcome' }
      : { status: 401, headers: { 'www-authenticate': 'Basic realm="x"' } },
  );
  await page.authenticate({ username: 'ada', password: 'pl4nted' });
  assert.equal(await fetchIn(page, '/private'), 'welcome');
  await mock.stopMocking();
  assert.deepEqual(saved(), ['/before 200', '/private 200']);
  assert.ok(!readFileSync(harFilesIn(recordingsDir)[0], 'utf8').includes(credentials));
});

test('HTTP/2 under a self-signed certificate records and replays, cookies included', async () => {
  secure.on('/h2', { headers: { 'set-cookie': ['a=1', 'b=2'] }, body: 'over h2' });
  const { page, mock, recordingsDir } = await recordOn(shared, secure.url);
  await fetchIn(page, '/h2');
  await mock.startMocking('Test', { mode: 'replay' });
  assert.deepEqual(
    [await fetchIn(page, '/h2'), secure.hitsOn('/h2').map(({ headers }) => headers[':scheme'])],
    ['over h2', ['https']],
  );
  assert.equal(readLog(harFilesIn(recordingsDir)[0]).entries[1].response.cookies.length, 2);
  await mock.stopMocking();
});

test('a proxy that refuses, or a certificate that Node does not trust, fails with the cause and no password', async () => {
  const { url } = await startHttpProxy('ada:right-0ne');
  for (const [site, proxy, cause] of [
    [app.url, url.replace('right', 'wrong'), /refused its credentials/],
    [secure.url, url, /NODE_EXTRA_CA_CERTS/],
  ]) {
    const { page, mock } = await recordOn(shared, site);
    await mock.modifyRequest('/via', { proxy });
    await fetchIn(page, '/via');
    await assert.rejects(mock.stopMocking(), ({ message }) => cause.test(message) && !message.includes('-0ne'));
  }
});

test('an https proxy carries http and https requests', async () => {
  const proxy = await startHttpProxy('ada:s3cret', tls);
  const code = `
    import { fakeBrowser } from '${ROOT}/test/support/fake-browser.js';
    const { I, fetch } = fakeBrowser();
    await I.modifyRequest('*', { proxy: '${proxy.url}' });
    for (const url of ['${app.url}/plain', '${secure.url}/secure']) console.log((await fetch(url)).text);`;
  const output = await passes(
    run(process.execPath, ['--input-type=module', '-e', code], {
      env: { NODE_EXTRA_CA_CERTS: path.join(certificates, 'cert') },
    }),
  );
  assert.deepEqual([output, proxy.targets], ['live GET /plain\nlive GET /secure\n', [app.port, secure.port]]);
});

test('a service worker that is registered but asleep does not hide a mocked page', async () => {
  app.on('/sw.js', script('addEventListener("fetch", (event) => event.respondWith(new Response("cached")))'));
  const page = await shared.newPage();
  await page.goto(app.url);
  await page.evaluate(
    async () => void (await navigator.serviceWorker.register('/sw.js'), await navigator.serviceWorker.ready),
  );
  const session = await page.createCDPSession();
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  const mock = attach(page);
  await mock.mockRequest('/page', 'mocked');
  assert.equal(await (await page.goto(`${app.url}/page`)).text(), 'mocked');
  await mock.stopMocking();
});

test('starting and stopping leaves no CDP session or listener behind', async () => {
  const page = await shared.newPage();
  const connection = (await page.createCDPSession()).connection();
  const open = new Set();
  connection
    .on('sessionattached', (session) => open.add(session))
    .on('sessiondetached', (session) => open.delete(session));
  const mock = attach(page);
  await page.goto(app.url);
  const before = new Set(open);
  let sessions = 0;
  for (let cycle = 0; cycle < 20; cycle++) {
    await mock.mockRequest('/a', 'mocked');
    const during = [...open].filter((session) => !before.has(session));
    sessions += during.length;
    assert.equal(await fetchIn(page, '/a'), 'mocked');
    await mock.stopMocking();
    assert.deepEqual(
      during.filter((session) => session.listenerCount('Fetch.requestPaused') > 0),
      [],
    );
  }
  assert.ok(sessions >= 20);
  assert.deepEqual([...open].filter((session) => !before.has(session)).length, 0);
});
