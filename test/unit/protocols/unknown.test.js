// What is inferred about a socket's protocol when it has no file of its own.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { failureOf, pause, world } from '../verdict/world.js';

const json = (value) => JSON.stringify(value);

function echoing(t) {
  const browser = world(t, { socketBackend: (text) => [json({ ...JSON.parse(text), ok: true })] });
  const say = (messages) => async () => {
    const socket = await browser.openSocket('/live');
    const answers = [];
    for (const message of messages) answers.push(await Promise.race([socket.ask(json(message)), pause(100)]));
    return answers;
  };
  return { record: (messages) => browser.record(say(messages)), replay: (messages) => browser.replay(say(messages)) };
}

const calls = (field, values, types = ['open', 'close']) =>
  values.map((value, index) => ({ type: types[index % types.length], [field]: value }));

/** The recorded messages, and others that are about another thing. */
const THINGS = {
  'the same write for the ids 1 and 2': [calls('id', [1, 2], ['delete']), calls('id', [2, 3], ['delete'])],
  'a counter under a name of its own': [calls('table', [1, 2]), calls('table', [2, 3])],
  "an order's reference": [calls('ref', ['ORD-2024-0001', 'ORD-2024-0007']), calls('ref', ['ORD-2024-0002'])],
  'a message id that does not count up by one': [calls('messageId', [17, 40]), calls('messageId', [18, 41])],
  'an id far from where its counter starts': [calls('id', [1, 2]), calls('id', [57, 58])],
  'an id that goes back': [calls('id', [1, 2]), calls('id', [3, 1])],
};

for (const [name, [recorded, other]] of Object.entries(THINGS)) {
  test(`${name} is no call number, so another one is a miss`, async (t) => {
    const { record, replay } = echoing(t);
    const live = await record(recorded);
    assert.deepEqual(await replay(recorded), live);
    assert.match(await failureOf(replay(other)), /^No recorded answer to a message/);
  });
}

for (const [field, recorded, sent] of [
  ['id', [1, 2], [3, 5]],
  ['requestId', [17, 40], [2, 1]],
]) {
  test(`${field} numbers different calls, and each reply gets this run's number`, async (t) => {
    const { record, replay } = echoing(t);
    await record(calls(field, recorded));
    const expected = calls(field, sent).map((call) => json({ ...call, ok: true }));
    assert.deepEqual(await replay(calls(field, sent)), expected);
  });
}

test('a message that is a bare UUID is followed', async (t) => {
  const { record, replay, openSocket } = world(t, { socketBackend: (id) => [`hello ${id}`] });
  const greet = async (id) => (await openSocket('/live')).ask(id);
  await record(() => greet(randomUUID()));
  const id = randomUUID();
  assert.equal(await replay(() => greet(id)), `hello ${id}`);
});

/** Records messages that come every 200 ms, and then a quiet. Resolves with all that replay sends in two seconds. */
async function replayedAfter(t, messages, quietMs) {
  const { record, replay, openSocket } = world(t);
  await record(async () => {
    const socket = await openSocket('/live');
    for (const message of messages) await pause(200).then(() => socket.push(message));
    await pause(quietMs);
  });
  return replay(async () => {
    const [socket, end, got] = [await openSocket('/live'), pause(2100), []];
    for (let message; (message = await Promise.race([socket.next(), end]));) got.push(message);
    return got;
  });
}

for (const message of ['{"status":"working"}', '{"type":"ping"}']) {
  test(`${message} kept a pace and then stopped, so it does not go on for ever`, async (t) => {
    const messages = Array(4).fill(message);
    assert.deepEqual(await replayedAfter(t, messages, 900), messages);
  });

  test(`${message} kept its pace until the recording ended, so it goes on`, async (t) => {
    assert.deepEqual(await replayedAfter(t, Array(4).fill(message), 100), Array(10).fill(message));
  });
}

test("Node-RED's heartbeat, in a list and with a new time in each, goes on", async (t) => {
  const beats = [1, 2, 3].map((n) => json([{ topic: 'hb', data: 1_790_000_000_000 + n * 200 }]));
  const topics = (await replayedAfter(t, beats, 100)).map((text) => JSON.parse(text)[0].topic);
  assert.deepEqual(topics, Array(10).fill('hb'));
});
