import assert from 'node:assert/strict';
import { api, feature, needing, postJson } from './support/world.js';

feature('Cross-origin');

Before(({ I }) => I.amOnPage('/'));

Scenario('a JSON POST with a custom header gets its mock with the server stopped', async ({ I }) => {
  await api.stop();
  I.mockResponse({ url: `POST ${api.url}/orders`, body: { tea: 1 } }, { body: 'mocked' });
  assert.equal(await I.fetchText(`${api.url}/orders`, postJson({ tea: 1 }, { 'x-custom': '1' })), 'mocked');
});

Scenario('a mockServer route has its preflight answered too', async ({ I }) => {
  await api.stop();
  I.mockServer((server) => server.put(`${api.url}/orders`).intercept((_, response) => response.send('route')));
  assert.equal(await I.fetchText(`${api.url}/orders`, { method: 'PUT' }), 'route');
});

Scenario("a fetch with credentials can read the mock's headers", async ({ I }) => {
  I.mockResponse(`${api.url}/list`, { headers: { 'x-total': '42' }, body: [] });
  assert.equal((await I.fetch(`${api.url}/list`, { credentials: 'include' })).headers['x-total'], '42');
});

Scenario("a mock's own CORS header is left as it is", async ({ I }) => {
  I.mockResponse(`${api.url}/list`, { headers: { 'access-control-allow-origin': 'https://elsewhere.test' } });
  assert.equal(await I.fetchText(`${api.url}/list`), 'TypeError');
});

Scenario('a mock for every method neither answers nor counts the preflight', async ({ I }) => {
  I.mockSequence(`${api.url}/orders`, [500, 201]);
  assert.equal((await I.fetch(`${api.url}/orders`, postJson({}))).status, 500);
  await I.seeRequest(`${api.url}/orders`, { times: 1 });
});

needing('Mocking `OPTIONS` preflights')('an OPTIONS mock can refuse the call', async ({ I }) => {
  I.mockRequest('POST', `${api.url}/orders`, 201);
  I.mockRequest('OPTIONS', `${api.url}/orders`, 403);
  assert.equal(await I.fetchText(`${api.url}/orders`, postJson({})), 'TypeError');
  assert.equal(api.hits.length, 0);
});

needing('Mocking `OPTIONS` preflights')('the preflight of an unmocked call goes to its server', async ({ I }) => {
  I.mockRequest('/other', 200);
  assert.equal(await I.fetchText(`${api.url}/orders`, postJson({})), 'live POST /orders');
  assert.deepEqual(
    api.hits.map(({ method }) => method),
    ['OPTIONS', 'POST'],
  );
});
