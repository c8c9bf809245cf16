import assert from 'node:assert/strict';
import { readLog } from '../support/files.js';
import { startHttpProxy, startSocksProxy } from '../support/proxies.js';
import { TestServer } from '../support/server.js';
import { api, app, feature, harFiles, needing, postJson, recordThenReplay } from './support/world.js';

feature('Timing and changing traffic');

Before(({ I }) => I.amOnPage('/'));

Scenario('a delayed reply comes after one that was asked for later', async ({ I }) => {
  I.mockResponse('/slow', { body: 'slow', delay: 400 });
  I.mockResponse('/quick', { body: 'quick' });
  assert.equal(
    await I.inPage(() =>
      Promise.race(['/slow', '/quick'].map((url) => fetch(url).then((response) => response.text()))),
    ),
    'quick',
  );
  assert.equal((await I.grabRequest('/slow')).response.body, 'slow');
});

Scenario('aborted and blocked requests fail in the page, and the scenario goes on', async ({ I }) => {
  I.mockResponse('/aborted', { abort: true });
  I.blockRequests(`${api.url}/*`);
  assert.deepEqual(
    [await I.fetchText('/aborted'), await I.fetchText(`${api.url}/track`, postJson({}))],
    ['TypeError', 'TypeError'],
  );
  assert.equal((await I.grabRequest(`${api.url}/track`)).source, 'blocked');
  assert.deepEqual([app.hitsOn('/aborted'), api.hits], [[], []]);
});

needing('Distinct `abort` reasons')('each abort reason reaches the browser as its own error', async ({ I }) => {
  const reasons = {
    failed: 'FAILED',
    timedout: 'TIMED_OUT',
    connectionrefused: 'CONNECTION_REFUSED',
    internetdisconnected: 'INTERNET_DISCONNECTED',
    blockedbyclient: 'BLOCKED_BY_CLIENT',
    aborted: 'ABORTED',
  };
  const errors = await I.watchNetworkErrors();
  for (const [abort, code] of Object.entries(reasons)) {
    I.mockResponse(`/${abort}`, { abort });
    await I.fetch(`/${abort}`);
    assert.match(await errors.next(), new RegExp(`^net::ERR_${code}`));
  }
});

Scenario('two held requests are released in either order', async ({ I }) => {
  I.holdRequests('/search');
  for (const [first, second] of ['ab', 'ba']) {
    await I.startFetch('/search?q=a');
    await I.startFetch('/search?q=b');
    app.hits = [];
    I.releaseRequests(`/search?q=${first}`);
    await I.grabFetch(`/search?q=${first}`);
    assert.deepEqual(
      app.hits.map(({ url }) => url),
      [`/search?q=${first}`],
    );
    I.releaseRequests(`/search?q=${second}`, { body: 'released' });
    assert.equal((await I.grabFetch(`/search?q=${second}`)).text, 'released');
  }
  I.releaseRequests();
  assert.equal(await I.fetchText('/search'), 'live GET /search');
});

Scenario('a held request goes on to its mock, its recording or its entry', async ({ I }) => {
  const { replayed } = await recordThenReplay(I, async () => {
    I.holdRequests(['/mocked', `${api.url}/data`]);
    await I.startFetch('/mocked');
    await I.startFetch(`${api.url}/data`);
    I.seeRequest('/mocked', { times: harFiles().length + 1 });
    I.mockRequest('/mocked', 'declared while held');
    I.releaseRequests();
    return [(await I.grabFetch('/mocked')).text, (await I.grabFetch(`${api.url}/data`)).text];
  });
  assert.deepEqual(replayed, ['declared while held', 'live GET /data']);
});

Scenario('a held request that is never released lets the scenario end', async ({ I }) => {
  I.holdRequests(`${api.url}/never`);
  await I.startFetch(`${api.url}/never`, { method: 'POST' });
  await I.seeRequest(`${api.url}/never`);
  assert.equal(api.hits.length, 0);
});

Scenario('a page may abort a paused request', async ({ I }) => {
  I.holdRequests('/held');
  await I.inPage(
    () => void (window.got = fetch('/held', (window.controller = new AbortController())).catch((error) => error.name)),
  );
  I.seeRequest('/held');
  assert.equal(await I.inPage(() => (window.controller.abort(), window.got)), 'AbortError');
  I.releaseRequests('*/held', { body: 'too late' });
  I.flushMocking();
  assert.equal(await I.fetchText('/after'), 'live GET /after');
});

needing('Noticing that the page dropped a held request')(
  'a release is not spent on a held request that the page has dropped',
  async ({ I }) => {
    I.holdRequests('/held');
    await I.inPage(() => void fetch('/held?first', (window.controller = new AbortController())).catch(() => {}));
    I.seeRequest('/held?first');
    await I.inPage(() => window.controller.abort());
    assert.equal((await I.grabRequest('/held?first')).response, undefined);
    await I.inPage(
      () =>
        void (window.got = new Promise((resolve) => setTimeout(resolve, 100))
          .then(() => fetch('/held'))
          .then((response) => response.text())),
    );
    I.releaseRequests('/held', { body: 'for the retry' });
    assert.equal(await I.inPage(() => window.got), 'for the retry');
  },
);

needing('Noticing a request that a reload cuts off')(
  'a live request that a reload or a removed frame cuts off is no longer in flight',
  async ({ I }) => {
    app.on('/never', () => {});
    I.startMocking();
    await I.inPage(
      () =>
        void document.body
          .appendChild(document.createElement('iframe'))
          .contentWindow.fetch(`${location.origin}/never?frame`),
    );
    await I.startFetch('/never?page');
    await app.untilHit('/never', 2);
    await I.inPage(() => document.querySelector('iframe').remove());
    I.refreshPage();
    await I.flushMocking();
    assert.deepEqual(
      (await I.grabRequests('/never')).map(({ response }) => response),
      [undefined, undefined],
    );
  },
);

Scenario('modifyRequest changes the method, headers and body of the one request sent', async ({ I }) => {
  I.modifyRequest(`${api.url}/orders`, { headers: { 'X-Added': 'yes', 'x-dropped': null } });
  I.modifyRequest(`${api.url}/orders`, ({ body }) => ({ method: 'put', body: { ...body, quantity: 20 } }));
  assert.equal(
    await I.fetchText(`${api.url}/orders`, postJson({ item: 'tea' }, { 'x-dropped': '1', 'x-kept': '1' })),
    'live PUT /orders',
  );
  const sent = api.hits.map(({ headers, body }) => [
    headers['x-added'],
    headers['x-dropped'],
    headers['x-kept'],
    String(body),
  ]);
  assert.deepEqual(sent, [['yes', undefined, '1', '{"item":"tea","quantity":20}']]);
});

Scenario('modifyRequest sends a request to another URL, and it replays under its own', async ({ I }) => {
  const other = await new TestServer().start();
  const { live, replayed } = await recordThenReplay(I, async () => {
    I.modifyRequest(`${api.url}/*`, ({ path }) => ({ url: `${other.url}/v2${path}` }));
    return I.fetchText(`${api.url}/users`, postJson({}));
  });
  assert.deepEqual(
    [live, replayed, api.hits.length, other.hits.length],
    ['live POST /v2/users', 'live POST /v2/users', 0, 1],
  );
});

for (const [kind, start] of Object.entries({ http: startHttpProxy, socks: startSocksProxy })) {
  Scenario(`modifyRequest goes through a ${kind} proxy with credentials, and keeps cookies`, async ({ I }) => {
    const proxy = await start('ada:s3cret');
    app.on('/via', ({ headers }) => ({ headers: { 'set-cookie': `back=${kind}` }, body: headers.cookie }));
    await I.inPage(() => (document.cookie = 'sent=1'));
    I.modifyRequest('/via', { proxy: proxy.url });
    assert.match(await I.fetchText('/via'), /sent=1/);
    assert.match(await I.inPage(() => document.cookie), new RegExp(`back=${kind}`));
    assert.deepEqual([proxy.targets, app.hitsOn('/via').length], [[app.port], 1]);
  });
}

Scenario(
  'modifyResponse changes live, replayed and mocked responses, and the recording keeps the original',
  async ({ I }) => {
    api.on('/user', { body: { name: 'Ada' } });
    const { live, replayed } = await recordThenReplay(I, async () => {
      I.mockRequest('/user', { name: 'Mock' });
      I.modifyResponse('*/user', ({ body }, { source }) => ({
        status: 202,
        body: { ...body, isMocked: source === 'mock' },
      }));
      const responses = [await I.fetch(`${api.url}/user`), await I.fetch('/user')];
      return responses.map(({ status, text }) => `${status} ${text}`);
    });
    assert.deepEqual(live, ['202 {"name":"Ada","isMocked":false}', '202 {"name":"Mock","isMocked":true}']);
    assert.deepEqual(replayed, live);
    assert.deepEqual(
      readLog(harFiles()[0]).entries.map(({ response }) => [response.status, response.content.text]),
      [[200, '{"name":"Ada"}']],
    );
    assert.equal(api.hits.length, 1);
  },
);

Scenario("resendRequest sends the latest match with the browser's cookies of now, and replays", async ({ I }) => {
  api.on('/orders', ({ headers, body }) => ({
    status: 201,
    body: [String(body), /cart=(\w+)/.exec(headers.cookie)?.[1] ?? null],
  }));
  const { live, replayed } = await recordThenReplay(I, async () => {
    await I.fetch(`${api.url}/orders`, postJson({ quantity: 1 }));
    await I.inPage(() => (document.cookie = 'cart=later'));
    const { status, body } = await I.resendRequest(`POST ${api.url}/orders`, { body: { quantity: 2 } });
    return [status, ...body];
  });
  assert.deepEqual([live, replayed], [[201, '{"quantity":2}', 'later'], live]);
});
