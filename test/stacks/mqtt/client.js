import mqtt from 'mqtt';
import { append, askForSecret, button, element, list, show } from '../support/dom.js';
import { describeNote, makeNote } from '../support/notes.js';

const [NOTE, COUNT] = ['kitchen/note', 'kitchen/count'];
const [states, acknowledged, log] = ['states', 'acknowledged', 'log'].map(list);
const count = element('output');
const noteState = (text) => states.lastChild?.textContent === text || append(states, text);

// The client's id and its first packet id are random.
const client = mqtt.connect(`${process.env.API_URL.replace('http', 'ws')}/mqtt`, {
  username: 'ada',
  password: await askForSecret('password', 'Sign in'),
  keepalive: 1,
});
client.on('connect', () => noteState('Connected'));
client.on('packetreceive', ({ cmd }) => cmd === 'pingresp' && noteState('Alive'));
client.on('error', (error) => noteState(`Failed: ${error.message}`));
client.on('close', () => noteState('Closed'));
client.on('message', (topic, payload, { retain }) => {
  const body = JSON.parse(payload.toString());
  if (topic === COUNT) count.textContent = `${body.count} notes so far`;
  else append(log, `${retain ? 'Retained' : 'Live'}: ${describeNote(body, body.at)}`);
});

/** What the user does and what arrives share one list, so an early message is out of place for good. */
const action = (label, work) =>
  button(label, async () => {
    append(log, label);
    await work();
    append(acknowledged, label);
  });

show(
  action('Subscribe', () => client.subscribeAsync([NOTE, COUNT], { qos: 1 })),
  action('Publish', () => client.publishAsync(NOTE, JSON.stringify(makeNote('Buy jam')), { qos: 1, retain: true })),
  action('Unsubscribe', () => client.unsubscribeAsync([NOTE, COUNT])),
  button('Sign out', () => client.end()),
  count,
  states,
  acknowledged,
  log,
);
