import { Socket } from 'phoenix';
import { append, button, element, fill, list, show, signIn } from '../support/dom.js';

const HEARTBEAT = 1000;
const [states, joined, notes, log] = ['states', 'joined', 'notes', 'log'].map(list);
const receipt = element('output');

const socket = new Socket(`${process.env.API_URL.replace('http', 'ws')}/socket`, {
  params: { token: await signIn() },
  heartbeatIntervalMs: HEARTBEAT,
});
// A heartbeat with no reply shows here, as a second connection.
socket.onOpen(() => append(states, 'Open'));
socket.onClose(() => append(states, 'Closed'));
socket.connect();

const [board, user] = [socket.channel('board:kitchen', { limit: 20 }), socket.channel('user:ada')];
board.on('note_added', ({ text }) => append(log, text));
user.on('notice', ({ text }) => append(log, text));

function onReply(push, handle) {
  push
    .receive('ok', handle)
    .receive('error', ({ reason }) => append(log, `Failed: ${reason}`))
    .receive('timeout', () => append(log, 'Timed out'));
}

// Heartbeats take their refs from the same counter, so this wait shifts every later ref by 0, 1 or 2.
setTimeout(
  () => {
    onReply(board.join(), ({ title }) => append(joined, title));
    onReply(user.join(), ({ name }) => append(joined, name));
  },
  Math.random() * 2.5 * HEARTBEAT,
);

function add(text) {
  // What the user does and what arrives share one list, so an early message is out of place for good.
  append(log, 'Adding');
  onReply(board.push('add_note', { text }), ({ count }) => (receipt.textContent = `${count} notes`));
}

show(
  button('Read', () => onReply(board.push('list_notes', {}), (reply) => fill(notes, reply.notes))),
  button('Add jam', () => add('Buy jam')),
  button('Add oats', () => add('Buy oats')),
  button('Mute', () => onReply(user.leave(), () => append(log, 'Muted'))),
  receipt,
  states,
  joined,
  notes,
  log,
);
