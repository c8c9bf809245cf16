import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakeBrowser } from '../../support/fake-browser.js';

const IDS = '{"ids":[12345678901234567890,12345678901234567891],"n":1}';

test('changing one JSON field does not round the long ids beside it', async () => {
  const { I, fetch, hits } = fakeBrowser({ backend: () => ({ body: IDS }) });
  const change = ({ body }) => ({ body: { ...body, n: 2 } });
  await I.modifyRequest('/a', change);
  await I.modifyResponse('/a', change);
  const { text } = await fetch('POST /a', { body: IDS });
  assert.deepEqual([text, String(hits[0].body)], Array(2).fill(IDS.replace('"n":1', '"n":2')));
});

test('a function may hand back the request it was given, but not with a change that would be ignored', async () => {
  const { I, fetch, scenario, hits } = fakeBrowser();
  const send = (changes) =>
    scenario(
      'spread',
      async () => (
        await I.modifyRequest('/a', (request) => ({ ...request, ...changes })),
        fetch('POST /a?x=1', { body: '{ "a": 1 }' })
      ),
    );
  await send({ method: 'PUT' });
  assert.deepEqual([hits[0].method, String(hits[0].body)], ['PUT', '{ "a": 1 }']);
  await assert.rejects(send({ query: { x: '2' } }), /unknown key "query". A new path or query goes in url/);
});

test("as with the predecessor, ALL and * are every method, and mockRequest's object is read at each call", async () => {
  const { I, fetch } = fakeBrowser();
  const data = { n: 1 };
  await I.mockRequest('ALL', '/all', data);
  await I.mockRequest('*', '/star', 201);
  data.n = 2;
  assert.deepEqual([(await fetch('PUT /all')).text, (await fetch('PUT /star')).status], ['{"n":2}', 201]);
});

test('a request held across startMocking still gets its mock while routes are listening', async () => {
  const { I, fetch } = fakeBrowser();
  await I.mockServer((server) => server.any().on('response', () => {}));
  await I.holdRequests('/a');
  const held = fetch('/a');
  await I.startMocking('next');
  await I.releaseRequests('/a', { body: 'released' });
  assert.equal((await held).text, 'released');
});
