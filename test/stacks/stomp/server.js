import http from 'node:http';
import cors from 'cors';
import express from 'express';
import StompServer from 'stomp-broker-js';
import { isIssued, tokenFor } from '../support/tokens.js';

const PASSWORD = 'sloe-trumpet-6190';
const HEARTBEAT = 300;
const notes = [{ id: 'first', text: 'Buy tea' }];
let messageCount = 0;

const server = http.createServer(
  express()
    .use(cors({ origin: process.env.APP_URL }), express.json())
    .post('/sessions', tokenFor(PASSWORD)),
);
const broker = new StompServer({
  server,
  path: '/stomp',
  protocol: 'sockjs',
  heartbeat: [HEARTBEAT, HEARTBEAT],
  heartbeatErrorMargin: 5000,
});

function publish(destination, body) {
  const headers = { destination, 'message-id': `message-${++messageCount}`, 'content-type': 'application/json' };
  broker.send(destination, headers, JSON.stringify(body));
}

broker.addMiddleware('connect', (socket, { headers }, next) => {
  if (headers.passcode !== PASSWORD || !isIssued(headers.Authorization?.replace('Bearer ', ''))) return false;
  // Of the two directions, this broker takes up only the client's heart-beats.
  const beats = setInterval(() => socket.send('\n'), HEARTBEAT);
  socket.on('close', () => clearInterval(beats));
  return next();
});

broker.subscribe('/app/notes.list', () => publish('/queue/notes', notes));
broker.subscribe('/app/notes.add', (body) => {
  const note = JSON.parse(body);
  notes.push(note);
  publish('/topic/added', note);
});

server.listen(process.env.PORT, '127.0.0.1');
