import assert from 'node:assert/strict';
import { api, app, feature, postJson, recordThenReplay, recording, replaying } from './support/world.js';

feature('Assertions');

Before(({ I }) => I.amOnPage('/'));

Scenario(
  'the log has mocked, live, recorded and replayed calls with their bodies, also after stopMocking',
  async ({ I }) => {
    api.on('/users/7', { status: 201, body: { name: 'Ada' } });
    const call = () => I.fetch(`${api.url}/users/7?tag=a&tag=b`, postJson({ n: 1 }));
    I.mockRequest('/mocked', { ok: true });
    await I.fetch('/mocked');
    await call();
    await recordThenReplay(I, call);
    const all = await I.grabRequests(['/mocked', `${api.url}/*`]);
    const summary = all.map(({ source, response }) => `${source} ${response.status} ${JSON.stringify(response.body)}`);
    assert.deepEqual(summary, [
      'mock 200 {"ok":true}',
      ...['network', 'record', 'replay'].map((source) => `${source} 201 {"name":"Ada"}`),
    ]);
    const { method, path, params, query, body, source } = await I.grabRequest(`${api.url}/users/:id`);
    assert.deepEqual(
      [method, path, params, query, body, source],
      ['POST', '/users/7', { id: '7' }, { tag: ['a', 'b'] }, { n: 1 }, 'replay'],
    );
    I.seeRequest({ url: `${api.url}/users/7`, body: { n: 1 } }, { times: 3 });
    I.dontSeeRequest('DELETE *');
  },
);

Scenario('seeRequest and grabRequest wait for a request that is yet to come', async ({ I }) => {
  I.startMocking();
  await I.inPage(() => void setTimeout(() => fetch('/late').then((response) => response.text()), 200));
  I.seeRequest('/late');
  assert.equal((await I.grabRequest('/late')).response.body, 'live GET /late');
});

Scenario('a beacon is seen', async ({ I }) => {
  I.startMocking();
  await I.inPage(() => navigator.sendBeacon('/track', '{"event":"buy"}'));
  await I.seeRequest({ url: '/track', body: { event: 'buy' } });
  await app.untilHit('/track');
});

Scenario('the page posts quantity 1 and the scenario expects 2: the failure shows both', async ({ I }) => {
  I.startMocking();
  await I.fetch('/orders', postJson({ quantity: 1 }));
  I.seeRequest({ url: 'POST /orders', body: { quantity: 2 } }, { timeout: 0.1 });
}).throws(/closest {4}POST \/orders\n +body.quantity {2}expected 2, sent 1/);

Scenario('dontSeeRequest lists what it saw', async ({ I }) => {
  I.startMocking();
  await I.fetch('/orders/1', { method: 'DELETE' });
  I.dontSeeRequest('DELETE /orders/:id');
}).throws(/but saw 1\n {2}seen {7}DELETE \/orders\/1/);

Scenario('seeAllMocksUsed passes, then lists an unused mock and an unused entry', async ({ I }) => {
  I.startMocking('used', recording());
  I.mockRequest('/mocked', 200);
  for (const url of ['/mocked', '/one', '/two']) await I.fetch(url);
  I.seeAllMocksUsed();
  I.startMocking('used', replaying());
  I.mockRequest('POST', '/one', 200);
  await I.fetch('/one');
  I.stopMocking();
  I.seeAllMocksUsed();
}).throws(
  /1 mock and 1 recorded entry were not used\n.*POST \/one[^]*method {2}expected POST, sent GET[^]*entry GET \/two/,
);
