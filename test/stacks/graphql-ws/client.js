import { createClient } from 'graphql-ws';
import { button, element, list, show } from '../support/dom.js';

const ENDPOINT = `${process.env.API_URL}/graphql`;
const RAISE = 'mutation Raise($by: Int!) { raise(by: $by) }';

const { token } = await (await fetch(`${process.env.API_URL}/bidders`, { method: 'POST' })).json();
const [states, receipt, log] = [list('states'), element('output'), list('log')];
const noteState = (text) => states.lastChild?.textContent === text || states.append(element('li', text));
// What the user does and what arrives share one list, so an early message is out of place for good.
const note = (text) => log.append(element('li', text));
let unsubscribe;
let pongDeadline;

const client = createClient({
  url: ENDPOINT.replace('http', 'ws'),
  connectionParams: { authToken: token },
  keepAlive: 200,
  on: {
    connected: () => noteState('Connected'),
    ping(received) {
      if (!received) pongDeadline = setTimeout(() => client.terminate(), 5000);
    },
    pong(received) {
      if (!received) return;
      clearTimeout(pongDeadline);
      noteState('Alive');
    },
    closed({ code }) {
      clearTimeout(pongDeadline);
      noteState(`Closed with ${code}`);
    },
  },
});

function watch() {
  note('Watching');
  unsubscribe = client.subscribe(
    { query: 'subscription Price { price }' },
    {
      next: ({ data }) => note(`At ${data.price}`),
      error: (error) => note(`Failed: ${error.reason ?? error.message ?? JSON.stringify(error)}`),
      complete: () => note('No longer watching'),
    },
  );
}

async function raiseOverHttp() {
  note('Raising over HTTP');
  const response = await fetch(ENDPOINT, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ query: RAISE, variables: { by: 2 } }),
  });
  receipt.textContent = `You bid ${(await response.json()).data.raise}`;
}

async function raiseOverSocket() {
  note('Raising over the socket');
  for await (const { data } of client.iterate({ query: RAISE, variables: { by: 5 } }))
    receipt.textContent = `You bid ${data.raise}`;
}

show(
  button('Watch', watch),
  button('Look away', () => unsubscribe()),
  button('Raise by 2', raiseOverHttp),
  button('Raise by 5', raiseOverSocket),
  receipt,
  states,
  log,
);
