// A slow test or machine must not get an effect before its cause.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isPending } from '../../support/fake-browser.js';
import { pathOf } from './faults.js';
import { failureOf, pause, world } from './world.js';

/** Longer than replay waits for a request that may not come. */
const SLOW_MS = 2600;

/** Resolves with whether the message came before the write that brings it about. */
async function ring({ openSocket, fetch }, delayMs, line = 'POST /bell') {
  const socket = await openSocket('/live');
  const message = socket.next();
  await pause(delayMs);
  const isEarly = !(await isPending(message));
  await fetch(line);
  socket.push('Ring');
  assert.equal(await message, 'Ring');
  return isEarly;
}

for (const [name, config, line, isEarly] of [
  ['does not come before its write in a slow test', {}, undefined, false],
  ['goes on without a late write where deviations only warn', { defaults: 1 }, undefined, true],
  ['goes on without a late write that need not come', {}, 'POST /presence', true],
]) {
  test(`a message ${name}`, async (t) => {
    const browser = world(t, config);
    await browser.record(() => ring(browser, 100, line));
    assert.equal(await browser.replay(() => ring(browser, SLOW_MS, line)), isEarly);
    assert.equal(browser.warnings.length, Number(isEarly));
  });
}

test('a message goes on without a write once a mock may have sent the page another way', async (t) => {
  const browser = world(t);
  const { I, record, replay, fetch, openSocket } = browser;
  await record(() => fetch('/door').then(() => ring(browser, 100)));
  const message = await replay(async () => {
    await I.mockRequest('GET', '/door', 404);
    await fetch('/door');
    return (await openSocket('/live')).next();
  });
  assert.equal(message, 'Ring');
});

test('a page that now sends two messages in turn, and not together, gets the answer to the first', async (t) => {
  const { record, replay, openSocket } = world(t, { socketBackend: (sent) => (sent === 'add jam' ? ['1', '2'] : []) });
  await record(async () => {
    const socket = await openSocket('/live');
    socket.send('add tea');
    await socket.ask('add jam');
    await pause(10);
  });
  const answers = await replay(async () => {
    const socket = await openSocket('/live');
    return [await socket.ask('add tea'), await socket.ask('add jam')];
  });
  assert.deepEqual(answers, ['1', '2']);
});

test('a scenario that fails while a message is held back names the write that it waited for', async (t) => {
  const browser = world(t);
  await browser.record(() => ring(browser, 100));
  const waitInVain = async () => {
    await browser.openSocket('/live');
    await pause(SLOW_MS);
    throw new Error('No message');
  };
  assert.equal(await failureOf(browser.replay(waitInVain)), 'No message');
  assert.match(browser.warnings.join(), /^Replay was still waiting for POST \/bell/);
});

test('a poll does not show a write before a slow test has made it', async (t) => {
  let state = 'closed';
  const backend = ({ method }) => ({ body: (state = method === 'POST' ? 'open' : state) });
  const { record, replay, text, warnings } = world(t, { backend });
  const watch = async (polls) => {
    const seen = new Set();
    for (let poll = 0; poll < polls; poll++) await text('/door').then((each) => (seen.add(each), pause(SLOW_MS / 4)));
    await text('POST /door');
    return [...seen, await text('/door')];
  };
  await record(() => watch(1));
  assert.deepEqual([await replay(() => watch(8)), warnings], [['closed', 'open'], []]);
});

test('a long poll is not answered before a slow test has made its write', async (t) => {
  let tell;
  const backend = (request) =>
    pathOf(request) === '/news'
      ? new Promise((resolve) => (tell = resolve))
      : (tell({ body: `Ring ${Date.now()}` }), {});
  const { record, replay, fetch, warnings } = world(t, { backend });
  const listen = async (...delays) => {
    const wasEarly = [];
    for (const [index, delayMs] of delays.entries()) {
      const news = fetch('/news');
      await pause(delayMs);
      wasEarly.push(!(await isPending(news)));
      await Promise.all([fetch(`POST /bells/${index}`), news]);
    }
    return wasEarly;
  };
  await record(() => listen(100, 150, 100));
  assert.deepEqual([await replay(() => listen(100, SLOW_MS, 100)), warnings], [[false, false, false], []]);
});
