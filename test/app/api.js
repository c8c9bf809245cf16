import { randomUUID } from 'node:crypto';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';

const TEAS = [
  { id: 1, name: 'Sencha', price: 7.5 },
  { id: 2, name: 'Assam', price: 6 },
  { id: 3, name: 'Rooibos', price: 5.25 },
];

/** The sample shop's API. `onHit` is told of every request. */
export function createApi(onHit) {
  const names = new Map();
  let wishes = [];
  let polls = 0;

  const routes = {
    'GET /teas': ({ query }) => [
      200,
      TEAS.filter(({ name }) => name.toLowerCase().includes(query.get('q')?.toLowerCase() ?? '')),
    ],
    'POST /orders': () => [201, { number: 1001 }],
    'POST /login': ({ body: { user, password } }) => {
      if (password !== 'oolong-42') return [401, { error: 'Wrong name or password' }];
      const accessToken = randomUUID();
      names.set(`Bearer ${accessToken}`, user);
      return [200, { accessToken }];
    },
    'GET /me': ({ headers }) =>
      names.has(headers.authorization) ? [200, { name: names.get(headers.authorization) }] : [401, {}],
    'POST /exports': () => ((polls = 0), [202, { id: 1 }]),
    'GET /exports/:id': () => [200, { state: ['queued', 'running'][polls++] ?? 'done' }],
    'GET /wishes': () => [200, wishes],
    'POST /wishes': ({ body }) => [201, wishes[wishes.push({ id: Date.now(), ...body }) - 1]],
    'DELETE /wishes/:id': ({ id }) => ((wishes = wishes.filter((wish) => wish.id !== id)), [204]),
    'POST /graphql': () => [200, { data: { reviews: [{ stars: 4, text: 'Grassy and bright' }] } }],
  };

  const server = http.createServer(async (request, response) => {
    onHit();
    const { method, headers } = request;
    const { pathname, searchParams: query } = new URL(request.url, 'http://api');
    const route = method === 'OPTIONS' ? () => [204] : routes[`${method} ${pathname.replace(/\d+$/, ':id')}`];
    const body = await text(request)
      .then(JSON.parse)
      .catch(() => ({}));
    const [status, answer] = route?.({ query, headers, body, id: Number(pathname.split('/')[2]) }) ?? [404, {}];
    response.writeHead(status, {
      'content-type': 'application/json',
      'access-control-allow-origin': headers.origin ?? '*',
      'access-control-allow-headers': 'content-type, authorization',
      'access-control-allow-methods': 'GET, POST, DELETE',
    });
    response.end(JSON.stringify(answer));
  });
  new WebSocketServer({ server, path: '/status' }).on('connection', (socket) => {
    onHit();
    socket.on('message', (message) => {
      const { watch: order } = JSON.parse(message);
      for (const state of ['packed', 'shipped']) socket.send(JSON.stringify({ order, state }));
      socket.close(1000);
    });
  });
  return server;
}
