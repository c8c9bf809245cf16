import { script } from '../../support/server.js';

/* What the WebSocket, EventSource, Fetch and Worker standards let a page observe, and the server for it. */

export function serveObservations(app, api) {
  const closeFrame = (code, reason) =>
    Buffer.concat([Buffer.of(0x88, 2 + reason.length, code >> 8, code & 0xff), Buffer.from(reason)]);
  api.onSocket('/echo', (socket) => socket.on('message', (data, binary) => socket.send(data, { binary })));
  api.onSocket('/drops', (socket) => socket.on('message', () => socket.terminate()));
  api.onSocket('/closes', (socket) => socket.on('message', () => socket.close(4002, 'bye é')));
  api.onSocket('/garbles', (socket) => socket.on('message', () => socket._socket.write(Buffer.of(0xff, 0))));
  api.onSocket('/own-code', ({ _socket: wire }) =>
    wire.removeAllListeners('data').once('data', () => wire.end(closeFrame(4009, 'mine'))),
  );
  api.onHandshake('/refuses', { refuses: true });
  api.onHandshake('/echo', { compresses: true });
  api.onHandshake('/greets', { headers: ['Set-Cookie: greeted=yes; Path=/'] });

  const head = (response, type) =>
    response.writeHead(200, { 'content-type': type, 'x-content-type-options': 'nosniff' });
  api.on('/events', ({ headers }, response) => {
    const id = Buffer.from(headers['last-event-id'] ?? '', 'latin1').toString();
    if (id === '2') return { status: 204 };
    head(response, 'text/event-stream').end(
      id
        ? `id: 2\ndata: after ${id}\n\n`
        : '\uFEFFretry: 20\n: note\ndata: a\ndata:  b\r\n\r\nevent: price\nid: 一é\ndata\n\ndata: cut off',
    );
  });
  api.on(
    '/open-events',
    (_, response) => head(response, 'text/event-stream').write('retry: 1\ndata: only\n\n') && response,
  );
  api.on('/lines', (_, response) => head(response, 'application/x-ndjson').end('{"n":1}\n{"n":2}\n'));
  api.on('/open-lines', (_, response) => head(response, 'application/x-ndjson').write('{"n":1}\n') && response);
  for (const path of ['/open-events', '/open-lines'])
    api.on(`/moved${path}`, { status: 307, headers: { location: `${path}?moved` } });
  app.on('/worker.js', script('postMessage([location.pathname, self.name])'));
}

/** Runs in the page, whose CSP forbids `ws://localhost`. Resolves with a list of what it saw for each topic. */
export async function observe({ api, follows }) {
  const ws = api.replace('http', 'ws');
  const attempt = (act) => {
    try {
      return act() ?? null;
    } catch (error) {
      return `${error.constructor.name} ${error.name}`;
    }
  };
  const settled = (promise) => promise.catch(({ name }) => name);
  const once = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
  const describe = (event) => {
    const { type, bubbles, cancelable, code, reason, wasClean, origin, lastEventId, data, target } = event;
    const content = typeof data === 'string' ? data : data && `${data} ${data.size ?? data.byteLength}`;
    const facts = { bubbles, cancelable, code, reason, wasClean, origin, lastEventId, content };
    return `${event.constructor.name} ${type} in state ${target.readyState} ${JSON.stringify(facts)}`;
  };
  const logging = (target, types) => {
    const log = [];
    for (const type of types) target.addEventListener(type, (event) => log.push(describe(event)));
    return log;
  };
  const socketAt = (url, protocols) => {
    const socket = new WebSocket(url, protocols);
    return [socket, logging(socket, ['open', 'message', 'error', 'close'])];
  };
  const ending = (path, act) => async () => {
    const [socket, log] = socketAt(ws + path);
    socket.onopen = () => act(socket);
    await once(socket, 'close');
    return log;
  };
  const shapeOf = (Class) => [
    Class.name,
    Class.length,
    String(Class),
    Class.prototype.constructor === Class,
    attempt(() => void Class()),
    ...Reflect.ownKeys(Class.prototype).map((key) => {
      const { value, get, set, ...flags } = Object.getOwnPropertyDescriptor(Class.prototype, key);
      const member = typeof value === 'function' ? [value.name, value.length, String(value)] : value;
      return JSON.stringify([String(key), member, typeof get, typeof set, flags]);
    }),
  ];
  const firstOf = (worker) => once(worker.port ?? worker, 'message').then(({ data }) => data);
  const REPORT = 'postMessage([(function () { return !this; })(), location.href, String(location), location.protocol])';
  const fromUrl = async (url, options) => {
    const [isStrict, ...places] = await firstOf(new Worker(url, options));
    return [isStrict, ...places.map((place) => (place === url ? 'its own URL' : place))];
  };
  const blobUrl = (...parts) => URL.createObjectURL(new Blob(parts, { type: 'text/javascript' }));
  const openStream = (path) => async () => {
    const stop = new AbortController();
    const response = await fetch(api + path, { signal: stop.signal });
    const reader = response.body.getReader({ mode: 'byob' });
    const { value } = await reader.read(new Uint8Array(64));
    const next = settled(reader.read(new Uint8Array(64)));
    // A stream that ends too early has ended by the time that another request is answered.
    await (await fetch(`${api}/ping`)).text();
    stop.abort();
    return [response.url, response.redirected, new TextDecoder().decode(value), await next];
  };
  const openEvents = (path) => async () => {
    const source = new EventSource(api + path);
    const log = logging(source, ['open', 'message', 'error']);
    await once(source, 'message');
    await (await fetch(`${api}/ping`)).text();
    source.close();
    return [...log, source.url, source.readyState];
  };

  const topics = {
    classes: () => [WebSocket, EventSource, Worker, Blob].flatMap(shapeOf).concat(fetch.name, fetch.length, `${fetch}`),
    'socket arguments': () =>
      [[], ['ftp://a'], [`${ws}/#a`], ['ws://['], [ws, 'a b'], [ws, ['a', 'a']], [ws, ''], [Symbol()]].map((args) =>
        attempt(() => new WebSocket(...args).url),
      ),
    async 'a socket from start to end'() {
      const [socket, log] = socketAt(`${api}/echo`, ['v1', 'v2']);
      const state = () => log.push([socket.readyState, socket.protocol, socket.extensions, socket.bufferedAmount]);
      state();
      log.push(socket.url, `${socket}`, socket instanceof EventTarget, socket.CLOSED, socket.onopen);
      log.push(...[[], ['early']].map((args) => attempt(() => socket.send(...args))));
      log.push(...[[1001], [null], ['x'], [1000, 'é'.repeat(62)]].map((args) => attempt(() => socket.close(...args))));
      await once(socket, 'open');
      const bytes = Uint8Array.of(1, 2, 3, 4);
      for (const [type, message] of [
        ['nonsense', 'é \ud800'],
        ['blob', new Blob(['abc'])],
        ['arraybuffer', bytes.subarray(1)],
        ['blob', 7],
      ]) {
        socket.binaryType = type;
        socket.send(message);
        state();
        await once(socket, 'message');
      }
      socket.close('4000', 'done');
      log.push(socket.readyState);
      await once(socket, 'close');
      const before = socket.bufferedAmount;
      socket.send('late');
      return [...log, socket.bufferedAmount - before];
    },
    async 'the order of handlers'() {
      const [socket, order] = [new WebSocket(`${ws}/echo?order`), []];
      socket.onopen = () => order.push('removed');
      socket.addEventListener('open', () => order.push('listener'));
      socket.onopen = null;
      socket.onopen = () => order.push('handler');
      await once(socket, 'open');
      socket.close();
      return [...order, describe(await once(socket, 'close'))];
    },
    async 'a socket that is closed while it connects'() {
      const [socket, log] = socketAt(`${ws}/echo?never`);
      socket.close();
      await once(socket, 'close');
      return log;
    },
    'a dropped socket': ending('/drops', (socket) => socket.send('go')),
    'a socket that the server closes': ending('/closes', (socket) => socket.send('go')),
    'a socket that breaks the protocol': ending('/garbles', (socket) => socket.send('go')),
    "the server's own close code": ending('/own-code', (socket) => socket.close(4000, 'yours')),
    'a refused handshake': ending('/refuses'),
    async 'a socket that CSP forbids'() {
      // Firefox's constructor throws, which ours cannot know to do.
      if (navigator.userAgent.includes('Firefox')) return [];
      const [socket, log] = socketAt(`${ws.replace('127.0.0.1', 'localhost')}/echo`);
      await once(socket, 'error');
      await (await fetch(`${api}/ping`)).text();
      return [...log, socket.readyState];
    },
    async "the handshake's cookie"() {
      await ending('/greets', (socket) => socket.close())();
      const isSet = document.cookie.includes('greeted=yes');
      document.cookie = 'greeted=; max-age=0';
      return [isSet];
    },
    'event source arguments': () => [[], ['http://[']].map((args) => attempt(() => new EventSource(...args).url)),
    async 'events, and connecting again with an id that is not Latin-1'() {
      const source = new EventSource(`${api}/events`, { withCredentials: true });
      const log = logging(source, ['open', 'message', 'price', 'error']);
      log.push(source.readyState, source.url, source.withCredentials, `${source}`);
      while (source.readyState !== source.CLOSED) await once(source, 'error');
      return log;
    },
    async 'an event source that gets no events'() {
      return [describe(await once(new EventSource(`${api}/plain`), 'error'))];
    },
    'open events': openEvents('/open-events'),
    'open events behind a redirect': follows ? openEvents('/moved/open-events') : () => [],
    async 'a streamed response'() {
      const response = await fetch(`${api}/lines#part`);
      const { status, statusText, ok, type, url, redirected, headers } = response;
      const copy = response.clone();
      return [
        [status, statusText, ok, type, url, redirected, [...headers], Object.keys(response), `${response}`],
        attempt(() => headers.set('a', 'b')),
        [await response.text(), response.bodyUsed, await settled(response.text())],
        [copy.url, (await copy.blob()).type],
      ];
    },
    'a stream that is aborted': openStream('/open-lines'),
    'a stream behind a redirect': follows ? openStream('/moved/open-lines') : () => [],
    'fetch arguments': () =>
      Promise.all([fetch(), fetch('http://['), fetch(api, { signal: AbortSignal.abort() })].map(settled)),
    'a worker': () => firstOf(new Worker('/worker.js', { name: 'named' })),
    'a worker made from a Blob': async () => [
      await fromUrl(blobUrl(REPORT)),
      await fromUrl(blobUrl('/* licence */\n', `'use strict';`, REPORT)),
      await fromUrl(blobUrl(`#!/usr/bin/env node\n"use strict"\n${REPORT}`)),
      await fromUrl(blobUrl(REPORT), { type: 'module' }),
      await fromUrl(URL.createObjectURL(await new Response(`"use strict";${REPORT}`).blob())),
    ],
    'a worker made from a data: URL': async () => [
      await fromUrl(`data:text/javascript,${encodeURIComponent(`"use strict";${REPORT}`)}`),
      await fromUrl(`data:text/javascript;base64,${btoa(REPORT)}`),
    ],
    async 'an error in a worker'() {
      const url = blobUrl('\nthrow new Error("no")');
      const worker = new Worker(url);
      URL.revokeObjectURL(url);
      worker.onerror = (event) => event.preventDefault();
      const { message, filename, lineno, colno } = await once(worker, 'error');
      return [message, filename === url, lineno, colno, worker.constructor === Worker];
    },
    async 'a shared worker'() {
      const url = blobUrl('let count = 0; onconnect = ({ ports }) => ports[0].postMessage(++count)');
      const connect = (worker = new SharedWorker(url)) => (worker.port.start(), firstOf(worker));
      return [await connect(), await connect()];
    },
  };
  const seen = {};
  for (const [topic, look] of Object.entries(topics)) seen[topic] = await look();
  return seen;
}
