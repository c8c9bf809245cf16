import assert from 'node:assert/strict';
import path from 'node:path';
import { tempFolder } from '../support/files.js';
import { api, app, feature, postJson } from './support/world.js';

feature('Mock steps');

Before(({ I }) => {
  I.mockRequest('GET', '/items', []);
  I.amOnPage('/');
});

Scenario("the scenario's mock overrides the Before hook's", async ({ I }) => {
  I.mockRequest('GET', '/items', ['a', 'b']);
  I.mockRequest('/leftover', 'mocked');
  assert.equal(await I.fetchText('/items'), '["a","b"]');
});

Scenario('the next scenario starts clean', async ({ I }) => {
  assert.deepEqual([await I.fetchText('/items'), await I.fetchText('/leftover')], ['[]', 'live GET /leftover']);
});

Scenario('mock, stop, mock gives mocked, live, mocked', async ({ I }) => {
  const got = [await I.fetchText('/items')];
  I.stopMocking();
  I.stopMocking();
  got.push(await I.fetchText('/items'));
  I.mockRequest('GET', '/items', []);
  got.push(await I.fetchText('/items'));
  assert.deepEqual(got, ['[]', 'live GET /items', '[]']);
});

Scenario('every form of mockRequest', async ({ I }) => {
  I.mockRequest('GET', '/status', 404);
  I.mockRequest('get', '/both', 403, 'no');
  I.mockRequest('ANY', ['/one', /two$/], { status: 500, body: 'just keys' });
  I.mockRequest('/analytics/*path', 204);
  I.mockRequest('POST', '/echo/:id', ({ params, body, callCount }) => ({ ...params, ...body, callCount }));
  const got = async (url, init) => I.fetch(url, init).then(({ status, text }) => `${status} ${text}`);
  assert.equal(await got('/status'), '404 Not Found');
  assert.equal(await got('/both'), '403 no');
  assert.equal(await got('/one', { method: 'DELETE' }), '200 {"status":500,"body":"just keys"}');
  assert.equal(await got('/two'), '200 {"status":500,"body":"just keys"}');
  assert.equal(await got('/analytics/a/b', { method: 'POST' }), '204 ');
  assert.equal(await got('/echo/a%20b', postJson({ n: 1 })), '200 {"id":"a b","n":1,"callCount":1}');
  assert.equal(await got('/both', { method: 'POST' }), '200 live POST /both');
});

Scenario('a reply sets headers, cookies, bytes and a file', async ({ I }) => {
  const folder = tempFolder({ 'logo.svg': '<svg/>' });
  I.mockResponse('/bytes', {
    status: 299,
    headers: { 'X-Many': ['1', '2'], 'set-cookie': ['a=1', 'b=2'] },
    body: Buffer.from([0, 255]),
  });
  I.mockResponse('/file', { file: path.join(folder, 'logo.svg') });
  const { status, headers, bytes } = await I.fetch('/bytes');
  assert.deepEqual([status, headers['x-many'], bytes], [299, '1, 2', [0, 255]]);
  assert.deepEqual((await I.inPage(() => document.cookie)).split('; ').sort(), ['a=1', 'b=2']);
  const file = await I.fetch('/file');
  assert.deepEqual([file.headers['content-type'], file.text], ['image/svg+xml', '<svg/>']);
});

Scenario('a sequence and times are exact under concurrent calls', async ({ I }) => {
  I.mockSequence(
    '/turn',
    ['a', 'b', 'c'].map((body) => ({ body, delay: 20 })),
    { whenExhausted: 'fallthrough' },
  );
  I.mockResponse('/turn', async () => ({ body: 'first' }), { times: 2 });
  const got = await I.inPage(() =>
    Promise.all(Array.from({ length: 7 }, (_, n) => fetch(`/turn?${n}`).then((response) => response.text()))),
  );
  assert.deepEqual(got.sort(), ['a', 'b', 'c', 'first', 'first', 'live GET /turn', 'live GET /turn']);
});

Scenario('an exhausted sequence repeats or cycles', async ({ I }) => {
  I.mockSequence('/repeat', [503, 200]);
  I.mockSequence('/cycle', [503, 200], { whenExhausted: 'cycle' });
  const statuses = async (url) => [
    (await I.fetch(url)).status,
    (await I.fetch(url)).status,
    (await I.fetch(url)).status,
  ];
  assert.deepEqual(
    [await statuses('/repeat'), await statuses('/cycle')],
    [
      [503, 200, 200],
      [503, 200, 503],
    ],
  );
});

Scenario('an exhausted fail sequence fails the scenario', async ({ I }) => {
  I.mockSequence('/once', [200], { whenExhausted: 'fail' });
  await I.fetch('/once');
  assert.equal(await I.fetchText('/once'), 'TypeError');
}).throws(/The sequence for GET .*\/once is exhausted: it has 1 reply, and this is call 2/);

Scenario('a callback that throws fails the scenario, and names its mock', async ({ I }) => {
  I.mockResponse('/broken', () => JSON.parse('{'));
  assert.equal(await I.fetchText('/broken'), 'TypeError');
}).throws(/GET \/broken could not be answered: .*JSON.*\n {2}mock {7}\/broken \(.*mocks.scenarios.js:\d+\)/);

Scenario('mockServer takes relative routes, yields to mock steps, and sees their traffic', async ({ I }) => {
  const seen = [];
  I.mockServer(async (server) => {
    await Promise.resolve();
    server.any().on('response', (request, response) => void seen.push(`${request.pathname} ${response.body}`));
    server.get('/items').intercept((_, response) => response.json(['route']));
    server
      .post('/users/:id')
      .intercept((request, response) => response.status(201).json([request.params.id, request.jsonBody()]));
    server
      .get(`${api.url}/once`)
      .times(1)
      .intercept((_, response) => response.send('once'));
  });
  assert.equal(await I.fetchText('/items'), '[]');
  assert.equal(await I.fetchText('/users/7', postJson({ a: 1 })), '["7",{"a":1}]');
  assert.deepEqual(
    [await I.fetchText(`${api.url}/once`), await I.fetchText(`${api.url}/once`)],
    ['once', 'live GET /once'],
  );
  assert.deepEqual(seen, ['/items []', '/users/7 ["7",{"a":1}]', '/once once', '/once live GET /once']);
});

Scenario("Polly's listeners can change a live request and its response", async ({ I }) => {
  I.mockServer((server) => {
    const route = server.get('/live');
    route.on('request', (request) => void request.setHeader('x-added', 'yes'));
    route.on('beforeResponse', (_, response) => void response.send(response.body.toUpperCase()));
  });
  assert.equal(await I.fetchText('/live'), 'LIVE GET /LIVE');
  assert.deepEqual(
    app.hitsOn('/live').map(({ headers }) => headers['x-added']),
    ['yes'],
  );
});

Scenario('mocks and routes carry over to the next startMocking', async ({ I }) => {
  I.mockSequence('/turn', [201, 202]);
  I.mockServer((server) => server.get('/route').intercept((_, response) => response.send('route')));
  await I.fetch('/turn');
  I.startMocking('second');
  assert.deepEqual([(await I.fetch('/turn')).status, await I.fetchText('/route')], [202, 'route']);
});

Scenario('removeMocks drops one mock, or all', async ({ I }) => {
  I.mockRequest('GET', ['/a', '/b'], 'mocked');
  I.mockServer((server) => server.get('/route').intercept((_, response) => response.send('route')));
  I.removeMocks('/a');
  assert.deepEqual([await I.fetchText('/a'), await I.fetchText('/b')], ['live GET /a', 'mocked']);
  I.removeMocks();
  assert.deepEqual([await I.fetchText('/b'), await I.fetchText('/route')], ['live GET /b', 'live GET /route']);
});

Scenario('onUnmatched blocks or answers what has no mock, and allow goes live', async ({ I }) => {
  I.startMocking('strict', { onUnmatched: 'block', allow: '/health' });
  assert.deepEqual([await I.fetchText('/other'), await I.fetchText('/health')], ['TypeError', 'live GET /health']);
  I.startMocking('strict', { onUnmatched: { status: 418 } });
  assert.equal((await I.fetch('/other')).status, 418);
  assert.equal(app.hitsOn('/other').length, 0);
});

Scenario('onUnmatched: fail shows the nearest mock', async ({ I }) => {
  I.startMocking('strict', { onUnmatched: 'fail' });
  await I.fetch('/items', { method: 'POST' });
}).throws(/No mock for POST \/items\n {2}closest {4}GET \/items .*\n +method {2}expected GET, sent POST/);

Scenario('requests match by query, header, JSON, form, multipart, text and GraphQL', async ({ I }) => {
  I.mockResponse({ url: '/m', query: { page: 2 }, headers: { 'X-Role': /^adm/ } }, { body: 'query' });
  I.mockResponse({ url: '/m', body: { user: { id: 1 } } }, { body: 'json' });
  I.mockResponse({ url: '/m', body: { size: 3 } }, { body: 'form' });
  I.mockResponse({ url: '/m', body: /^plain/ }, { body: 'text' });
  I.mockResponse({ url: '/m', operation: 'User', variables: { id: 1 } }, { body: 'graphql' });
  I.mockResponse({ url: '/m', where: ({ method }) => method === 'DELETE' }, { body: 'where' });
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  const got = [
    await I.fetchText('/m?page=2&x=1', { headers: { 'x-role': 'admin' } }),
    await I.fetchText('/m', postJson({ user: { id: 1, name: 'Ada' } })),
    await I.fetchText('/m', { method: 'POST', headers: form, body: 'size=3&x=1' }),
    await I.inPage(() => {
      const body = new FormData();
      body.append('size', '3');
      return fetch('/m', { method: 'POST', body }).then((response) => response.text());
    }),
    await I.fetchText('/m', { method: 'POST', body: 'plain words' }),
    await I.fetchText(
      '/m',
      postJson({ query: 'query User($id: ID) { user(id: $id) { name } }', variables: { id: 1 } }),
    ),
    await I.fetchText(`/m?operationName=User&variables=${encodeURIComponent('{"id":1}')}`),
    await I.fetchText('/m', { method: 'DELETE' }),
    await I.fetchText('/m?page=2'),
  ];
  assert.deepEqual(got, ['query', 'json', 'form', 'form', 'text', 'graphql', 'graphql', 'where', 'live GET /m']);
});

Scenario('mockFromFile and mockFromHar answer from files', async ({ I }) => {
  const entry = {
    request: { method: 'GET', url: `${api.url}/har` },
    response: { status: 200, content: { text: 'from har' } },
  };
  const folder = tempFolder({
    'mocks/a.yaml': 'GET /yaml: [503, { body: from yaml }]',
    'export.har': { log: { entries: [entry] } },
  });
  I.mockFromFile(path.join(folder, 'mocks'));
  I.mockFromHar(path.join(folder, 'export.har'));
  assert.deepEqual([(await I.fetch('/yaml')).status, await I.fetchText('/yaml')], [503, 'from yaml']);
  assert.equal(await I.fetchText(`${api.url}/har`, { headers: { 'x-custom': '1' } }), 'from har');
  assert.equal(api.hits.length, 0);
});
