import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import axios from 'axios';
import { request as playwright } from 'playwright';
import * as undici from 'undici';
import { fakeBrowser } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';
import { TestServer } from '../../support/server.js';

async function world(options) {
  const api = await new TestServer().start();
  let count = 0;
  api.on('/notes', ({ body }) => ({
    status: 201,
    headers: { 'set-cookie': ['a=1', 'b=2'] },
    body: { id: ++count, ...JSON.parse(body) },
  }));
  const browser = fakeBrowser({ runsTests: true, callers: ['page', 'test'], origins: { api: api.url }, ...options });
  return { api, url: `${api.url}/notes`, ...browser };
}

const asJson = (note) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(note),
});
const viaHttp = async (url, note, options) => {
  const { body, ...head } = asJson(note);
  const [response] = await once(http.request(url, { ...head, ...options }).end(body), 'response');
  return json(response);
};

const CLIENTS = {
  fetch: async (url, note) => (await fetch(url, asJson(note))).json(),
  'fetch with a dispatcher of its own': async (url, note) =>
    (await fetch(url, { ...asJson(note), dispatcher: new undici.Agent() })).json(),
  "undici's request": async (url, note) => (await undici.request(url, asJson(note))).body.json(),
  axios: async (url, note) => (await axios.post(url, note, { timeout: 5000 })).data,
  http: viaHttp,
  'http with no agent': (url, note) => viaHttp(url, note, { agent: false }),
  Playwright: async (url, data) => (await (await playwright.newContext()).post(url, { data })).json(),
};

for (const [name, post] of Object.entries(CLIENTS)) {
  test(`a request by ${name} is recorded, replayed with no hit, and misses when it has changed`, async () => {
    const { api, url, record, replay, warnings } = await world();
    const both = async () => [await post(url, { text: 'thé' }), await post(url, { text: 'thé' })];
    const live = await record(both);
    assert.deepEqual(
      live,
      [1, 2].map((id) => ({ id, text: 'thé' })),
    );
    api.hits = [];
    assert.deepEqual(await replay(both), live);
    await assert.rejects(
      replay(() => post(url, { text: 'coffee' }).catch(() => {})),
      /No recorded response for POST \S+\/notes/,
    );
    assert.deepEqual([api.hits, warnings], [[], []]);
  });
}

test('cookies, redirects, a compressed body and a stream reach the test the same, live and in replay', async () => {
  const { api, url, record, replay } = await world();
  api.on('/old', { status: 302, headers: { location: '/zipped' } });
  api.on('/zipped', { headers: { 'content-encoding': 'gzip' }, body: gzipSync('plain') });
  api.on(
    '/events',
    (_, response) => void response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'),
  );
  const all = async () => {
    const reader = (await fetch(`${api.url}/events`)).body.getReader();
    const first = Buffer.from((await reader.read()).value).toString();
    await reader.cancel();
    return [(await fetch(url, asJson({}))).headers.getSetCookie(), (await axios(`${api.url}/old`)).data, first];
  };
  const expected = [['a=1', 'b=2'], 'plain', 'data: 1\n\n'];
  assert.deepEqual([await record(all), await replay(all)], [expected, expected]);
});

test("a refused connection has Node's own code, live and in replay", async () => {
  const { api, url, record, replay } = await world();
  await api.stop();
  const codes = async () => [
    await axios(url).catch(({ code }) => code),
    await fetch(url).catch(({ cause }) => cause.code),
  ];
  assert.deepEqual([await record(codes), await replay(codes)].flat(), Array(4).fill('ECONNREFUSED'));
});

test('a mock answers the test unless it names the page, and a grabbed request says who called', async () => {
  const { url, I, scenario, text } = await world();
  await scenario('mocks', async () => {
    await I.mockRequest(url, 'for all');
    await I.mockRequest({ url, caller: 'page' }, 'for the page');
    assert.deepEqual([await (await fetch(url)).text(), await text(url)], ['for all', 'for the page']);
    assert.deepEqual(
      (await I.grabRequests(url)).map(({ caller }) => caller),
      ['test', 'page'],
    );
  });
});

test("the test's credentials are not saved", async () => {
  const { url, record, root } = await world();
  await record(() =>
    axios.post(url, { password: 'fig-lantern-3307' }, { headers: { authorization: 'Bearer 7f3c9e1b5a2d4c68' } }),
  );
  assert.doesNotMatch(recordingIn(root), /fig-lantern|7f3c9e1b/);
});

test('a seeding call to an origin that the page calls only later is recorded, and another origin is named once', async () => {
  const { api, url, record, replay, text, warnings } = await world({ origins: {} });
  const reporter = await new TestServer().start();
  const steps = async () => {
    const { id } = await CLIENTS.axios(url, {});
    await text(`${url}/${id}`);
    await Promise.all([fetch(reporter.url), fetch(reporter.url)]);
  };
  await record(steps);
  await replay(steps);
  assert.deepEqual([api.hits.length, reporter.hits.length, warnings.length], [1, 4, 1]);
  assert.ok(warnings[0].includes(`origins: { api: '${reporter.url}' }`), warnings[0]);
});

test("without 'test' in callers, a call to the backend stays live, with one warning that names the option", async () => {
  const { api, url, record, warnings } = await world({ callers: ['page'] });
  await record(async () => [await CLIENTS.fetch(url, {}), await CLIENTS.axios(url, {})]);
  assert.deepEqual([api.hits.length, warnings.length], [2, 1]);
  assert.match(warnings[0], /callers: \['page', 'test'\]/);
});

test("a recording from before the test's requests were recorded leaves them live, and says so", async () => {
  const { api, url, record, replay, text, warnings } = await world();
  await record(() => text('/a'), { callers: ['page'] });
  await replay(async () => [await CLIENTS.fetch(url, {}), await text('/a')]);
  assert.equal(api.hits.length, 1);
  assert.match(warnings.join(), /from before the test's own requests were recorded/);
});

test('a client that makes its own connection does not reach the backend in silence', async () => {
  const { api, url, replay } = await world();
  const createConnection = () => connect(api.port, '127.0.0.1');
  await assert.rejects(
    replay(() => viaHttp(url, {}, { createConnection })),
    /cannot be intercepted/,
  );
});
