import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { html, script } from '../support/server.js';
import { silentWav } from './support/media.js';
import { api, app, driver, feature, lacks, recording, replaying } from './support/world.js';

feature('The platform under mocking');

/** Runs in the page: each way of loading something, and what the page can observe of it. */
async function exercise({ other, skipped }) {
  const seen = async (response) => {
    const { status, statusText, type, redirected, url, headers } = await (response = await response);
    return [
      status,
      statusText,
      type,
      redirected,
      url,
      headers.get('content-type'),
      headers.get('x-own'),
      await response.text(),
    ];
  };
  const xhr = (method, url, { body, ...properties } = {}) =>
    new Promise((resolve) => {
      const request = new XMLHttpRequest();
      request.open(method, url);
      Object.assign(request, properties).onloadend = () =>
        resolve([request.status, request.response?.size ?? request.response?.byteLength ?? request.response]);
      request.send(body);
    });
  const loaded = (tag, properties, { body } = document) =>
    new Promise((resolve) => {
      const element = Object.assign(document.createElement(tag), properties, {
        onload: () => resolve(element),
        onerror: () => resolve('error'),
      });
      body.append(element);
    });
  const form = () => {
    const data = new FormData();
    data.append('name', 'Zoë');
    data.append('file', new Blob(['bytes']), 'a.txt');
    return data;
  };
  const ways = {
    plain: () => seen(fetch('/text')),
    gzip: () => seen(fetch('/gzip')),
    empty: () => seen(fetch('/empty', { method: 'DELETE' })),
    head: () => seen(fetch('/text', { method: 'HEAD' })),
    refused: () => seen(fetch('/private', { headers: { authorization: 'Bearer abcdefgh1' } })),
    redirect: () => seen(fetch('/moved')),
    manualRedirect: () => seen(fetch('/moved?manual', { redirect: 'manual' })),
    cors: () =>
      seen(fetch(`${other}/cors`, { method: 'PUT', credentials: 'include', headers: { 'x-asks': '1' }, body: 'a' })),
    opaque: () => seen(fetch(`${other}/opaque`, { mode: 'no-cors' })),
    noReferrer: () => seen(fetch('/text?anonymous', { referrerPolicy: 'no-referrer', credentials: 'omit' })),
    keepalive: () =>
      seen(fetch('/text?kept', { method: 'POST', keepalive: true, body: new URLSearchParams({ a: 'é' }) })),
    range: () => seen(fetch('/range', { headers: { range: 'bytes=1-2' } })),
    multipart: () => seen(fetch('/text?form', { method: 'POST', body: form() })),
    cookie: async () => (await fetch('/cookie'), document.cookie.includes('theme=dark')),
    noStore: async () => {
      const reader = (await fetch('/pieces')).body.getReader();
      let size = 0;
      for (let piece; !(piece = await reader.read()).done;) size += piece.value.length;
      return size;
    },
    xhrJson: () => xhr('GET', '/json', { responseType: 'json' }),
    xhrBlob: () => xhr('GET', '/bytes', { responseType: 'blob' }),
    xhrBytes: () => xhr('POST', '/bytes', { responseType: 'arraybuffer', body: new Uint8Array([0, 255]) }),
    xhrSync() {
      const request = new XMLHttpRequest();
      request.open('GET', '/text?sync', false);
      request.send();
      return request.responseText;
    },
    image: async () => (await loaded('img', { src: '/picture.svg' })).naturalWidth,
    missingImage: () => loaded('img', { src: '/private' }),
    style: async () => (
      await loaded('link', { rel: 'stylesheet', href: '/style.css' }),
      getComputedStyle(document.body).color
    ),
    script: async () => (await loaded('script', { src: '/script.js' }), window.fromScript),
    module: async () => (await new Function('return import("/module.js")')()).default,
    audio: () =>
      new Promise((resolve, reject) => {
        const audio = Object.assign(new Audio('/second.wav'), {
          onerror: reject,
          onloadedmetadata: () => resolve(audio.duration),
        });
      }),
    // In a new document: Chromium does not pause the prefetches of one that was loaded before mocking started.
    async prefetch() {
      const { contentDocument } = await loaded('iframe', { src: '/?prefetching' });
      return (await loaded('link', { rel: 'prefetch', href: '/text?prefetched' }, contentDocument)).rel;
    },
    preload: async () =>
      (await loaded('link', { rel: 'preload', as: 'fetch', crossOrigin: '', href: '/text?preloaded' })).rel,
    revalidated: async () => [await seen(fetch('/tagged')), await seen(fetch('/tagged'))],
    async form() {
      const frame = await loaded('iframe', { name: 'result', src: '/' });
      const element = Object.assign(document.createElement('form'), {
        method: 'POST',
        action: '/posted',
        target: 'result',
        innerHTML: '<input name="q" value="a b">',
      });
      document.body.append(element);
      await new Promise((resolve) => ((frame.onload = resolve), element.submit()));
      return frame.contentDocument.body.textContent;
    },
    worker: () => new Promise((resolve) => (new Worker('/worker.js').onmessage = ({ data }) => resolve(data))),
  };
  document.cookie = 'theme=; max-age=0';
  const observed = {};
  for (const [name, load] of Object.entries(ways))
    if (!skipped.includes(name)) observed[name] = await Promise.resolve(load()).catch(String);
  document.cookie = 'theme=; max-age=0';
  return observed;
}

function serve() {
  const type = (value, body) => ({ headers: { 'content-type': value, 'cache-control': 'no-store' }, body });
  app.on('/text', { headers: { 'x-own': 'yes' }, body: 'Zoë' });
  app.on('/gzip', { headers: { 'content-encoding': 'gzip' }, body: gzipSync('unpacked') });
  app.on('/empty', { status: 204, headers: { 'cache-control': 'no-store' } });
  app.on('/private', { status: 403, body: 'no' });
  app.on('/moved', { status: 302, headers: { location: '/text?moved' } });
  app.on('/range', { status: 206, headers: { 'content-range': 'bytes 1-2/4' }, body: 'bc' });
  app.on('/cookie', { headers: { 'set-cookie': 'theme=dark; Path=/' } });
  app.on(
    '/pieces',
    (_, response) =>
      void response.writeHead(200, type('text/x-component').headers).write('ab', () => response.end('c')),
  );
  app.on('/json', { body: { a: [1] } });
  app.on('/bytes', type('application/octet-stream', Buffer.from([0, 200, 255])));
  app.on('/picture.svg', type('image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>'));
  app.on('/style.css', type('text/css', 'body { color: rgb(1, 2, 3) }'));
  app.on('/script.js', script('window.fromScript = "ran"'));
  app.on('/module.js', script('export default "imported"'));
  app.on('/second.wav', type('audio/wav', silentWav(1)));
  app.on('/tagged', ({ headers }) => ({
    status: headers['if-none-match'] ? 304 : 200,
    headers: { etag: '"1"', 'cache-control': 'no-cache' },
    body: 'cached',
  }));
  app.on('/posted', ({ body }) => html(`<body>${body}`));
  app.on('/worker.js', script('fetch("/text?worker").then((response) => response.text()).then(postMessage)'));
}

/** Mocking turns the cache off, and Firefox's `priority` depends on timing. docs/requests.md lists both. */
const UNCOMPARED_HEADERS = ['cache-control', 'pragma', 'if-none-match', 'if-modified-since', 'priority'];

function received() {
  // Playwright's `route` answers every preflight itself.
  const isCompared = ({ method }) => method !== 'OPTIONS' || driver !== 'playwright-route';
  return [app, api].flatMap((server) =>
    server.hits
      .splice(0)
      .filter(isCompared)
      .map(({ method, url, headers, body }) => {
        const boundary = /boundary=(.*)/.exec(headers['content-type'])?.[1];
        const steady = (text) => (boundary ? text.replaceAll(boundary, '') : text);
        const compared = Object.entries(headers).filter(
          ([name]) => !UNCOMPARED_HEADERS.includes(name) && !(boundary && name === 'content-length'),
        );
        return {
          method,
          url,
          headers: Object.fromEntries(compared.map(([name, value]) => [name, steady(value)])),
          body: steady(body.toString('latin1')),
        };
      }),
  );
}

Scenario(
  'the page and the server see the same with mocking off, passing through, recording and replaying',
  async ({ I }) => {
    serve();
    const skipped = [
      ...(lacks('Mocked and replayed redirects') ? ['redirect', 'manualRedirect'] : []),
      ...(lacks("Workers' requests") ? ['worker', 'form'] : []),
      // docs/drivers.md and docs/requests.md list these.
      ...(driver === 'playwright-route' ? ['noStore', 'prefetch'] : []),
      ...(driver === 'firefox' ? ['audio'] : []),
    ];
    const visit = async (start) => {
      await I.amOnPage('/');
      received();
      if (start) await I.startMocking('platform', start);
      const page = await I.inPage(exercise, { other: api.url, skipped });
      await I.stopMocking();
      return { page, server: received() };
    };
    const off = await visit();
    const { gzip, image, noStore = 3, audio = 1, prefetch = 'prefetch' } = off.page;
    assert.deepEqual([gzip.at(-1), image, noStore, audio, prefetch], ['unpacked', 7, 3, 1, 'prefetch']);
    const assertLike = (actual, expected, mode) => {
      for (const part of ['page', 'server'])
        for (const key of Object.keys({ ...expected[part], ...actual[part] }))
          assert.deepEqual([mode, key, actual[part][key]], [mode, key, expected[part][key]]);
    };
    assertLike(await visit({ mode: 'passthrough' }), off, 'passthrough');
    assertLike(await visit(recording({ resourceTypes: 'all' })), off, 'record');
    assertLike(await visit(replaying({ resourceTypes: 'all' })), { page: off.page, server: [] }, 'replay');
  },
);
