import assert from 'node:assert/strict';
import { html, script } from '../support/server.js';
import { connectionScenario as scenario, next, openSocket, send, workerScenario } from './support/connections.js';
import { api, app, driver, feature, lacks } from './support/world.js';

feature('Mocked sockets');

Before(({ I }) => I.amOnPage('/'));

const echo = (socket) => socket.onMessage((message) => socket.send(message));
const greet = (socket) => socket.send('mocked');
const FIRST_MESSAGE = (then) => `new WebSocket('${api.socketUrl}/chat').onmessage = ({ data }) => ${then};`;

scenario('a mocked socket talks text, JSON and bytes with no server', async ({ I }) => {
  let seen;
  I.mockSocket('/rooms/:room', (socket) => echo((seen = socket)));
  assert.equal(await I.inPage(openSocket, { url: '/rooms/7', protocols: ['v2', 'v1'] }), 'open v2');
  for (const message of ['é "</script>\u2028', '{"a":1}', [0, 255]]) await I.inPage(send, message);
  assert.deepEqual(await I.inPage(next, 3), ['é "</script>\u2028', '{"a":1}', 'bytes 0,255']);
  assert.deepEqual(
    [seen.url, seen.protocols, { ...seen.params }],
    [`${app.socketUrl}/rooms/7`, ['v2', 'v1'], { room: '7' }],
  );
  assert.equal(app.hitsOn('/rooms/7').length, 0);
  assert.deepEqual(await I.grabRequests(), []);
});

scenario('the page cannot tell a mocked socket from the browser’s', async ({ I }) => {
  const observe = async (url) => {
    const socket = new WebSocket(url);
    const refusal = (act) => {
      try {
        act();
      } catch ({ name }) {
        return name;
      }
    };
    const seen = [
      socket instanceof WebSocket,
      socket instanceof EventTarget,
      String(socket),
      WebSocket.name,
      WebSocket.OPEN,
    ];
    seen.push(socket.CLOSED, socket.readyState, socket.binaryType, socket.bufferedAmount, socket.onopen);
    seen.push(
      refusal(() => socket.send('early')),
      refusal(() => socket.close(1001)),
      refusal(() => new WebSocket('ftp://a')),
    );
    const event = (type) => new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));
    seen.push((await event('open')).constructor.name, socket.readyState);
    socket.send(new Blob(['ab']));
    const message = await event('message');
    seen.push(
      message.constructor.name,
      message.data.constructor.name,
      await message.data.text(),
      message.target === socket,
    );
    socket.close(4000, 'done');
    seen.push(socket.readyState);
    const { code, reason, wasClean } = await event('close');
    return [...seen, code, reason, wasClean, socket.readyState];
  };
  api.onSocket('/chat', (socket) => socket.on('message', (data) => socket.send(data)));
  const native = await I.inPage(observe, `${api.socketUrl}/chat`);
  I.mockSocket(`${api.url}/chat`, echo);
  assert.deepEqual(await I.inPage(observe, `${api.socketUrl}/chat`), native);
  assert.equal(api.hits.length, 1);
});

scenario('steps push, assert, list and close', async ({ I }) => {
  I.mockSocket('/chat');
  await I.inPage(openSocket, { url: '/chat' });
  await I.inPage(send, '{"type":"join","room":7}');
  I.seeMessage('/chat', { type: 'join' }, { times: 1 });
  I.pushMessage('/chat', { type: 'welcome' });
  I.seeMessage('/chat', /welcome/, { from: 'server' });
  I.dontSeeMessage('/chat', { type: 'welcome' });
  I.closeConnection('/chat', { code: 4001, reason: 'kicked' });
  assert.deepEqual(await I.inPage(next, 2), ['{"type":"welcome"}', 'close 4001 kicked']);
  const url = `${app.socketUrl}/chat`;
  assert.deepEqual(await I.grabMessages(), [
    { from: 'page', data: { type: 'join', room: 7 }, url },
    { from: 'server', data: { type: 'welcome' }, url },
  ]);
});

scenario('abort breaks a socket off', async ({ I }) => {
  I.mockSocket('/chat');
  await I.inPage(openSocket, { url: '/chat' });
  I.closeConnection('/chat', { abort: true });
  assert.deepEqual(await I.inPage(next, 2), ['error', 'close 1006']);
});

scenario('under defaults: 2 an aborted socket fires no error, as the browser’s does not', async ({ I }) => {
  I.startMocking('abort', { defaults: 2 });
  I.mockSocket('/chat');
  await I.inPage(openSocket, { url: '/chat' });
  I.closeConnection('/chat', { abort: true });
  assert.equal(await I.inPage(next), 'close 1006');
});

scenario('modifyMessage rewrites and drops the frames of a live socket that is open, in order', async ({ I }) => {
  const got = [];
  api.onSocket('/chat', (socket) =>
    socket.on('message', (text) => {
      got.push(String(text));
      socket.send(`{"id": 709101314839936238, "echo": "${text}"}`);
      if (got.length === 2) socket.close(4000);
    }),
  );
  I.startMocking();
  await I.inPage(openSocket, { url: `${api.socketUrl}/chat` });
  I.modifyMessage(`${api.url}/chat`, async ({ from, data }) => {
    if (from === 'server') return data.echo === 'kept' ? data : { ...data, echo: 'changed' };
    if (data === 'slow') return new Promise((resolve) => setImmediate(resolve, 'SLOW'));
    return data === 'dropped' ? null : undefined;
  });
  await I.inPage(() => ['slow', 'dropped', 'kept'].forEach((text) => window.socket.send(text)));
  assert.deepEqual(await I.inPage(next, 3), [
    '{"id":709101314839936238,"echo":"changed"}',
    '{"id": 709101314839936238, "echo": "kept"}',
    'close 4000',
  ]);
  assert.deepEqual(got, ['SLOW', 'kept']);
});

scenario('a modifyMessage that throws fails the scenario', async ({ I }) => {
  I.modifyMessage(`${api.url}/chat`, ({ data }) => data.no.such);
  await I.inPage(openSocket, { url: `${api.socketUrl}/chat` });
  await I.inPage(send, 'hello');
  await I.inPage(next);
  await I.stopMocking();
})?.throws(/reading 'such'/);

scenario('a message that was not sent names the closest one', async ({ I }) => {
  I.mockSocket('/chat', echo);
  await I.inPage(openSocket, { url: '/chat' });
  await I.inPage(send, '{"type":"join","room":7}');
  await I.inPage(next);
  await I.seeMessage('/chat', { type: 'join', room: 8 }, { timeout: 0 });
})?.throws(/No message from the page[^]*room +expected 8, sent 7/);

scenario('a socket that no step names stays live, and takes a push', async ({ I }) => {
  I.blockRequests('*');
  await I.inPage(openSocket, { url: `${api.socketUrl}/chat` });
  await I.inPage(send, 'hello');
  assert.equal(await I.inPage(next), 'live hello');
  I.pushMessage(`${api.url}/chat`, 'pushed');
  assert.equal(await I.inPage(next), 'pushed');
});

scenario('a spec that names ws: blocks the handshake', async ({ I }) => {
  I.blockRequests(`${api.socketUrl}/chat`);
  assert.equal(await I.inPage(openSocket, { url: `${api.socketUrl}/chat` }), 'failed');
  await I.seeRequest(`${api.socketUrl}/chat`);
  assert.equal(api.hits.length, 0);
});

scenario('a page under a strict CSP gets its mock', async ({ I }) => {
  const csp = `default-src 'none'; script-src 'self'; connect-src ${api.socketUrl}; require-trusted-types-for 'script'`;
  const page = html('<script src="/open.js"></script>');
  app.on('/strict', { ...page, headers: { ...page.headers, 'content-security-policy': csp } });
  app.on('/open.js', script(FIRST_MESSAGE('event.target.send(`got ${data}`)')));
  I.mockSocket(`${api.url}/chat`, greet);
  I.amOnPage('/strict');
  await I.seeMessage(`${api.url}/chat`, 'got mocked');
  assert.equal(api.hits.length, 0);
});

const inFrame = (src) => void document.body.append(Object.assign(document.createElement('iframe'), { src }));
const PLACES = {
  'a frame': [scenario, inFrame, () => `${app.url}/child`],
  'a cross-site frame': [
    lacks("A cross-site frame's first request") ? xScenario : scenario,
    inFrame,
    () => `http://localhost:${app.port}/child`,
  ],
  'a new tab': [
    lacks("A new tab's first request") ? xScenario : scenario,
    (url) => void (window.tab = open(url)),
    () => `${app.url}/child`,
  ],
  'a new tab with no opener': [
    // Only Puppeteer and Playwright can hold such a tab back until our script is in it.
    ['puppeteer', 'playwright', 'firefox'].includes(driver) ? scenario : xScenario,
    (url) => void open(url, '_blank', 'noopener'),
    () => `${app.url}/child?closes`,
  ],
  'a data: worker': [
    workerScenario,
    (code) => void (window.worker = new Worker(`data:text/javascript,${encodeURIComponent(code)}`)),
    (code) => code,
  ],
  'a shared worker made from a Blob': [
    workerScenario,
    (code) => void (window.worker = new SharedWorker(URL.createObjectURL(new Blob([code])))),
    (code) => code,
  ],
  'a service worker': [
    workerScenario,
    async (url) => void (window.registration = await navigator.serviceWorker.register(url, { scope: '/nowhere/' })),
    () => '/child.js',
  ],
  'a worker': [workerScenario, (url) => void (window.worker = new Worker(url)), () => '/child.js'],
  'a module worker': [
    workerScenario,
    (url) => void (window.worker = new Worker(url, { type: 'module' })),
    () => '/child.js',
  ],
  'a worker made from a Blob': [
    workerScenario,
    (code) => void (window.worker = new Worker(URL.createObjectURL(new Blob([code], { type: 'text/javascript' })))),
    (code) => code,
  ],
};

for (const [place, [placeScenario, start, argument]] of Object.entries(PLACES)) {
  placeScenario(`a socket that ${place} opens at once is mocked`, async ({ I }) => {
    const code = `const socket = new WebSocket('${api.socketUrl}/chat'); socket.onmessage = ({ data }) => socket.send('got ' + data);`;
    app.on('/child', html(`<script>${code} if (location.search) socket.onclose = () => close();</script>`));
    app.on('/child.js', script(code));
    I.mockSocket(`${api.url}/chat`, greet);
    await I.inPage(start, argument(code));
    await I.seeMessage(`${api.url}/chat`, 'got mocked');
    await I.closeConnection(`${api.url}/chat`);
    await I.inPage(async () => void (window.tab?.close(), await window.registration?.unregister()));
    assert.equal(api.hits.length, 0);
  });
}

scenario('nothing of ours stays in the page after stopMocking', async ({ I }) => {
  await I.inPage(() => void (window.before = { WebSocket, EventSource, fetch, Date, Worker, open }));
  const extras = () =>
    Reflect.ownKeys(window)
      .map(String)
      .filter((key) => /mockRequest/.test(key));
  I.startMocking('clock', { clock: '2020-01-01' });
  I.mockSocket('/chat');
  await I.inPage(openSocket, { url: '/chat' });
  await I.stopMocking();
  assert.equal(await I.inPage(next), 'close 1001');
  assert.deepEqual(
    await I.inPage(() => Object.keys(window.before).filter((name) => window[name] !== window.before[name])),
    [],
  );
  assert.deepEqual(await I.inPage(extras), []);
  I.amOnPage('/?again');
  assert.deepEqual(await I.inPage(extras), []);
  await I.inPage(openSocket, { url: '/chat' });
  assert.equal(app.hitsOn('/chat').length, 1);
});
