import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import path from 'node:path';
import { after, test } from 'node:test';
import { openChannel } from '../../../dist/transports/server/channel.js';
import { admissionFor } from '../../../dist/transports/server/directory.js';
import { fakeBrowser } from '../../support/fake-browser.js';
import { ROOT, tempFolder } from '../../support/files.js';
import { TestServer } from '../../support/server.js';

const APP = `require('node:http')
  .createServer((request, response) => {
    request.resume().on('end', async () => {
      if (request.url === '/own') {
        const createConnection = () => require('node:net').connect(new URL(process.env.API).port, '127.0.0.1');
        await new Promise((resolve) => require('node:http').get(process.env.API + '/past', { createConnection }, resolve));
      }
      const said = await fetch(process.env.API + request.url, { headers: request.headers }).then((answer) => answer.text(), () => 'failed');
      response.end(JSON.stringify({ said, year: new Date().getFullYear(), headers: request.rawHeaders }));
    });
  })
  .listen(0, '127.0.0.1', function () { console.log(this.address().port); });`;

const api = await new TestServer().start();
const app = spawn(process.execPath, ['--require', path.join(ROOT, 'dist/server.js'), '-e', APP], {
  cwd: tempFolder(),
  env: { ...process.env, API: api.url, MOCK_MODE: '' },
});
after(() => app.kill());
const url = `http://127.0.0.1:${String(await once(app.stdout, 'data')).trim()}`;
const ask = async (route, headers) => (await fetch(url + route, { method: 'POST', body: 'x', headers })).json();

function worker(options) {
  const backend = async (request) =>
    request.url.startsWith(`${url}/`) ? { body: await ask(request.url.slice(url.length), request.headers) } : {};
  const browser = fakeBrowser({ url, callers: ['page', 'server'], backend, ...options });
  return {
    ...browser,
    visit: (route) => browser.json(url + route),
    ticket: () => browser.hits.at(-1).headers['x-mock-request'],
  };
}

test('workers that share a server each get their own answers and their own time', async () => {
  const years = [2001, 2002];
  const seen = await Promise.all(
    years.map((year) => {
      const { scenario, I, visit } = worker({ clock: `${year}-06-01` });
      return scenario('a', async () => {
        await I.mockRequest(`${api.url}/who`, `for ${year}`);
        return Promise.all(Array.from({ length: 10 }, () => visit('/who')));
      });
    }),
  );
  assert.deepEqual(
    seen.map((answers) => [...new Set(answers.map(({ said, year }) => `${said} in ${year}`))]),
    years.map((year) => [`for ${year} in ${year}`]),
  );
});

test('the header goes only to the app, whose code and backend never see it', async () => {
  const { record, visit, hits } = worker();
  const { headers } = await record(() => visit('/a'));
  assert.doesNotMatch(JSON.stringify([headers, api.hitsOn('/a')]), /x-mock-request/);
  assert.match(hits[0].headers['x-mock-request'], /^[\da-f]{32}$/);
  const elsewhere = worker({ backend: () => ({}) });
  await elsewhere.record(() => elsewhere.text(`${api.url}/b`));
  assert.deepEqual(elsewhere.hits[0].headers, {});
});

test('a forged or a stale ticket is served as a request with none', async () => {
  const { scenario, I, visit, ticket } = worker({ clock: '2001-06-01' });
  const said = async (value) => {
    const answer = await ask('/c', { 'x-mock-request': value });
    return [answer.said, answer.year === 2001];
  };
  await scenario('a', async () => {
    await I.mockRequest(`${api.url}/c`, 'mocked');
    await visit('/c');
    assert.deepEqual(
      [await said(ticket()), await said('0'.repeat(32)), await said('../x')],
      [['mocked', true], ...Array(2).fill(['live GET /c', false])],
    );
  });
  assert.equal(admissionFor(ticket()), undefined);
  assert.deepEqual(await said(ticket()), ['live GET /c', false]);
});

test('a call that is still held when its test ends gets a network error', async () => {
  const { scenario, I, ticket, visit } = worker();
  let answer;
  await scenario('a', async () => {
    await I.holdRequests(`${api.url}/held`);
    await visit('/first');
    answer = ask('/held', { 'x-mock-request': ticket() });
    await I.seeRequest(`${api.url}/held`);
  });
  assert.deepEqual([(await answer).said, api.hitsOn('/held')], ['failed', []]);
});

test('a call that gets past the preload fails its test, which says so', async () => {
  const { record, visit } = worker();
  await assert.rejects(
    record(() => visit('/own')),
    /The preload cannot reach GET \S+\/past/,
  );
});

test('the channel hangs up on a client that lacks its secret, and takes no call from it', async () => {
  const calls = [];
  const { port, secret } = await openChannel({ onCall: (call) => calls.push(call), onNews: () => {} });
  const call = JSON.stringify({
    type: 'call',
    id: 1,
    ticket: '',
    request: { method: 'GET', url: api.url, headers: {} },
  });
  for (const first of [call, JSON.stringify({ type: 'hello', secret: secret.replace(/./, 'x') }), 'GET / HTTP/1.1']) {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.resume().write(`${first}\n${call}\n`);
    await new Promise((resolve) => socket.on('close', resolve));
  }
  assert.deepEqual(calls, []);
});

test("with no preload, a recording of the server's calls is neither replayed nor replaced, and the failure says why", async () => {
  const { record, replay, visit, text } = worker();
  await record(() => visit('/a'));
  const bare = await new TestServer().start();
  for (const run of [replay, record]) {
    const visitBare = () => text(`${bare.url}/a`);
    await assert.rejects(run(visitBare, { url: bare.url }), /runs without the preload/);
  }
});
