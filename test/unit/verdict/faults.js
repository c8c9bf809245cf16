// One page for each deviation. `page(browser, isChanged)` is the recorded page, or the one that deviates from it.
import { randomUUID } from 'node:crypto';
import { SITE } from '../../support/fake-browser.js';
import { pause } from './world.js';

export const API = 'http://api.test';
export const TOKEN = 'tok-9f27c1d04be34a6e8d55';
const COOKIE = 'sid=5b1e0c7a9d3f42e6b8a1c4d7';

export const pathOf = ({ url }) => new URL(url).pathname;
export const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });

export function loginBackend(request) {
  if (pathOf(request) !== '/login') return { body: `answer to ${pathOf(request)}` };
  return { headers: { 'set-cookie': `${COOKIE}; HttpOnly` }, body: { accessToken: TOKEN } };
}

export async function signIn({ fetch }, password = 'correct horse battery') {
  const { text, headers } = await fetch('POST /login', { body: { user: 'ada', password } });
  return { token: JSON.parse(text).accessToken, cookie: String(headers['set-cookie']).split(';')[0] };
}

export const corsBackend =
  (allowed) =>
  ({ method }) =>
    method === 'OPTIONS' ? { status: 204, headers: { 'access-control-allow-headers': allowed } } : { body: 'mine' };

/** As a browser does it, with a preflight first. */
export async function fetchAcross({ fetch, text }, headers) {
  const asked = {
    'access-control-request-method': 'GET',
    'access-control-request-headers': Object.keys(headers).join(),
  };
  await fetch(`OPTIONS ${API}/me`, { headers: { origin: SITE, ...asked } });
  return text(`${API}/me`, { headers: { origin: SITE, ...headers } });
}

/** Its log is a list that `POST /items` adds to. */
export function logBackend() {
  const log = ['created shop', 'opened shop', 'painted door'];
  return ({ method }) => (method === 'POST' && log.push('added tea'), { body: method === 'POST' ? 'ok' : log });
}

export function chartBackend({ url }) {
  const from = Date.parse(new URL(url).searchParams.get('from'));
  return { body: [10, 20, 30].map((minutes) => new Date(from + minutes * 60_000).toISOString()) };
}

/** Resolves with how many points lie in the last hour. */
export async function drawChart({ json, pageNow }) {
  const from = pageNow() - 3_600_000;
  const points = await json(`/points?from=${new Date(from).toISOString()}`);
  return points.filter((point) => Date.parse(point) >= from).length;
}

const echo = ({ body }) => ({ body: `saved ${body}` });
const withHeaders = (recorded, changed) => ({
  page: ({ text }, isChanged) => text('POST /notes', { body: '{}', headers: isChanged ? changed : recorded }),
});
const signedIn = (rest) => ({
  backend: () => loginBackend,
  page: async (browser, isChanged) => rest(browser, await signIn(browser), isChanged),
});
const order = ({ text }, key, body = 'tea') => text('POST /orders', { body, headers: { 'idempotency-key': key } });

export const FAULTS = {
  'no Authorization': {
    ...signedIn(({ text }, { token }, isChanged) => text('/me', isChanged ? {} : bearer(token))),
    message: /GET \/me was sent without its authorization header[^]*lost its credentials/,
  },
  'Bearer undefined': {
    ...signedIn(({ text }, { token }, isChanged) => text('/me', bearer(isChanged ? undefined : token))),
    message: /has another authorization header[^]*Bearer undefined[^]*was not set/,
  },
  'another token than the login gave': {
    ...signedIn(({ text }, { token }, isChanged) => text('/me', bearer(isChanged ? 'cached-81c7e2a9b4f0' : token))),
    message: /a value that is not shown[^]*did not send back what POST \/login gave it/,
  },
  'another token in a body than the login gave': {
    ...signedIn(({ text }, { token }, isChanged) =>
      text('POST /share', { body: { accessToken: isChanged ? 'cached-81c7e2a9b4f0' : token } }),
    ),
    message: /has the wrong secret in body.accessToken/,
  },
  'an empty password': {
    backend: () => loginBackend,
    page: async (browser, isChanged) => Boolean(await signIn(browser, isChanged ? '' : undefined)),
    message: /has the wrong secret in body.password[^]*""[^]*was not set/,
  },
  'a confirmation that differs from its password': {
    page: ({ text }, isChanged) =>
      text('POST /users', {
        body: { password: 'first-secret-1', confirmPassword: isChanged ? 'other-secret-2' : 'first-secret-1' },
      }),
    message: /It differs from body.confirmPassword, and did not/,
  },
  'no session cookie': {
    ...signedIn(({ text }, { cookie }, isChanged) => text('/me', { headers: isChanged ? {} : { cookie } })),
    message: /GET \/me was sent without the cookie sid/,
  },
  'a read after signing out': {
    ...signedIn(async ({ text }, { token }, isChanged) => {
      const seen = [];
      for (const line of isChanged ? ['POST /logout', '/me'] : ['/me', 'POST /logout'])
        seen.push(await text(line, bearer(token)));
      return seen;
    }),
    message: /GET \/me was sent after signing out/,
  },
  "another tenant's header": {
    ...withHeaders({ 'x-tenant': 'acme' }, { 'x-tenant': 'globex' }),
    message: /recorded +x-tenant: acme\n +this run +x-tenant: globex/,
  },
  'a header of its own left out': {
    ...withHeaders({ 'if-match': '"7"' }, {}),
    message: /was sent without its if-match header/,
  },
  'another media type': {
    ...withHeaders({ 'content-type': 'application/json' }, { 'content-type': 'text/plain' }),
    message: /may not read a body of this type/,
  },
  'a header that CORS does not allow': {
    backend: () => corsBackend('x-tenant, content-type'),
    page: (browser, isChanged) => fetchAcross(browser, { 'x-tenant': 'acme', ...(isChanged && { 'x-debug': 'on' }) }),
    message: /has the new header x-debug, which CORS does not allow[^]*allowed x-tenant, content-type/,
  },
  'a new idempotency key on a retry': {
    backend(calls = 0) {
      return () => (calls++ === 0 ? { status: 503, body: 'busy' } : { body: 'ordered' });
    },
    async page(browser, isChanged) {
      const key = randomUUID();
      return [await order(browser, key), await order(browser, isChanged ? randomUUID() : key)];
    },
    message: /A retry has a new key/,
  },
  'one idempotency key for two orders': {
    backend: () => echo,
    async page(browser, isChanged) {
      const key = randomUUID();
      return [await order(browser, key), await order(browser, isChanged ? key : randomUUID(), 'jam')];
    },
    message: /The key of an earlier write is used again/,
  },
  'a time that has lost its zone': {
    page: ({ text, pageNow }, isChanged) =>
      text('POST /alarms', { body: { at: new Date(pageNow()).toISOString().replace('Z', isChanged ? '' : 'Z') } }),
    message: /has a time in another format in body.at[^]*lost its zone/,
  },
  'submitting twice': {
    backend: () => echo,
    async page({ text }, isChanged) {
      const seen = [];
      for (const body of isChanged ? ['tea', 'tea', 'jam'] : ['tea', 'jam'])
        seen.push(await text('POST /cart', { body }));
      return seen;
    },
    message: /POST \/cart was sent more often than it was recorded\n +recorded +1 time\n +this run +2 times/,
  },
  'a GraphQL mutation sent twice': {
    backend: () => echo,
    async page({ text }, isChanged) {
      const seen = [];
      for (const name of isChanged ? ['Add', 'Add', 'Pay'] : ['Add', 'Pay'])
        seen.push(await text('POST /graphql', { body: { query: `mutation ${name} { run }` } }));
      return seen;
    },
    message: /POST \/graphql \(Add\) was sent more often/,
  },
  'a JSON-RPC call to another origin sent twice': {
    backend: () => (request) => ({ body: { jsonrpc: '2.0', id: JSON.parse(request.body).id, result: request.url } }),
    async page({ text }, isChanged) {
      const seen = [];
      for (const [id, method] of (isChanged ? ['cart.add', 'cart.add', 'pay'] : ['cart.add', 'pay']).entries())
        seen.push(await text(`POST ${API}/rpc`, { body: { jsonrpc: '2.0', id, method } }));
      return seen;
    },
    message: /rpc \(cart.add\) was sent more often/,
  },
  'a tRPC mutation twice in a batch': {
    backend: () => (request) => ({
      body: pathOf(request)
        .slice('/trpc/'.length)
        .split(',')
        .map((data) => ({ result: { data } })),
    }),
    page({ text }, isChanged) {
      const names = isChanged ? ['cart.add', 'cart.add', 'cart.pay'] : ['cart.add', 'cart.pay'];
      return text(`POST /trpc/${names.join()}?batch=1`, { body: { ...names.map(() => ({ count: 1 })) } });
    },
    message: /cart.add.* was sent more often/,
  },
  'sharing a note twice, under an id of letters that the page made up': {
    async page({ text }, isChanged) {
      const share = () =>
        text(`POST /notes/${isChanged ? 'kQzVxTmWbRpLcNfHgYdJs' : 'XbNqLwZrKdTfVmGyPcHsj'}/share`, { body: 'bob' });
      return [await share(), isChanged && (await share())];
    },
    message: /share was sent more often/,
  },
  'a save that is never sent': {
    async page({ text }, isChanged) {
      const draft = await text('/draft');
      if (!isChanged) await text('PUT /draft', { body: 'tides' });
      return draft;
    },
    message: /PUT \/draft was never sent/,
  },
  'publishing before saving': {
    async page({ text }, isChanged) {
      const seen = [];
      for (const step of isChanged ? ['publish', 'save'] : ['save', 'publish']) seen.push(await text(`POST /${step}`));
      return seen;
    },
    message: /POST \/publish was sent too early\n +recorded +after POST \/save was answered[^]*changed places/,
  },
  'publishing without waiting for the save': {
    async page({ text }, isChanged) {
      const saving = text('POST /save');
      if (!isChanged) await saving;
      return Promise.all([saving, text('POST /publish')]);
    },
    message: /POST \/publish was sent too early[^]*An await is missing/,
  },
  'another binary file of the same size': {
    page({ text }, isChanged) {
      const head = '--b\r\ncontent-disposition: form-data; name="photo"; filename="me.png"\r\n\r\n';
      const body = Buffer.concat([
        Buffer.from(head),
        Buffer.alloc(64, isChanged ? 0xfe : 0xff),
        Buffer.from('\r\n--b--'),
      ]);
      return text('POST /photos', { body, headers: { 'content-type': 'multipart/form-data; boundary=b' } });
    },
    message: /POST \/photos has a file with other bytes in body.photo.content/,
  },
  'a list that was recorded only before a write, asked after it': {
    backend: logBackend,
    async page({ text }, isChanged) {
      const short = !isChanged && (await text('/log?limit=25'));
      await text('/log?limit=50');
      await text('POST /items', { body: 'tea' });
      return [await text('/log?limit=50'), short || (await text('/log?limit=25'))];
    },
    message: /GET \/log\?limit=25 got an answer that is out of date\n +recorded +only before POST \/items/,
  },
  "a chart of the last hour, a day later by the page's clock": {
    config: { clock: 'real' },
    backend: () => chartBackend,
    daysLater: 1,
    page: drawChart,
    message: /got times from outside the window that it asked for/,
  },
  'a message sent twice': {
    async page({ openSocket }, isChanged) {
      const socket = await openSocket('/chat');
      const say = (seq) => socket.ask(JSON.stringify({ seq, type: 'say', text: 'hello' }));
      return [await say(1), isChanged && (await say(2))];
    },
    message: /the message .*hello.* on ws:\/\/site.test\/chat was sent more often/,
  },
  'subscribing before signing in': {
    config: { socketBackend: () => [] },
    async page({ openSocket }, isChanged) {
      const socket = await openSocket('/chat');
      for (const type of isChanged ? ['subscribe', 'auth'] : ['auth', 'subscribe']) {
        socket.send(JSON.stringify({ type }));
        await pause(5);
      }
    },
    message: /subscribe.* was sent too early/,
  },
};
