import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mqttPacket, replayedSocket } from '../../support/wire.js';

const fromServer = (messages, gap) => messages.map((data, index) => [(index + 1) * gap, 'server', data]);

const ORDINARY = {
  'blanks between words': ['Dear', ' ', 'Ada', '\n\n', 'Bye'],
  'blanks that keep a pace': ['a', ' ', 'b', ' ', 'c', ' ', 'd', ' '],
  'a latency named ping': ['{"host":"a","ping":12}', '{"host":"b","ping":13}', '{"host":"a","ping":12}'],
  'one word that is ping': ['to', 'ping', 'is', 'fine'],
  'dots of progress': ['.', '.', '.', '.', 'done'],
};

for (const [name, messages] of Object.entries(ORDINARY)) {
  test(`${name}: no heartbeats, so neither moved nor repeated`, async () => {
    const socket = await replayedSocket(fromServer(messages, 30));
    assert.deepEqual(await socket.take(messages.length), messages);
  });
}

for (const beat of ['\n', '{"type":"heartbeat"}', '{"op":11}']) {
  test(`${JSON.stringify(beat)} at a steady pace goes on after the recording has ended`, async () => {
    const socket = await replayedSocket([[1, 'server', 'hello'], ...fromServer([beat, beat, beat], 25)]);
    assert.deepEqual(await socket.take(6), ['hello', beat, beat, beat, beat, beat]);
  });
}

test("a page's message at a steady pace is answered however often it comes, under its own number", async () => {
  const exchange = (n) => [
    [n * 500, 'page', `{"seq":${n},"op":1}`],
    [n * 500 + 1, 'server', `{"seq":${n},"op":2}`],
  ];
  const socket = await replayedSocket([1, 2, 3].flatMap(exchange));
  for (const n of [1, 2, 3, 4, 5]) assert.equal(await socket.ask(`{"seq":${n},"op":1}`), `{"seq":${n},"op":2}`);
});

const ASKED = {
  Phoenix: [
    '/websocket?vsn=2.0.0',
    '["1","1","room","phx_join",{}]',
    '[null,"8","phoenix","heartbeat",{}]',
    '[null,"8","phoenix","phx_reply",{"status":"ok","response":{}}]',
  ],
  MQTT: ['/mqtt', mqttPacket(0x10, 'MQTT', [4, 2, 0, 9], 'me'), mqttPacket(0xc0), mqttPacket(0xd0)],
  'socket.io 2': ['/socket.io/?EIO=3&transport=websocket', '42["hi"]', '2', '3'],
  'graphql-ws': ['/graphql', '{"type":"connection_init"}', '{"type":"ping"}', '{"type":"pong"}'],
};

for (const [name, [path, greeting, beat, reply]] of Object.entries(ASKED)) {
  test(`${name}: a heartbeat is answered though the recording is too short to have one`, async () => {
    const socket = await replayedSocket([[1, 'page', greeting]], path);
    socket.send(greeting);
    assert.deepEqual(await socket.ask(beat), reply);
  });
}

test("Action Cable's pings go on, with this run's time", async () => {
  const frames = [
    [1, 'server', '{"type":"welcome"}'],
    [30, 'server', '{"type":"ping","message":1704067200}'],
  ];
  const socket = await replayedSocket(frames, '/cable', ['actioncable-v1-json']);
  const [welcome, ...pings] = (await socket.take(4)).map((text) => JSON.parse(text));
  assert.deepEqual([welcome.type, ...pings.map(({ type }) => type)], ['welcome', 'ping', 'ping', 'ping']);
  assert.ok(pings[2].message > 1704067200 + 86_400);
});

const UNASKED = {
  STOMP: ['/ws', 'CONNECT\nheart-beat:0,20\n\n\0', 'CONNECTED\nheart-beat:25,0\n\n\0', '\n'],
  SignalR: ['/hub', '{"protocol":"json","version":1}\x1e', '{}\x1e', '{"type":6}\x1e'],
  'socket.io': ['/socket.io/?EIO=4&transport=websocket', '40', '0{"pingInterval":25}', '2'],
};

for (const [name, [path, greeting, welcome, beat]] of Object.entries(UNASKED)) {
  test(`${name}: the server's heartbeats come after its greeting, though none was recorded`, async () => {
    const socket = await replayedSocket(
      [
        [1, 'page', greeting],
        [2, 'server', welcome],
      ],
      path,
    );
    socket.send(greeting);
    assert.deepEqual(await socket.take(2), [welcome, beat]);
  });
}
