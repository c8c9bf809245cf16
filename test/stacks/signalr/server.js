// npm has no SignalR server, so this hub follows the protocol's specification.
import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import cors from 'cors';
import express from 'express';
import { WebSocketServer } from 'ws';
import { bearerOf, isIssued, issueToken, tokenFor } from '../support/tokens.js';
import { CLOSE, COMPLETION, INVOCATION, PING, PROTOCOLS, STREAM_INVOCATION, STREAM_ITEM } from './hub-protocols.js';

const KEEP_ALIVE = 300;
const notes = [{ id: 'first', text: 'Buy tea', at: 1_600_000_000_000 }];
const negotiated = new Set();
const connections = new Set();

const hub = {
  GetProfile: () => ({ name: 'Ada', apiKey: issueToken() }),
  GetNotes: () => notes,
  AddNote(note) {
    for (const each of connections) each.queue({ type: INVOCATION, target: 'NoteAdded', arguments: [note] });
    return notes.push(note);
  },
  async *CountDown(from) {
    for (let count = from; count > 0; count--) {
      await delay(150);
      yield count;
    }
  },
};

class Connection {
  #queued = [];

  constructor(socket, protocol) {
    Object.assign(this, { socket, protocol });
    // The handshake is JSON in either protocol, but its answer goes in the protocol's kind of frame.
    socket.send(PROTOCOLS.json.write({}), { binary: protocol.isBinary });
    const pings = setInterval(() => this.send({ type: PING }), KEEP_ALIVE);
    connections.add(this);
    socket.on('message', (frame) => {
      for (const message of protocol.read(frame)) this.#receive(message);
    });
    socket.on('close', () => {
      clearInterval(pings);
      connections.delete(this);
    });
  }

  queue(message) {
    this.#queued.push(this.protocol.write(message));
  }

  /** What was queued shares a frame, as it may with ASP.NET Core. */
  flush() {
    if (this.#queued.length > 0)
      this.socket.send(Buffer.concat(this.#queued.splice(0)), { binary: this.protocol.isBinary });
  }

  send(message) {
    this.queue(message);
    this.flush();
  }

  async #receive({ type, invocationId, target, arguments: args }) {
    if (type === INVOCATION) {
      this.queue({ type: COMPLETION, invocationId, result: hub[target](...args) });
      for (const each of connections) each.flush();
    } else if (type === STREAM_INVOCATION) {
      for await (const item of hub[target](...args)) this.send({ type: STREAM_ITEM, invocationId, item });
      this.send({ type: COMPLETION, invocationId });
    } else if (type === CLOSE) this.socket.close(1000);
  }
}

function negotiate(request, response) {
  if (!isIssued(bearerOf(request))) return response.sendStatus(401);
  const [connectionId, connectionToken] = [randomBytes(16), randomBytes(16)].map((id) => id.toString('base64url'));
  negotiated.add(connectionToken);
  const availableTransports = [{ transport: 'WebSockets', transferFormats: ['Text', 'Binary'] }];
  response.json({ negotiateVersion: 1, connectionId, connectionToken, availableTransports });
}

function verifyClient({ req }) {
  const query = new URL(req.url, 'ws://127.0.0.1').searchParams;
  return isIssued(query.get('access_token')) && negotiated.delete(query.get('id'));
}

const server = express()
  .use(cors({ origin: process.env.APP_URL, credentials: true }), express.json())
  .post('/sessions', tokenFor('damson-kettle-2608'))
  .post('/board/negotiate', negotiate)
  .listen(process.env.PORT, '127.0.0.1');

new WebSocketServer({ server, path: '/board', verifyClient }).on('connection', (socket) =>
  socket.once('message', (handshake) => new Connection(socket, PROTOCOLS[PROTOCOLS.json.read(handshake)[0].protocol])),
);
