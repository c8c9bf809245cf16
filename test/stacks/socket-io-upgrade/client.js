import { io } from 'socket.io-client';
import { button, element, field, list, show } from '../support/dom.js';

const { token } = await (await fetch(`${process.env.API_URL}/guests`, { method: 'POST' })).json();
const socket = io(process.env.API_URL, { auth: { token } });
const [states, receipt, log, dish] = [list('states'), element('output'), list('log'), field('dish')];
const transport = element('h1');
const password = Object.assign(field('password'), { type: 'password' });
const noteState = (text) => states.append(element('li', text));
// What the user does and what arrives share one list, so an early message is out of place for good.
const note = (text) => log.append(element('li', text));

socket.on('connect', () => {
  noteState('Connected');
  // The upgrade may come before or after this.
  transport.textContent = socket.io.engine.transport.name;
  socket.io.engine.once('upgrade', ({ name }) => (transport.textContent = name));
});
socket.on('connect_error', (error) => noteState(error.message));
socket.on('disconnect', (reason) => noteState(reason));
socket.on('order', (order) => note(`${order.number}. ${order.dish}`));

async function join() {
  const { orders, error } = await socket.emitWithAck('join', { room: 'kitchen', password: password.value });
  note(error ?? `Waiting: ${orders.join(', ')}`);
}

async function order() {
  note('Ordering');
  receipt.textContent = `Taken as number ${await socket.emitWithAck('order', dish.value)}`;
}

function phoneIn() {
  note('Phoning');
  return fetch(`${process.env.API_URL}/orders`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ dish: dish.value }),
  });
}

show(
  transport,
  states,
  password,
  button('Join', join),
  dish,
  button('Order', order),
  button('Phone in', phoneIn),
  receipt,
  log,
);
