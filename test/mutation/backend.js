// A backend that checks all that a careful one would. It knows nothing of mutants.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { buildSchema, graphql } from 'graphql';
import { WebSocketServer } from 'ws';

export const PASSWORD = 'plum-Harbor-71';
export const CI_PASSWORD = 'slate-Meadow-38';

const USERS = { ada: { name: 'Ada', tenant: 'acme' }, bob: { name: 'Bob', tenant: 'globex' } };
const ALLOWED_HEADERS = [
  'authorization, content-type, idempotency-key, if-match, x-api-version, x-csrf-token, x-tenant',
  'baggage, sentry-trace, traceparent, x-release, x-request-id, x-requested-with',
].join(', ');
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const ZONED_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const MINUTE = 60_000;
/** Storing a draft is slow, so a request that does not wait for it finds the draft as it was. */
const SAVE_TIME = 400;

const SCHEMA = buildSchema(`
  type User { name: String! }
  type Card { title: String!, column: String! }
  type Query { viewer: User!, columns: [String!]!, cards: [Card!]! }
  type Mutation { addCard(title: String!): Boolean!, finishCard(title: String!): Boolean! }`);

const newToken = () => randomBytes(16).toString('hex');
const newTokens = () => ({ accessToken: newToken(), refreshToken: newToken() });

function need(condition, status, reason) {
  if (!condition) throw Object.assign(new Error(reason), { status });
}

const freshState = () => ({
  sessions: new Map(),
  settings: { theme: 'light', pageSize: 20 },
  cart: [],
  orders: new Map(),
  drafts: new Map(),
  articles: [],
  cards: [],
  lines: [],
});

function logIn({ state, headers, body, response }) {
  const user = USERS[body.user];
  need(user && [PASSWORD, CI_PASSWORD].includes(body.password), 401, 'wrong user or password');
  need(headers['x-tenant'] === user.tenant, 403, 'not a member of this tenant');
  const [id, tokens] = [newToken(), { ...newTokens(), csrfToken: newToken() }];
  state.sessions.set(id, { id, user, ...tokens });
  response.setHeader('set-cookie', `session=${id}; Path=/; HttpOnly; SameSite=Lax`);
  return tokens;
}

function sessionOf({ state, method, headers }) {
  const session = state.sessions.get(/\bsession=(\w+)/.exec(headers.cookie ?? '')?.[1]);
  need(session, 401, 'no session');
  need(headers.authorization === `Bearer ${session.accessToken}`, 401, 'wrong bearer token');
  need(headers['x-tenant'] === session.user.tenant, 403, 'not a member of this tenant');
  need(method === 'GET' || headers['x-csrf-token'] === session.csrfToken, 403, 'wrong CSRF token');
  return session;
}

function draftOf({ state, id }) {
  need(state.drafts.has(id), 404, 'no such draft');
  return state.drafts.get(id);
}

/** What a signed-in user may call. */
const ROUTES = {
  'POST /token'({ session, body }) {
    need(body.refreshToken === session.refreshToken, 401, 'wrong refresh token');
    const tokens = newTokens();
    Object.assign(session, tokens);
    return tokens;
  },
  'POST /logout'({ state, session, response }) {
    state.sessions.delete(session.id);
    response.setHeader('set-cookie', 'session=; Path=/; HttpOnly; Max-Age=0');
  },
  'GET /me': ({ session }) => ({ name: session.user.name }),
  'GET /projects': () => ['Atlas', 'Beacon'],
  'GET /notices': () => [],
  'GET /settings': ({ state }) => state.settings,
  'PUT /settings': ({ state, body }) => (state.settings = body),
  'POST /shifts': ({ body }) => ({ desk: body.desk }),

  'POST /cart': ({ state, body }) => ({ size: state.cart.push(body.item) }),
  'POST /orders'({ state, headers, body }) {
    const key = headers['idempotency-key'];
    need(UUID.test(key), 400, 'the idempotency key must be a UUID');
    if (!state.orders.has(key)) {
      need(state.cart.length > 0, 409, 'the cart is empty');
      state.orders.set(key, { items: state.cart.splice(0), address: body.address });
      // The first order is taken but its answer is lost, which is what the key is for.
      need(state.orders.size > 1, 503, 'try again');
    }
    need(state.orders.get(key).address === body.address, 422, 'the key belongs to another order');
    return state.orders.get(key);
  },
  'GET /orders': ({ state }) => [...state.orders.values()],

  'POST /drafts'({ state, body: { id, title } }) {
    need(UUID.test(id), 400, 'the id must be a UUID');
    need(!state.drafts.has(id), 409, 'the draft exists');
    state.drafts.set(id, { title, text: '', version: '"1"' });
    return state.drafts.get(id);
  },
  'GET /drafts/:id': draftOf,
  async 'PUT /drafts/:id'(request) {
    const draft = draftOf(request);
    need(request.headers['if-match'] === draft.version, 412, 'not the current version');
    await delay(SAVE_TIME);
    return Object.assign(draft, { text: request.body.text, version: '"2"' });
  },
  'POST /drafts/:id/publish'(request) {
    const draft = draftOf(request);
    need(draft.text, 409, 'the draft is empty');
    need(!request.state.articles.includes(draft), 409, 'published already');
    request.state.articles.push(draft);
  },
  'GET /articles': ({ state }) => state.articles.map(({ title }) => title),

  'GET /readings'({ query }) {
    const ends = [query.get('from'), query.get('to')];
    for (const end of ends) need(ZONED_TIME.test(end), 400, 'a time must be in ISO 8601, with its zone');
    const [from, to] = ends.map(Date.parse);
    need(from < to && to - from <= 120 * MINUTE, 400, 'the window must run forward, for two hours at most');
    return [90, 50, 30, 10]
      .map((age, index) => ({ at: new Date(Date.now() - age * MINUTE), value: 17 + index }))
      .filter(({ at }) => at >= from && at <= to);
  },
  'POST /alarms'({ body: { due } }) {
    need(Number.isInteger(due) && due > Date.now(), 422, 'due must be a time to come, in milliseconds');
    return { state: 'set' };
  },

  async 'POST /graphql'({ state, session, body }) {
    const rootValue = {
      viewer: session.user,
      columns: ['open', 'done'],
      cards: () => state.cards,
      addCard: ({ title }) => state.cards.push({ title, column: 'open' }) > 0,
      finishCard({ title }) {
        const card = state.cards.find((each) => each.title === title);
        need(card, 404, 'no such card');
        card.column = 'done';
        return true;
      },
    };
    const answers = [];
    for (const { query, variables } of [body].flat())
      answers.push(await graphql({ schema: SCHEMA, source: query, variableValues: variables, rootValue }));
    return Array.isArray(body) ? answers : answers[0];
  },
};

function serveChat(socket, state) {
  let user;
  const rooms = new Set();
  function replyTo({ type, accessToken, room, text }) {
    if (type === 'sign-in') user = [...state.sessions.values()].find((each) => each.accessToken === accessToken)?.user;
    need(user, 401, 'not signed in');
    if (type === 'subscribe') rooms.add(room);
    need(type === 'sign-in' || rooms.has(room), 403, 'not subscribed');
    if (type === 'say') state.lines.push(`${user.name}: ${text}`);
    return type === 'history' ? { lines: state.lines } : { ok: true };
  }
  socket.on('error', () => socket.terminate());
  socket.on('message', (data) => {
    const message = JSON.parse(data);
    try {
      socket.send(JSON.stringify({ to: message.type, ...replyTo(message) }));
    } catch (error) {
      socket.send(JSON.stringify({ to: message.type, error: error.message }));
    }
  });
}

export class Backend {
  /** Every request that arrived, preflights and sockets too. A reset leaves them. */
  hits = [];
  #state = freshState();
  #server = http.createServer((request, response) => this.#handle(request, response));
  #sockets = new WebSocketServer({ server: this.#server });

  async start(pageOrigin) {
    this.pageOrigin = pageOrigin;
    this.#sockets.on('connection', (socket, request) => {
      this.hits.push(`WebSocket ${request.url}`);
      serveChat(socket, this.#state);
    });
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
    return this;
  }

  reset() {
    this.#state = freshState();
    for (const socket of this.#sockets.clients) socket.terminate();
  }

  stop() {
    this.reset();
    this.#server.close();
    this.#server.closeAllConnections();
  }

  async #handle(request, response) {
    this.hits.push(`${request.method} ${request.url}`);
    response.setHeader('access-control-allow-origin', this.pageOrigin);
    response.setHeader('access-control-allow-credentials', 'true');
    if (request.method === 'OPTIONS') {
      response.setHeader('access-control-allow-methods', 'GET, POST, PUT');
      response.setHeader('access-control-allow-headers', ALLOWED_HEADERS);
      return response.writeHead(204).end();
    }
    const [status, answer] = await this.#answer(request, response).then(
      (answer) => [answer ? 200 : 204, answer],
      (error) => [error.status ?? 500, { error: error.message }],
    );
    response.writeHead(status, answer && { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  }

  async #answer(request, response) {
    const state = this.#state;
    const { method, headers } = request;
    const { pathname, searchParams: query } = new URL(request.url, this.url);
    const sent = await text(request);
    need(headers['x-api-version'] === '2', 400, 'only version 2 is served');
    need(!sent || /^application\/json(;|$)/.test(headers['content-type']), 415, 'the body must be JSON');
    const id = /^\/drafts\/([^/]+)/.exec(pathname)?.[1];
    const name = `${method} ${id ? pathname.replace(id, ':id') : pathname}`;
    const call = { state, method, headers, query, id, body: sent && JSON.parse(sent), response };
    if (name === 'POST /login') return logIn(call);
    need(ROUTES[name], 404, 'no such route');
    return ROUTES[name]({ ...call, session: sessionOf(call) });
  }
}
