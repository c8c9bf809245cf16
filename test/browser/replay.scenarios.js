import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

import { brotliCompressSync, gzipSync } from 'node:zlib';
import { editLog, readLog, tempFile } from '../support/files.js';
import { TestServer, html, script } from '../support/server.js';
import {
  api,
  app,
  feature,
  harFiles,
  needing,
  postJson,
  recordThenReplay,
  recording,
  refusedWithout,
  replaying,
} from './support/world.js';

feature('Record and replay');

Before(({ I }) => I.amOnPage('/'));

const ALL_BYTES = Array.from({ length: 256 }, (_, byte) => byte);
const entries = () => readLog(harFiles()[0]).entries;

Scenario('GET, PUT, GET replays old, then new', async ({ I }) => {
  let value = 'old';
  api.on('/value', ({ method, body }) => ({ body: (value = method === 'PUT' ? String(body) : value) }));
  const url = `${api.url}/value`;
  const { replayed } = await recordThenReplay(I, async () => [
    await I.fetchText(url),
    await I.fetchText(url, { method: 'PUT', body: 'new' }),
    await I.fetchText(url),
  ]);
  assert.deepEqual(replayed, ['old', 'new', 'new']);
  assert.deepEqual(
    api.hits.map(({ method }) => method).filter((method) => method !== 'OPTIONS'),
    ['GET', 'PUT', 'GET'],
  );
});

Scenario('polling more often than was recorded repeats the last answer', async ({ I }) => {
  api.on('/job', () => ({ body: api.hits.length < 3 ? 'pending' : 'done' }));
  const poll = async (times) => (times === 0 ? [] : [await I.fetchText(`${api.url}/job`), ...(await poll(times - 1))]);
  I.startMocking('job', recording());
  await poll(3);
  I.startMocking('job', replaying());
  assert.deepEqual(await poll(5), ['pending', 'pending', 'done', 'done', 'done']);
  assert.equal(api.hits.length, 3);
});

for (const isChunked of [false, true]) {
  Scenario(
    `all 256 byte values replay identically, and are stored as base64${isChunked ? ', when chunked' : ''}`,
    async ({ I }) => {
      const headers = { 'content-type': 'application/octet-stream' };
      const body = Buffer.from(ALL_BYTES);
      api.on('/bytes', isChunked ? (_, response) => response.writeHead(200, headers).end(body) : { headers, body });
      const { live, replayed } = await recordThenReplay(I, () => I.fetch(`${api.url}/bytes`));
      assert.deepEqual([live.bytes, replayed.bytes], [ALL_BYTES, ALL_BYTES]);
      assert.deepEqual(entries()[0].response.content, {
        mimeType: headers['content-type'],
        size: 256,
        text: body.toString('base64'),
        encoding: 'base64',
      });
    },
  );
}

for (const [encoding, scenario] of [
  ['utf8', Scenario],
  ['latin1', needing('Latin-1 bytes in response headers')],
]) {
  for (const sender of ['the browser', 'Node']) {
    scenario(
      `a header and a cookie in ${encoding} keep their bytes, when ${sender} sends the request`,
      async ({ I }) => {
        const value = Buffer.from('café.pdf', encoding).toString('latin1');
        const cookie = Buffer.from('town=Köln').toString('latin1');
        app.on('/file', { headers: { 'x-name': value, 'set-cookie': cookie }, body: Buffer.from('file') });
        const { live, replayed } = await recordThenReplay(I, async () => {
          await I.inPage(() => void (document.cookie = 'town=; max-age=0'));
          if (sender === 'Node') await I.modifyRequest('/file', { headers: { cookie: 'by=node' } });
          return [
            (await I.fetch('/file')).headers['x-name'],
            await I.inPage(() => /town=[^;]*/.exec(document.cookie)?.[0]),
          ];
        });
        assert.deepEqual([live, replayed], Array(2).fill([value, 'town=Köln']));
        assert.equal(entries()[0].response.headers.find(({ name }) => name === 'x-name').value, 'café.pdf');
        assert.equal(app.hitsOn('/file').length, 1);
      },
    );
  }
}

Scenario('a response with no length is recorded as it came when the page is given an error instead', async ({ I }) => {
  api.on('/text', (_, response) => response.writeHead(200, { 'content-type': 'text/plain' }).end('original'));
  I.startMocking('text', recording());
  I.modifyResponse(`${api.url}/text`, { abort: true });
  assert.equal(await I.fetchText(`${api.url}/text`), 'TypeError');
  await I.stopMocking();
  assert.deepEqual(
    entries().map(({ response }) => [response.status, response.content.text]),
    [[200, 'original']],
  );
});

Scenario('what modifyResponse puts in the place of a stream is not recorded as the stream', async ({ I }) => {
  api.on('/feed', (_, response) => response.writeHead(200, { 'content-type': 'text/event-stream' }).end('data: 1\n\n'));
  I.startMocking('feed', recording());
  I.modifyResponse(`${api.url}/feed`, { body: 'replaced' });
  assert.equal(await I.fetchText(`${api.url}/feed`), 'replaced');
  await I.stopMocking();
  assert.deepEqual(
    entries().map(({ response }) => [response.status, response.content.text.includes('replaced')]),
    [[200, false]],
  );
});

Scenario('a chunked download that an XHR takes as a Blob is recorded', async ({ I }) => {
  api.on('/bytes', (_, response) =>
    response.writeHead(200, { 'content-type': 'application/pdf' }).end(Buffer.from(ALL_BYTES)),
  );
  const download = (url) =>
    new Promise((resolve) => {
      const xhr = Object.assign(new XMLHttpRequest(), { responseType: 'blob' });
      xhr.onload = async () => resolve([...new Uint8Array(await xhr.response.arrayBuffer())]);
      xhr.open('GET', url);
      xhr.send();
    });
  assert.deepEqual((await recordThenReplay(I, () => I.inPage(download, `${api.url}/bytes`))).replayed, ALL_BYTES);
});

Scenario('text in a legacy charset keeps its bytes', async ({ I }) => {
  const shiftJis = [0x93, 0xfa, 0x96, 0x7b, 0xff];
  api.on('/text', { headers: { 'content-type': 'text/plain; charset=shift_jis' }, body: Buffer.from(shiftJis) });
  assert.deepEqual((await recordThenReplay(I, () => I.fetch(`${api.url}/text`))).replayed.bytes, shiftJis);
});

Scenario('a byte-order mark, a status phrase and an error status replay', async ({ I }) => {
  app.on('/odd', (_, response) =>
    response
      .writeHead(418, 'Short And Stout', {
        'content-type': 'text/plain; charset=utf-8',
        'content-length': 7,
        'x-many': ['1', '2'],
      })
      .end('\uFEFFZoë'),
  );
  const { live, replayed } = await recordThenReplay(I, () => I.fetch('/odd'));
  assert.deepEqual([replayed.status, replayed.bytes, replayed.headers['x-many']], [418, live.bytes, '1, 2']);
  assert.equal(entries()[0].response.statusText, 'Short And Stout');
  assert.equal(app.hitsOn('/odd').length, 1);
});

for (const [coding, pack] of Object.entries({ gzip: gzipSync, br: brotliCompressSync })) {
  Scenario(`${coding} JSON is stored readable, and an edit reaches the page`, async ({ I }) => {
    api.on('/user', {
      headers: { 'content-type': 'application/json', 'content-encoding': coding },
      body: pack('{"name":"Ada"}'),
    });
    const { replayed } = await recordThenReplay(I, () => I.fetchText(`${api.url}/user`));
    assert.equal(replayed, '{"name":"Ada"}');
    editLog(
      harFiles()[0],
      ({ entries: [{ response }] }) => (response.content.text = response.content.text.replace('Ada', 'Grace Hopper')),
    );
    I.startMocking('round trip', replaying());
    assert.equal(await I.fetchText(`${api.url}/user`), '{"name":"Grace Hopper"}');
  });
}

refusedWithout(
  'Mocked and replayed redirects',
  /its answer is a redirect/,
  'a login that redirects ends at /home with its cookies, live and in replay',
  async ({ I }) => {
    app.on('/login', {
      status: 303,
      headers: { location: '/home', 'set-cookie': ['theme=dark; Path=/', 'lang=en; Path=/'] },
    });
    app.on('/home', { headers: { 'set-cookie': 'seen=1; Path=/' }, body: 'home' });
    const { live, replayed } = await recordThenReplay(I, async () => {
      await I.inPage(() =>
        ['theme', 'lang', 'seen'].forEach((name) => (document.cookie = `${name}=; Path=/; Max-Age=0`)),
      );
      const { url, text, redirected } = await I.fetch('/login', postJson({ user: 'ada' }));
      return [url, text, redirected, (await I.inPage(() => document.cookie.match(/(theme|lang|seen)=\w+/g)))?.sort()];
    });
    assert.deepEqual(live, [`${app.url}/home`, 'home', true, ['lang=en', 'seen=1', 'theme=dark']]);
    assert.deepEqual(replayed, live);
    assert.deepEqual([app.hitsOn('/login').length, app.hitsOn('/home').length], [1, 1]);
  },
);

Scenario('no Set-Cookie is lost among many parallel calls', async ({ I }) => {
  app.on('/set', ({ url }) => ({ headers: { 'set-cookie': `n=${url.split('?')[1]}; Max-Age=5` } }));
  I.startMocking('cookies', recording());
  await I.inPage(() =>
    Promise.all(Array.from({ length: 30 }, (_, n) => fetch(`/set?${n}`).then((response) => response.text()))),
  );
  await I.stopMocking();
  assert.equal(
    entries().filter(({ request, response }) => request.url.endsWith(`?${response.cookies[0]?.value}`)).length,
    30,
  );
});

Scenario('a live request is sent once and unchanged, and its bytes pick its entry', async ({ I }) => {
  api.on('/upload', ({ body }) => ({ body: `first byte ${body[0]}` }));
  const upload = (body) => I.fetchText(`${api.url}/upload?b=2&a=%2F`, { method: 'POST', body });
  await upload(ALL_BYTES);
  I.startMocking('upload', recording());
  await upload(ALL_BYTES);
  await upload(ALL_BYTES.toReversed());
  I.startMocking('upload', replaying());
  assert.deepEqual([await upload(ALL_BYTES.toReversed()), await upload(ALL_BYTES)], ['first byte 255', 'first byte 0']);
  const [unmocked, recorded] = api.hits.map(({ headers, ...hit }) => ({
    ...hit,
    headers: { ...headers, 'cache-control': '', pragma: '' },
  }));
  assert.deepEqual([recorded, api.hits.length], [unmocked, 3]);
});

Scenario(
  'a form with a file from disk reaches the server whole, replays under a new boundary, and misses when a field changes',
  async ({ I }) => {
    app.on('/form', html('<form><input name="title" value="first"><input type="file" name="file"></form>'));
    const submit = (url) =>
      fetch(url, { method: 'POST', body: new FormData(document.forms[0]) }).then((response) => response.text(), String);
    I.amOnPage('/form');
    I.pickFile('[name=file]', tempFile('note.txt', 'from disk'));
    const { replayed } = await recordThenReplay(I, () => I.inPage(submit, `${api.url}/upload`));
    assert.equal(replayed, 'live POST /upload');
    assert.match(String(api.hits[0].body), /from disk/);
    I.startMocking('round trip', replaying());
    await I.inPage(() => (document.forms[0].elements.title.value = 'second'));
    await I.inPage(submit, `${api.url}/upload`);
  },
).throws(/No recorded response[^]*body.title {2}recorded "first", sent "second"/);

Scenario("with resourceTypes: 'all' a site replays with no server", async ({ I }) => {
  api.on('/site', html('<script src="/site.js"></script><img src="/logo.svg">'));
  api.on('/site.js', script('window.got = fetch("/data").then((response) => response.text())'));
  api.on('/logo.svg', {
    headers: { 'content-type': 'image/svg+xml' },
    body: '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="3"/>',
  });
  const visit = async () => {
    I.amOnPage(`${api.url}/site`);
    const seen = await I.inPage(async () => [await window.got, document.images[0].naturalWidth]);
    await api.stop();
    return seen;
  };
  assert.deepEqual((await recordThenReplay(I, visit, { resourceTypes: 'all' })).replayed, ['live GET /data', 7]);
});

Scenario('mocked and allowed calls are not recorded, and recordingName splits the rest', async ({ I }) => {
  I.startMocking('main', recording({ allow: '/health' }));
  I.mockRequest('/mocked', 200);
  I.mockServer((server) => server.any(`${api.url}/*`).recordingName('api'));
  for (const url of ['/mocked', '/health', '/own', `${api.url}/theirs`]) await I.fetch(url);
  await I.stopMocking();
  const urls = harFiles().map((file) => [
    readLog(file)._recordingName,
    ...readLog(file).entries.map(({ request }) => request.url),
  ]);
  assert.deepEqual(urls, [
    ['api', `${api.url}/theirs`],
    ['main', `${app.url}/own`],
  ]);
});

Scenario('the mode steps switch a running recording', async ({ I }) => {
  I.startMocking('modes', recording({ mode: 'passthrough' }));
  await I.fetch(`${api.url}/unrecorded`);
  I.recordMocking();
  await I.fetch(`${api.url}/data`);
  I.flushMocking();
  I.replayMocking();
  assert.equal(await I.fetchText(`${api.url}/data`), 'live GET /data');
  I.passthroughMocking();
  await I.fetch(`${api.url}/data`);
  assert.deepEqual([api.hits.length, entries().length], [3, 1]);
});

Scenario('a page that swallows the error of an unrecorded call still fails, and nothing goes live', async ({ I }) => {
  I.startMocking('nothing', replaying());
  assert.equal(await I.fetchText(`${api.url}/orders`, postJson({})), 'TypeError');
  assert.equal(api.hits.length, 0);
}).throws(/No recorded response for POST .*\/orders\n.*not recorded yet/);

Scenario('a recording replays on other ports, with Location, cookies and CORS following', async ({ I }) => {
  const [app2, api2] = [await new TestServer().start(), await new TestServer().start()];
  api.on('/orders', {
    status: 201,
    headers: {
      location: `${api.url}/orders/1`,
      'access-control-expose-headers': 'location',
      'set-cookie': 'cart=1; Domain=127.0.0.1; Max-Age=60',
    },
  });
  const order = ({ url }, { url: page }) =>
    I.fetch(`${url}/orders`, { ...postJson({ back: `${page}/cart` }), credentials: 'include' });
  I.startMocking('ports', recording({ origins: { api: api.url } }));
  await order(api, app);
  await I.inPage(() => (document.cookie = 'cart=; Max-Age=0'));
  I.startMocking('ports', replaying({ url: app2.url, origins: { api: api2.url } }));
  I.amOnPage(app2.url);
  const { status, headers } = await order(api2, app2);
  assert.deepEqual([status, headers.location, api2.hits.length], [201, `${api2.url}/orders/1`, 0]);
  assert.match(await I.inPage(() => document.cookie), /cart=1/);
});

Scenario(
  'a token in the URL, a header, a cookie and both bodies stays off the disk, and another token replays',
  async ({ I }) => {
    const call = async (token) => {
      await I.inPage((value) => (document.cookie = `visitor=${encodeURIComponent(value)}`), token);
      return I.fetchText(
        `/me/${encodeURIComponent(token)}?t=${encodeURIComponent(token)}`,
        postJson({ note: btoa(token) }, { authorization: `Bearer ${token}` }),
      );
    };
    const token = 'made+up/t0ken=4471';
    app.on(`/me/${encodeURIComponent(token)}`, {
      headers: { 'set-cookie': 'hidden=v4lue-0f-cookie; HttpOnly; Max-Age=5' },
      body: { hello: `you sent ${token}` },
    });
    I.startMocking('secret', recording());
    await call(token);
    await I.startMocking('secret', replaying());
    const saved = readFileSync(harFiles()[0], 'utf8');
    for (const copy of [token, encodeURIComponent(token), btoa(token), 'v4lue-0f-cookie'])
      assert.ok(!saved.includes(copy), copy);
    assert.equal(await call('another-t0ken-9902'), '{"hello":"you sent REDACTED_authorization_1"}');
  },
);

Scenario('a refused connection replays as one', async ({ I }) => {
  await api.stop();
  const { live, replayed } = await recordThenReplay(I, () => I.fetchText(`${api.url}/down`));
  assert.deepEqual([live, replayed], ['TypeError', 'TypeError']);
});

Scenario('a request that the page aborts is no miss in replay', async ({ I }) => {
  api.on('/slow', () => {});
  const { replayed } = await recordThenReplay(I, async () => {
    await I.inPage((url) => {
      window.controller = new AbortController();
      window.got = fetch(url, window.controller).catch((error) => error.name);
    }, `${api.url}/slow`);
    await api.untilHit('/slow');
    await I.seeRequest(`${api.url}/slow`, { times: harFiles().length + 1 });
    return I.inPage(() => (window.controller.abort(), window.got));
  });
  assert.deepEqual([replayed, entries()], ['AbortError', []]);
});
