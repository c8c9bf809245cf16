import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { fakeBrowser, isPending } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';
import { mqttPacket, multipartOf, replayedSocket, savedIn, typed } from '../../support/wire.js';

const json = (value) => JSON.stringify(value);

/** For each protocol: the socket, its first message, a call under a number, and the reply to it. */
const NUMBERED = {
  'JSON-RPC': {
    call: (id, method) => json({ jsonrpc: '2.0', id, method }),
    reply: (id, result) => json({ id, result }),
  },
  SignalR: {
    greeting: '{"protocol":"json","version":1}\x1e',
    call: (id, target) => `${json({ type: 1, invocationId: String(id), target, arguments: [] })}\x1e`,
    reply: (id, result) => `${json({ type: 3, invocationId: String(id), result })}\x1e`,
  },
  Phoenix: {
    greeting: '[null,"0","phoenix","heartbeat",{}]',
    call: (id, event) => json([null, String(id), 'room', event, {}]),
    reply: (id, response) => json([null, String(id), 'room', 'phx_reply', { response }]),
  },
  'socket.io': {
    path: '/socket.io/?EIO=3&transport=websocket',
    call: (id, event) => `42/room,${id}${json([event])}`,
    reply: (id, result) => `43/room,${id}${json([result])}`,
  },
  'a counter in an unknown protocol': { call: (id, op) => json({ op, id }), reply: (id, data) => json({ id, data }) },
  'a number that the reply calls otherwise': {
    call: (seq, op) => json({ op, seq }),
    reply: (id, data) => json({ reply_to: id, data }),
  },
  'a made-up msg_id': {
    numberOf: () => randomUUID(),
    call: (id, type) => json({ header: { msg_id: id }, type }),
    reply: (id, data) => json({ header: { msg_id: id }, data }),
  },
};

for (const [name, { path = '/live', greeting, call, reply, numberOf = (count) => count }] of Object.entries(NUMBERED)) {
  /** `talk` makes the calls one after another, and checks that each reply has the number of its call. */
  function app() {
    let answer = [];
    const browser = fakeBrowser({ socketBackend: () => answer.splice(0) });
    async function talk(...steps) {
      const socket = await browser.openSocket(path);
      if (greeting) socket.send(greeting);
      if (name === 'Phoenix' && !socket.isLive) await socket.next();
      for (const [index, [operation, result]] of steps.entries()) {
        const id = numberOf(index + 1);
        answer = [reply(id, result)];
        assert.equal(await socket.ask(call(id, operation)), reply(id, result));
      }
    }
    return { ...browser, talk };
  }
  const [before, write, after] = [
    ['listItems', []],
    ['addItem', 'ok'],
    ['listItems', ['tea']],
  ];

  test(`${name}: a read that is sent more or less often gets the state that the writes have reached`, async () => {
    const { record, replay, talk, warnings } = app();
    await record(() => talk(['getUser', 'Ada'], before, before, write, after));
    await replay(() => talk(['getUser', 'Ada'], before, before, before, before, write, after, after));
    await replay(() => talk(['getUser', 'Ada'], before, write, after));
    assert.deepEqual(warnings, []);
  });

  test(`${name}: calls in another order each get their own answer, and another call is a miss`, async () => {
    const { record, replay, talk, openSocket } = app();
    await record(() => talk(['getUser', 'Ada'], ['getPrice', 3]));
    await replay(() => talk(['getPrice', 3], ['getUser', 'Ada']));
    const other = async () => (await openSocket(path)).send(call(numberOf(1), 'getStock'));
    await assert.rejects(replay(other), /No recorded answer to a message/);
  });
}

test('two SignalR calls get their own answers when they share a frame in the other order', async () => {
  const { greeting, call, reply } = NUMBERED.SignalR;
  const socket = await replayedSocket([
    [1, 'page', greeting],
    [2, 'page', call(0, 'Add')],
    [3, 'page', call(1, 'Remove')],
    [9, 'server', reply(0, 'added') + reply(1, 'removed')],
  ]);
  socket.send(greeting + call(0, 'Remove') + call(1, 'Add'));
  assert.equal(await socket.next(), reply(1, 'added') + reply(0, 'removed'));
});

test('a reply never comes for a call that was not made', async () => {
  const { call, reply } = NUMBERED['JSON-RPC'];
  const frames = [
    [1, 'page', call(1, 'a')],
    [2, 'page', call(2, 'b')],
    [8, 'server', reply(1, 'A')],
    [9, 'server', reply(2, 'B')],
  ];
  const socket = await replayedSocket(frames);
  assert.equal(await socket.ask(call(1, 'b')), reply(1, 'B'));
  assert.ok(await isPending(socket.next()));
});

test('one Phoenix heartbeat more shifts every ref, and makes neither a miss nor a diff', async () => {
  const socketBackend = (text) => [
    json([...JSON.parse(text).slice(0, 3), 'phx_reply', { status: 'ok', response: {} }]),
  ];
  const { record, replay, openSocket, root } = fakeBrowser({ socketBackend });
  async function visit(beats) {
    const socket = await openSocket('/socket/websocket?vsn=2.0.0');
    let ref = 0;
    while (ref < beats) await socket.ask(json([null, String(++ref), 'phoenix', 'heartbeat', {}]));
    const join = String(++ref);
    await socket.ask(json([join, join, 'room', 'phx_join', {}]));
    return JSON.parse(await socket.ask(json([join, String(ref + 1), 'room', 'shout', {}]))).slice(0, 2);
  }
  await record(() => visit(0));
  const first = recordingIn(root);
  assert.deepEqual(await replay(() => visit(2)), ['3', '4']);
  await record(() => visit(1));
  assert.equal(recordingIn(root), first);
});

const NO_CALL_NUMBERS = {
  'the id of a thing': (n) => ({ op: 'get', id: n }),
  'a page': (n) => ({ op: 'list', page: n }),
  'an id that is named after its thing': (n) => ({ op: `step${n % 2}`, itemId: n }),
};

for (const [name, make] of Object.entries(NO_CALL_NUMBERS)) {
  test(`${name} is no call number, though it counts up and is repeated`, async () => {
    const socketBackend = (text) => [json({ ...JSON.parse(text), name: `thing ${text.match(/\d+/g).at(-1)}` })];
    const { record, replay, openSocket } = fakeBrowser({ socketBackend });
    await record(async () => {
      const socket = await openSocket('/live');
      for (const n of [1, 2]) await socket.ask(json(make(n)));
    });
    await assert.rejects(
      replay(async () => (await openSocket('/live')).send(json(make(3)))),
      /No recorded answer/,
    );
  });
}

test('an id that a server gave is no call number, whatever its name', async () => {
  const [given, other] = [randomUUID(), randomUUID()];
  const { record, replay, openSocket, fetch } = fakeBrowser({ backend: () => ({ body: [given, other] }) });
  const approve = async (requestId) => (
    await fetch('/requests'),
    (await openSocket('/live')).send(json({ op: 'approve', requestId }))
  );
  await record(() => approve(given));
  await assert.rejects(
    replay(() => approve(other)),
    /No recorded answer/,
  );
});

test('a read with no number that is sent once more is answered again', async () => {
  const socket = await replayedSocket([
    [1, 'page', '{"type":"get_time"}'],
    [2, 'server', 'noon'],
  ]);
  assert.deepEqual(
    [await socket.ask('{"type":"get_time"}'), await socket.ask('{"type":"get_time"}')],
    ['noon', 'noon'],
  );
});

test("STOMP over SockJS: a new session and other subscription ids replay, and CONNECT's secrets are not saved", async () => {
  const message = (id, body) => `a${json([`MESSAGE\nsubscription:${id}\ncontent-length:${body.length}\n\n${body}\0`])}`;
  function socketBackend(text) {
    const [, id, destination] = /id:(.*)\ndestination:(.*)/.exec(JSON.parse(text)[0]) ?? [];
    return [id ? message(id, json({ destination, token: 'in-body-4242' })) : `a${json(['CONNECTED\n\n\0'])}`];
  }
  const { record, replay, openSocket, root } = fakeBrowser({ socketBackend });
  async function visit(session, passcode, ...destinations) {
    const socket = await openSocket(`/ws/${session}/websocket`);
    await socket.ask(json([`CONNECT\npasscode:${passcode}\nAuthorization:Bearer b-${passcode}x\n\n\0`]));
    destinations.forEach((destination, n) =>
      socket.send(json([`SUBSCRIBE\nid:sub-${n}\ndestination:${destination}\n\n\0`])),
    );
    return [await socket.next(), await socket.next()];
  }
  await record(() => visit('417/k3xq0vzp', 'quince', '/a', '/b'));
  assert.doesNotMatch(savedIn(root), /quince|4242/);
  const body = (destination) => json({ destination, token: 'REDACTED_token_1' });
  assert.deepEqual(await replay(() => visit('002/abcdefgh', 'other', '/b', '/a')), [
    message('sub-1', body('/a')),
    message('sub-0', body('/b')),
  ]);
});

for (const [version, properties] of [
  [4, []],
  [5, [0]],
]) {
  test(`MQTT level ${version}: packet ids are followed, and no secret is saved, though packets come in pieces`, async () => {
    const publish = (token) => mqttPacket(0x30, 'news', properties, Buffer.from(json({ token })));
    const inPieces = (packet) => [packet.subarray(0, 1), packet.subarray(1, 14), packet.subarray(14)];
    const suback = (id) => mqttPacket(0x90, id, properties, [1]);
    const socketBackend = (packet) =>
      packet[0] === 0x82 ? [suback(packet.subarray(2, 4)), ...inPieces(publish('pushed-4242'))] : [];
    const { record, replay, openSocket, root } = fakeBrowser({ socketBackend });
    async function visit(clientId, password, id) {
      const socket = await openSocket('/mqtt', ['mqtt']);
      inPieces(mqttPacket(0x10, 'MQTT', [version, 0xc2, 0, 60], properties, clientId, 'ada', password)).forEach(
        socket.send,
      );
      return [await socket.ask(mqttPacket(0x82, id, properties, 'news', [1])), await socket.next()];
    }
    await record(() => visit('mqttjs_12345678', 'quince', [7, 7]));
    assert.doesNotMatch(savedIn(root), /quince|4242/);
    assert.deepEqual(await replay(() => visit('mqttjs_abcdef01', 'another', [9, 1])), [
      suback([9, 1]),
      publish('REDACTED_token_1'),
    ]);
  });
}

test('a miss on a socket that carries a CRDT says that it cannot be replayed', async () => {
  const { record, replay, openSocket } = fakeBrowser({ socketBackend: () => [] });
  async function edit(client) {
    const socket = await openSocket('/doc');
    for (const bytes of [
      [0, 0, 1, 0],
      [0, 2, 3, 1, 1, client],
    ])
      socket.send(Buffer.from(bytes));
  }
  await record(() => edit(17));
  await assert.rejects(
    replay(() => edit(99)),
    /carries a CRDT \(Yjs\).*"Shared documents"/,
  );
});

test("socket.io 2's polled packets replay however they are grouped, and their lengths stay right", async () => {
  const counted = (...packets) => packets.map((packet) => `${packet.length}:${packet}`).join('');
  const backend = ({ method }) => ({ body: method === 'GET' ? counted('40', '42["hi",{"token":"ü-4242-x"}]') : 'ok' });
  const { record, replay, text } = fakeBrowser({ backend });
  const url = (t) => `/socket.io/?EIO=3&transport=polling&t=${t}&sid=a`;
  await record(async () => [
    await text(`POST ${url('aa')}`, { body: counted('42["a"]', '42["b"]') }),
    await text(url('bb')),
  ]);
  const post = (packet) => text(`POST ${url('cc')}`, { body: counted(packet) });
  assert.deepEqual(await replay(async () => [await post('42["a"]'), await post('42["b"]'), await text(url('dd'))]), [
    'ok',
    'ok',
    counted('40', '42["hi",{"token":"REDACTED_token_1"}]'),
  ]);
});

test('an OData $batch replays with other boundaries and grouping, and another change is a miss', async () => {
  const part = (message) => `Content-Type: application/http\r\n\r\n${message}`;
  const get = (url) => part(`GET ${url} HTTP/1.1\r\nAccept: application/json\r\n\r\n`);
  function change(name) {
    const boundary = `changeset_${Math.random().toString(16).slice(2, 6)}`;
    const post = part(`POST Notes HTTP/1.1\r\nContent-Type: application/json\r\n\r\n${json({ name })}`);
    return `Content-Type: multipart/mixed; boundary=${boundary}\r\n\r\n${multipartOf(boundary, [post])}`;
  }
  const mixed = (boundary, parts) => typed(`multipart/mixed; boundary=${boundary}`, multipartOf(boundary, parts));
  const backend = ({ body }) =>
    mixed(
      'answer',
      String(body)
        .match(/(?<=^(GET|POST) )\w+/gm)
        .map((name) => part(`HTTP/1.1 200 OK\r\n\r\n<${name}>`)),
    );
  const { record, replay, text } = fakeBrowser({ backend });
  const batch = async (...parts) =>
    (await text('POST /odata/$batch', mixed(`batch_${randomUUID()}`, parts)))?.match(/<\w+>/g);
  await record(() => batch(get('Users'), get('Tags'), change('tea')));
  assert.deepEqual(await replay(() => batch(get('Users'), get('Tags'), change('tea'))), [
    '<Users>',
    '<Tags>',
    '<Notes>',
  ]);
  assert.deepEqual(await replay(async () => [await batch(get('Tags'), get('Users')), await batch(change('tea'))]), [
    ['<Tags>', '<Users>'],
    ['<Notes>'],
  ]);
  await assert.rejects(
    replay(() => batch(change('milk'))),
    /body\.0\.0\.body\.name {2}recorded "tea", sent "milk"/,
  );
});
