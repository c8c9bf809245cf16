// Phoenix runs on Elixir, so this stands in for it. A message of its V2 serializer is
// [joinRef, ref, topic, event, payload].
import cors from 'cors';
import express from 'express';
import { WebSocketServer } from 'ws';
import { isIssued, tokenFor } from '../support/tokens.js';

const notes = ['Buy tea'];
const JOIN_REPLIES = { 'board:kitchen': { title: 'Kitchen' }, 'user:ada': { name: 'Ada' } };

function verifyClient({ req }) {
  const query = new URL(req.url, 'ws://127.0.0.1').searchParams;
  return query.get('vsn') === '2.0.0' && isIssued(query.get('token'));
}

const server = express()
  .use(cors({ origin: process.env.APP_URL }), express.json())
  .post('/sessions', tokenFor('medlar-lantern-8053'))
  .listen(process.env.PORT, '127.0.0.1');

new WebSocketServer({ server, path: '/socket/websocket', verifyClient }).on('connection', (socket) => {
  const joinRefs = new Map();
  const send = (...message) => socket.send(JSON.stringify(message));
  // A broadcast has neither ref. A push to one member has that of its join.
  const broadcast = (topic, event, payload) => joinRefs.has(topic) && send(null, null, topic, event, payload);
  const push = (topic, event, payload) => joinRefs.has(topic) && send(joinRefs.get(topic), null, topic, event, payload);

  socket.on('message', (frame) => {
    const [joinRef, ref, topic, event, payload] = JSON.parse(frame);
    const reply = (response, status = 'ok') => send(joinRef, ref, topic, 'phx_reply', { status, response });

    if (topic === 'phoenix' && event === 'heartbeat') reply({});
    else if (event === 'phx_join' && topic in JOIN_REPLIES) {
      joinRefs.set(topic, joinRef);
      reply(JOIN_REPLIES[topic]);
    } else if (joinRefs.get(topic) !== joinRef) reply({ reason: 'unmatched topic' }, 'error');
    else if (event === 'phx_leave') {
      joinRefs.delete(topic);
      reply({});
      send(joinRef, joinRef, topic, 'phx_close', {});
    } else if (event === 'list_notes') reply({ notes });
    else if (event === 'add_note') {
      reply({ count: notes.push(payload.text) });
      broadcast(topic, 'note_added', payload);
      push('user:ada', 'notice', { text: `Thanks for note ${notes.length}` });
    }
  });
});
