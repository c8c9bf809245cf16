import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { container } from 'codeceptjs';
import { editLog, tempFolder } from '../support/files.js';
import { connectionScenario as scenario, next, openSocket, send } from './support/connections.js';
import {
  api,
  app,
  driver,
  feature,
  harFiles,
  needing,
  postJson,
  recordThenReplay,
  recording,
  replaying,
} from './support/world.js';

feature('Replayed sockets');

Before(({ I }) => I.amOnPage('/'));

const chat = () => ({ url: `${api.socketUrl}/chat` });
const saved = () => readFileSync(harFiles()[0], 'utf8');

async function say(I, message) {
  await I.inPage(send, message);
  return I.inPage(next);
}

async function recordChat(I, ...messages) {
  I.startMocking('chat', recording());
  await I.inPage(openSocket, chat());
  for (const message of messages) await say(I, message);
  await I.stopMocking();
}

scenario('frames, bytes, the subprotocol and the close code replay', async ({ I }) => {
  api.onSocket('/chat', (socket) => {
    socket.send('welcome');
    socket.on('message', (data, isBinary) => (isBinary ? socket.send(data) : socket.close(4002, 'bye')));
  });
  const { live, replayed } = await recordThenReplay(I, async () => [
    await I.inPage(openSocket, { ...chat(), protocols: ['v1'] }),
    await I.inPage(next),
    await say(I, [1, 2, 255]),
    await say(I, 'leave'),
  ]);
  assert.deepEqual(live, ['open v1', 'welcome', 'bytes 1,2,255', 'close 4002 bye']);
  assert.deepEqual(replayed, live);
  const frames = JSON.parse(saved()).log.entries[0]._webSocketMessages.map(({ type, opcode, data }) => [
    type,
    opcode,
    data,
  ]);
  assert.deepEqual(frames.slice(0, 2), [
    ['receive', 1, 'welcome'],
    ['send', 2, 'AQL/'],
  ]);
});

scenario('a frame that followed a POST waits for it', async ({ I }) => {
  let server;
  api.onSocket('/chat', (socket) => (server = socket).on('message', (text) => socket.send(`${text} again`)));
  api.on('/orders', () => (server.send('ordered'), { body: {} }));
  const { replayed } = await recordThenReplay(I, async () => {
    const earlier = (await I.grabMessages()).length;
    await I.inPage(openSocket, chat());
    const before = await say(I, 'hello');
    const early = (await I.grabMessages()).length - earlier;
    await I.fetch(`${api.url}/orders`, postJson({}));
    return [before, early, await I.inPage(next)];
  });
  assert.deepEqual(replayed, ['hello again', 2, 'ordered']);
});

scenario('an id that the page makes up comes back in the frames', async ({ I }) => {
  api.onSocket('/chat', (socket) =>
    socket.on('message', (text) => socket.send(JSON.stringify({ answers: JSON.parse(text).id }))),
  );
  const { live, replayed } = await recordThenReplay(I, async () => {
    await I.inPage(openSocket, chat());
    const id = await I.inPage(() => crypto.randomUUID());
    return [id, JSON.parse(await say(I, JSON.stringify({ id }))).answers];
  });
  assert.notEqual(replayed[0], live[0]);
  assert.equal(replayed[1], replayed[0]);
});

scenario('a secret in a frame is not saved, and the frame still matches', async ({ I }) => {
  api.onSocket('/chat', (socket) => socket.on('message', () => socket.send('40{"accessToken":"given-by-the-server"}')));
  const { replayed } = await recordThenReplay(I, async () => {
    await I.inPage(openSocket, chat());
    return say(I, '40{"password":"typed-by-the-user"}');
  });
  assert.match(replayed, /^40\{"accessToken":/);
  assert.doesNotMatch(saved(), /by-the-/);
});

scenario('more heartbeats than were recorded cause no miss', async ({ I }) => {
  api.onSocket('/chat', (socket) => socket.on('message', (text) => socket.send(String(text).replace('ping', 'pong'))));
  const ping = '{"type":"ping"}';
  await recordChat(I, ping, 'hello');
  I.startMocking('chat', replaying());
  await I.inPage(openSocket, chat());
  for (let beat = 0; beat < 3; beat++) assert.equal(await say(I, ping), '{"type":"pong"}');
  assert.equal(await say(I, 'hello'), 'hello');
});

scenario('an unrecorded message is a miss that names the closest', async ({ I }) => {
  await recordChat(I, '{"type":"join","room":7}');
  I.startMocking('chat', replaying());
  await I.inPage(openSocket, chat());
  await I.inPage(send, '{"type":"join","room":8}');
  await I.seeMessage(chat().url, { room: 8 });
  await I.stopMocking();
})?.throws(/room +recorded 7, sent 8/);

scenario('an unrecorded socket is a miss, and does not go to the backend', async ({ I }) => {
  await recordChat(I, 'hello');
  I.startMocking('chat', replaying());
  assert.equal(await I.inPage(openSocket, { url: `${api.socketUrl}/chats` }), 'failed');
  assert.equal(api.hits.length, 1);
  await I.stopMocking();
})?.throws(/No recorded [^]*\/chats[^]*closest.*\/chat\b/);

scenario(
  'modifyMessage changes a replayed socket as it did the live one, and the file has the server’s side',
  async ({ I }) => {
    const { live, replayed } = await recordThenReplay(I, async () => {
      await I.modifyMessage(chat().url, ({ from, data }) => (from === 'page' ? data.toUpperCase() : `${data}!`));
      await I.inPage(openSocket, chat());
      return say(I, 'hello');
    });
    assert.deepEqual([live, replayed], ['live HELLO!', 'live HELLO!']);
    assert.deepEqual(
      JSON.parse(saved()).log.entries[0]._webSocketMessages.map(({ data }) => data),
      ['HELLO', 'live HELLO'],
    );
  },
);

(driver === 'playwright' ? Scenario : xScenario)(
  "mockFromHar serves the socket frames in Playwright's .zip",
  async ({ I }) => {
    const file = `${tempFolder()}/chat.zip`;
    const context = await container.helpers('Playwright').browser.newContext({ recordHar: { path: file } });
    const page = await context.newPage();
    await page.goto(api.url);
    await page.evaluate(openSocket, chat());
    await page.evaluate(send, 'hello');
    await page.evaluate(next);
    await context.close();
    I.mockFromHar(file);
    await I.inPage(openSocket, chat());
    assert.equal(await say(I, 'hello'), 'live hello');
    assert.equal(api.hitsOn('/chat').length, 1);
  },
);

const STAYS_LIVE = {
  allow: () => [{ allow: `${api.url}/chat` }, chat()],
  'a resourceTypes list without websocket': () => [{ resourceTypes: ['xhr'] }, chat()],
  "Vite's hot reload": () => [{}, { ...chat(), protocols: ['vite-hmr'] }],
  "Next.js's hot reload": () => [{}, { url: `${api.socketUrl}/_next/webpack-hmr` }],
};

for (const [reason, setUp] of Object.entries(STAYS_LIVE)) {
  scenario(`a socket is neither recorded nor missed for ${reason}`, async ({ I }) => {
    const [options, socket] = setUp();
    for (const mode of [recording, replaying]) {
      I.startMocking('live', mode(options));
      await I.fetch(`${api.url}/data`);
      await I.inPage(openSocket, socket);
      assert.equal(await say(I, 'hello'), 'live hello');
      await I.stopMocking();
    }
    assert.doesNotMatch(saved(), /ws:/);
  });
}

scenario('with timing, the handshake and an answer each take their own recorded time', async ({ I }) => {
  await recordChat(I, 'hello');
  editLog(harFiles()[0], ({ entries: [entry] }) => {
    Object.assign(entry, { _sentAt: 0, _answeredAt: 100 });
    entry._webSocketMessages.forEach((frame, index) => (frame._at = [400, 430][index]));
  });
  const pauses = [];
  I.startMocking('chat', replaying({ timing: (ms) => pauses.push(ms) }));
  await I.inPage(openSocket, chat());
  assert.deepEqual([await say(I, 'hello'), pauses], ['live hello', [100, 30]]);
});

needing("A handshake's HttpOnly cookies")("the handshake's HttpOnly cookie is set in replay", async ({ I }) => {
  app.onHandshake('/chat', { headers: ['Set-Cookie: node=7; Path=/sticky; HttpOnly'] });
  app.on('/sticky', ({ headers }) => ({
    body: headers.cookie ?? 'none',
    headers: { 'set-cookie': 'node=; Path=/sticky; Max-Age=0' },
  }));
  const { live, replayed } = await recordThenReplay(
    I,
    async () => (await I.inPage(openSocket, { url: '/chat' }), I.fetchText('/sticky')),
    { allow: '/sticky', redact: false },
  );
  assert.match(live, /node=7/);
  assert.equal(replayed, live);
  assert.equal(app.hitsOn('/chat').length, 1);
});
