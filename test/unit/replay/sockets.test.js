import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LIMITS } from '../../../dist/base/limits.js';
import { fakeBrowser, foreignHar } from '../../support/fake-browser.js';
import { editLog, harFilesIn, recordingIn, tempFile } from '../../support/files.js';

async function chat({ openSocket }, ...messages) {
  const socket = await openSocket('/chat');
  const answers = [];
  for (const message of messages) answers.push(await (socket.send(message), socket.next()));
  return answers;
}

test('heartbeats make no diff, however many there are and whenever they come', async () => {
  const browser = fakeBrowser({ socketBackend: (message) => [message.replace('ping', 'pong')] });
  await browser.record(() => chat(browser, 'ping', 'hello'));
  const first = recordingIn(browser.root);
  await browser.record(() => chat(browser, 'hello', 'ping', 'ping'));
  assert.equal(recordingIn(browser.root), first);
  await browser.record(() => chat(browser, 'hello', 'bye'));
  assert.notEqual(recordingIn(browser.root), first);
});

test('ignore applies to frames', async () => {
  const browser = fakeBrowser({ socketBackend: () => ['joined'] });
  await browser.record(() => chat(browser, '{"join":7,"build":1}'));
  assert.deepEqual(await browser.replay(() => chat(browser, '{"join":7,"build":2}'), { ignore: { body: ['build'] } }), [
    'joined',
  ]);
});

test('a socket follows its named origin', async () => {
  const { record, replay, openSocket } = fakeBrowser();
  await record(() => openSocket('ws://old.test/chat'), { origins: { live: 'ws://old.test' } });
  const { state, isLive } = await replay(() => openSocket('wss://new.test/chat'), {
    origins: { live: 'https://new.test' },
  });
  assert.deepEqual([state, isLive], ['open', false]);
});

test('under a format 1 recording a socket stays live, and a warning says so once', async () => {
  const browser = fakeBrowser();
  await browser.record(() => browser.fetch('/a'));
  editLog(harFilesIn(browser.root)[0], (log) => {
    log._formatVersion = 1;
    for (const entry of log.entries) entry._sentAt = entry._answeredAt = undefined;
  });
  for (let time = 0; time < 2; time++) assert.deepEqual(await browser.replay(() => chat(browser, 'hello')), ['hello']);
  assert.deepEqual(
    browser.warnings.map((warning) => /goes to its server in replay/.test(warning)),
    [true],
  );
});

const FRAME_TIMES = {
  Chrome: (n) => 1704067200 + n / 10,
  Playwright: (n) => 1704067200000 + n * 100,
  mitmproxy: (n) => 1704067200 + n / 10,
};

for (const [tool, timeOf] of Object.entries(FRAME_TIMES)) {
  test(`mockFromHar plays the frames of ${tool}`, async () => {
    const frames = [
      ['send', 'hi'],
      ['receive', 'hello'],
      ['send', 'bye'],
      ['receive', 'so long'],
    ];
    const entry = {
      url: `${tool === 'mitmproxy' ? 'http' : 'ws'}://site.test/chat`,
      status: 101,
      _resourceType: 'websocket',
      _webSocketMessages: frames.map(([type, data], n) => ({ type, data, opcode: 1, time: timeOf(n) })),
    };
    const browser = fakeBrowser({ socketBackend: () => ['live'] });
    await browser.I.mockFromHar(tempFile('chat.har', foreignHar([entry], tool)));
    assert.deepEqual(await chat(browser, 'hi', 'bye'), ['hello', 'so long']);
  });
}

test('a message over the size limit fails its scenario by name', async () => {
  const { I, scenario, openSocket } = fakeBrowser();
  const sendTooMuch = async () => {
    await I.mockSocket('/chat');
    (await openSocket('/chat')).send({ bytes: LIMITS.messageBytes + 1 });
  };
  await assert.rejects(scenario('large', sendTooMuch), /message size limit of 16 MB/);
});

test("a page's misuse of the binding reaches no mock and no log", async () => {
  const { I, openSocket } = fakeBrowser();
  let handled = 0;
  await I.mockSocket('/chat', () => handled++);
  const { tell } = await openSocket('/chat');
  for (const message of [
    { type: 'constructor' },
    { type: 'sent', data: 7 },
    { type: 'read', stream: 'guess' },
    { type: 'connect', url: 'file:///etc', protocols: [], isWebpackClient: false },
  ])
    tell(message);
  assert.deepEqual([handled, await I.grabMessages()], [1, []]);
});
