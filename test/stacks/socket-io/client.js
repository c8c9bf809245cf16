import { io } from 'socket.io-client';
import { button, element, field, items, list, show } from '../support/dom.js';

const socket = io(process.env.API_URL, { transports: ['polling'], auth: { token: location.hash.slice(1) } });
const [state, receipt, messages, text] = [element('h1'), element('output'), list('messages'), field('text')];

socket.on('connect', async () => {
  messages.replaceChildren(...items(await socket.emitWithAck('join', 'Ada')));
  state.textContent = 'Joined';
});
socket.on('connect_error', (error) => (state.textContent = error.message));
socket.on('disconnect', (reason) => (state.textContent = reason));
socket.on('message', (message) => messages.append(element('li', message)));

async function say() {
  receipt.textContent = `Delivered as number ${await socket.emitWithAck('say', text.value)}`;
}

function announce() {
  const body = JSON.stringify({ text: text.value });
  return fetch(`${process.env.API_URL}/notices`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
}

show(state, text, button('Say', say), button('Announce', announce), receipt, messages);
