import { Client } from '@stomp/stompjs';
import SockJS from 'sockjs-client/dist/sockjs.js';
import { append, askForSecret, button, fetchToken, fill, list, show } from '../support/dom.js';
import { describeNote, makeNote } from '../support/notes.js';

const [states, notes, log] = ['states', 'notes', 'log'].map(list);
const noteState = (text) => states.lastChild?.textContent === text || append(states, text);
const describe = (note) => describeNote(note);
const password = await askForSecret('password', 'Sign in');

const subscriptions = [
  ['/queue/notes', ({ body }) => fill(notes, JSON.parse(body).map(describe))],
  ['/topic/added', ({ body }) => append(log, describe(JSON.parse(body)))],
];

// The fallbacks in an iframe load a script from the internet. The default timeout is too short for a busy machine.
const sockJsOptions = { transports: ['websocket', 'xhr-streaming', 'xhr-polling'], timeout: 5000 };

const client = new Client({
  webSocketFactory: () => new SockJS(`${process.env.API_URL}/stomp`, null, sockJsOptions),
  connectHeaders: { login: 'ada', passcode: password, Authorization: `Bearer ${await fetchToken(password)}` },
  heartbeatIncoming: 300,
  heartbeatOutgoing: 300,
  onConnect() {
    // Subscriptions are numbered as they are made, so these two swap their ids.
    for (const each of Math.random() < 0.5 ? subscriptions : subscriptions.toReversed()) client.subscribe(...each);
    noteState('Connected');
  },
  onHeartbeatReceived: () => client.connected && noteState('Alive'),
  onStompError: ({ headers }) => noteState(`Failed: ${headers.message}`),
  // This waits for the receipt of DISCONNECT, the only one that the broker gives.
  onDisconnect: () => append(log, 'Signed out'),
});
client.activate();

function add() {
  // What the user does and what arrives share one list, so an early message is out of place for good.
  append(log, 'Adding');
  const { id, text } = makeNote('Buy jam');
  const headers = { 'content-type': 'application/json' };
  client.publish({ destination: '/app/notes.add', headers, body: JSON.stringify({ id, text }) });
}

show(
  button('Read', () => client.publish({ destination: '/app/notes.list' })),
  button('Add', add),
  button('Sign out', () => client.deactivate()),
  states,
  notes,
  log,
);
