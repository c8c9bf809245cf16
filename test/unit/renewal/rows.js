// Two runs against a backend, and whether the second is a change. The rows are model-labelled.
// A row is the answer to `GET /thing`, as a function of the run (0 or 1), or an object with:
// `answer(run, request, state)`, `visit(browser, run)`, `later` (ms between the runs), `options`, and for a change the
// `field` that diff has to name.
import { proto } from '../../support/wire.js';
import { BASE62, DIGITS, LOWER, UPPER, bytes, draw, hex, jwt, uuid } from '../draws.js';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

const iso = (ms = 0) => new Date(Date.now() + ms).toISOString();
const httpDate = (ms = 0) => new Date(Date.now() + ms).toUTCString();
const seconds = (ms = 0) => Math.floor((Date.now() + ms) / 1000);
const local = (locale, options) => new Intl.DateTimeFormat(locale, options).format(Date.now());
const json = (body, headers) => ({ headers: { 'content-type': 'application/json', ...headers }, body });
const html = (body) => ({
  headers: { 'content-type': 'text/html' },
  body: `<!doctype html>\n<main>\n${body}\n</main>`,
});
const pick = (run, ...values) => (typeof values[run] === 'function' ? values[run]() : values[run]);

const body = (name, before, after, more) => ({
  answer: (run) => json({ [name]: pick(run, before, after) }),
  field: `body.${name}`,
  ...more,
});
const header = (name, before, after) => ({
  answer: (run) => json({}, pick(run, before, after) === undefined ? {} : { [name]: pick(run, before, after) }),
  field: `headers.${name}`,
});
const page = (before, after, more) => ({
  answer: (run) => html(pick(run, before, after)),
  field: 'body, line',
  ...more,
});
const anew = (make, more) => body('value', make, make, more);
const ordering = { visit: ({ fetch }) => fetch('POST /orders', { body: { tea: 'green' } }) };
const created = (name, before, after) => body(name, before, after, ordering);
const token = (before, after) => ({
  answer: (run) => json({ token: jwt({ iat: seconds(), exp: seconds(HOUR), jti: uuid(), ...[before, after][run] }) }),
  field: 'body.token.(claims)',
});

/** The server gives an id, and the page asks for it. */
const sentBack = (make) => ({
  answer: (run, { method }, state) => json({ id: method === 'POST' ? (state.id = make(run)) : state.id, tea: 'green' }),
  async visit({ json: get }) {
    const { id } = await get('POST /orders', { body: { tea: 'green' } });
    await get(`/orders/${encodeURIComponent(id)}`);
    await get('PUT /cart', { body: { orderId: id } });
  },
});

/** A job whose states are the letters of a run's text. */
const polled = (...runs) => ({
  answer: (run, { method }, state) =>
    json(
      method === 'POST' ? {} : { state: runs[run][(state.polls = (state.polls ?? -1) + 1)], now: iso(-state.polls) },
    ),
  async visit({ fetch }, run) {
    await fetch('POST /jobs');
    for (let poll = 0; poll < runs[run].length; poll++) await fetch('/jobs/latest');
  },
  field: 'body.state',
});

const sending = (field, before, after) => ({
  answer: () => json({ ok: true }),
  visit: ({ fetch }, run) => fetch(...[before, after][run]),
  field,
});
const form = (text) => ['POST /save', { headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: text }];
const askingForToday = {
  answer: () => json({ date: iso().slice(0, 10) }),
  visit: ({ fetch }) => fetch(`/agenda?date=${iso().slice(0, 10)}`),
  later: 3 * DAY,
};

export const CHANGES = {
  'a time goes from seconds to milliseconds': body('at', seconds, Date.now),
  'a time loses its zone': body('at', iso, () => iso().slice(0, -1)),
  'a time moves to another zone': body('at', iso, () => iso(2 * HOUR).replace('Z', '+02:00')),
  'a time loses its milliseconds': body('at', iso, () => iso().replace(/\.\d+/, '')),
  'a time gets a space for its T': body('at', iso, () => iso().replace('T', ' ')),
  'a time becomes a text': body('at', Date.now, () => String(Date.now())),
  'a time becomes an HTTP date': body('at', iso, httpDate),
  'a time with no zone is an hour off': body(
    'at',
    () => iso().slice(0, 19),
    () => iso(HOUR).slice(0, 19),
  ),
  'an expiry falls from 5 minutes to 30 seconds': body(
    'expiresAt',
    () => iso(5 * MINUTE),
    () => iso(30 * SECOND),
  ),
  'an expiry falls from 60 seconds to 30': body(
    'exp',
    () => seconds(MINUTE),
    () => seconds(30 * SECOND),
  ),
  'an expiry is in the past': body(
    'expiresAt',
    () => iso(MINUTE),
    () => iso(-MINUTE),
  ),
  'a lifetime is halved': body('expires_in', 3600, 1800),
  'a due date is a day later': body('due', '2031-03-04', '2031-03-05'),
  'a delivery takes a day longer': body(
    'eta',
    () => iso(2 * DAY).slice(0, 10),
    () => iso(3 * DAY).slice(0, 10),
    { later: DAY },
  ),
  'today is written in another way': body(
    'day',
    () => iso().slice(0, 10),
    () => local('en-US'),
    { later: DAY },
  ),
  'the opening hours change': page('Open from 09:00', 'Open from 09:30'),
  'cus_ becomes acct_': body(
    'id',
    () => `cus_${draw(BASE62, 14)}`,
    () => `acct_${draw(BASE62, 14)}`,
  ),
  'a test id becomes a live one': body(
    'id',
    () => `pi_test_${draw(BASE62, 24)}`,
    () => `pi_live_${draw(BASE62, 24)}`,
  ),
  'an id loses its prefix': body(
    'id',
    () => `usr_${hex(24)}`,
    () => hex(24),
  ),
  'a UUID loses its dashes': body('id', uuid, () => hex(32)),
  'a UUID is in capitals': body('id', uuid, () => uuid().toUpperCase()),
  'a UUID is of another version': body('id', uuid, () => uuid(7)),
  'an id in hex becomes one in base 62': body(
    'id',
    () => hex(24),
    () => draw(BASE62, 24),
  ),
  'a new id becomes a text': created('id', 41, '42'),
  'an order number gets another prefix': created('number', 'ORD-1041', 'INV-1042'),
  'an order is for another customer': created('customer', { id: 7 }, { id: 8 }),
  'an order is for another product': created('productId', 7, 8),
  'an order has another total': created('total', 1041, 1042),
  'an order has another seat': created('seatNumber', 14, 15),
  'a read gives another user': body('id', 7, 8),
  'a plan has another name': body('planId', 'basic24', 'ultra36'),
  'a link’s host changes': body(
    'url',
    () => `https://${draw(LOWER, 14)}.cdn.test/a`,
    () => `https://${draw(LOWER, 14)}.cdn.test/a`,
  ),
  'a link’s port changes': body('url', 'http://files.test:8080/a', 'http://files.test:8081/a'),
  'a file’s md5 changes': body(
    'md5',
    () => hex(32),
    () => hex(32),
  ),
  'an asset’s version changes': page(
    () => `<img src="/logo?v=${hex(12)}">`,
    () => `<img src="/logo?v=${hex(12)}">`,
  ),
  'a cursor points at another page': body(
    'cursor',
    btoa('{"offset":20,"by":"name"}'),
    btoa('{"offset":50,"by":"date"}'),
  ),
  'the ETag is gone': header('etag', '"a1"', undefined),
  'the ETag becomes weak': header('etag', '"a1"', 'W/"a1"'),
  'a request id is gone': header('x-request-id', uuid, undefined),
  'Last-Modified is new': header('last-modified', undefined, httpDate),
  'the rate limit falls': header('x-ratelimit-limit', '100', '10'),
  'an answer is cached for less long': header(
    'expires',
    () => httpDate(HOUR),
    () => httpDate(MINUTE),
  ),
  'a cookie lasts an hour and not a month': header(
    'set-cookie',
    () => `a=b; Expires=${httpDate(30 * DAY)}`,
    () => `a=b; Expires=${httpDate(HOUR)}`,
  ),
  'a cookie is deleted and not set': header(
    'set-cookie',
    () => `a=b; Expires=${httpDate(DAY)}`,
    `a=b; Expires=${new Date(0).toUTCString()}`,
  ),
  'a cookie has another Max-Age': header('set-cookie', 'a=b; Max-Age=3600', 'a=b; Max-Age=60'),
  'a cookie is no longer HttpOnly': header(
    'set-cookie',
    () => `sid=${hex(32)}; HttpOnly`,
    () => `sid=${hex(32)}`,
  ),
  'a JWT has another role': token({ role: 'user' }, { role: 'admin' }),
  'a JWT has lost a claim': token({ scope: 'read' }, {}),
  'a JWT that is saved whole has another role': {
    ...token({ role: 'owner' }, { role: 'admin' }),
    options: { redact: false },
  },
  'a JWT lasts 30 seconds and not 60': body(
    'token',
    () => jwt({ iat: seconds(), exp: seconds(MINUTE) }),
    () => jwt({ iat: seconds(), exp: seconds(30 * SECOND) }),
  ),
  'a JWT is signed in another way': body(
    'token',
    () => jwt({ sub: 'ada' }),
    () => jwt({ sub: 'ada' }, 'RS256'),
  ),
  'an empty list becomes an empty object': body('items', [], {}),
  'a list becomes an object with the same paths': body('items', ['a', 'b'], { 0: 'a', 1: 'b' }),
  'an object becomes a text with JSON in it': body('meta', { a: 1 }, '{"a":1}'),
  'a list is in another order': body('teas', ['green', 'black'], ['black', 'green']),
  'null becomes an empty text': body('note', null, ''),
  'a page has a line more': page('<p>a</p>\n<p>c</p>', '<p>a</p>\n<p>b</p>\n<p>c</p>'),
  'a script changes': {
    answer: (run) => ({ headers: { 'content-type': 'text/javascript' }, body: `run(${run})` }),
    field: 'body',
  },
  'an image changes': { answer: () => ({ headers: { 'content-type': 'image/png' }, body: bytes(64) }), field: 'body' },
  'a job never ends': polled('ppd', 'ppp'),
  'a job fails after one poll more': polled('pd', 'ppf'),
  'a job falls back to pending': polled('pppd', 'pdp'),
  'a form posts another value': sending(
    'request.body.size',
    form(`note=${'x'.repeat(200)}&size=1`),
    form(`note=${'x'.repeat(200)}&size=2`),
  ),
  'a query has another value': sending('request.query.limit', ['/teas?limit=25'], ['/teas?limit=50']),
  'a request has another tenant': sending(
    'request.headers.x-tenant',
    ['/teas', { headers: { 'x-tenant': 'a' } }],
    ['/teas', { headers: { 'x-tenant': 'b' } }],
  ),
  'the page asks for another day, by a clock that replay leaves alone': {
    ...askingForToday,
    field: 'request.query.date',
  },
};

export const NON_CHANGES = {
  'one poll more': polled('ppd', 'pppd'),
  'one poll fewer': polled('pppd', 'ppd'),
  'more polls in one state and fewer in the next': polled('qrrrd', 'qqqrd'),
  'one poll fewer at the end': polled('ddd', 'dd'),
  'today’s date': anew(() => iso().slice(0, 10), { later: DAY }),
  'today’s date, half a year on': anew(() => local('en-US', { dateStyle: 'full' }), { later: 190 * DAY }),
  'today’s date in German digits': anew(() => local('de-DE'), { later: 9 * DAY }),
  'today’s date in British words': anew(() => local('en-GB', { dateStyle: 'medium' }), { later: 40 * DAY }),
  'today’s date in a file’s name': anew(() => `report-${iso().slice(0, 10)}.csv`, { later: DAY }),
  'a delivery in three days': anew(() => iso(3 * DAY).slice(0, 10), { later: 2 * DAY }),
  'the page asks for today, by the recorded clock': { ...askingForToday, options: { clock: 'recorded' } },
  'a time of day in HTML': { answer: () => html(`Rendered at ${iso().slice(11, 19)}`), later: 7 * SECOND },
  'a time of day in another zone': {
    answer: () => html(local('en-US', { timeStyle: 'medium', timeZone: 'Asia/Kolkata' })),
    later: 9 * HOUR,
  },
  'a local date and minute in HTML': {
    answer: () => html(`Last modified: ${iso(HOUR).slice(0, 16).replace('T', ' ').replaceAll('-', '/')} by ada`),
    later: 26 * HOUR,
  },
  'a date and a time for people': {
    answer: () => html(local('en-US', { dateStyle: 'long', timeStyle: 'short', timeZone: 'America/Phoenix' })),
    later: 50 * DAY + HOUR,
  },
  'the time now': anew(iso),
  'the time now, in seconds': anew(seconds, { later: DAY }),
  'the time now, in microseconds': anew(() => Date.now() * 1000 + 417),
  'the time now, with an offset': anew(() => iso(2 * HOUR).replace('Z', '+02:00')),
  'the time now, with no zone': anew(() => iso(-5 * HOUR).slice(0, 19)),
  'a time at which the server started': body(
    'since',
    () => iso(-20 * SECOND),
    () => iso(-200 * SECOND),
  ),
  'an expiry in five minutes': anew(() => iso(5 * MINUTE), { later: 3 * DAY }),
  'a server whose clock is an hour ahead': {
    answer: (run) => json({ at: iso(HOUR - run * MINUTE) }, { date: httpDate(HOUR) }),
  },
  'a lifetime that has lost a second': body('expires_in', 3600, 3599),
  'the next id': sentBack((run) => 41 + run),
  'an id with a digit more': sentBack((run) => 99 + run),
  'the next order number': created('orderNumber', 1041, 1042),
  'the next order number, with a prefix': sentBack((run) => `ORD-2031-004${run}`),
  'the next id, under its resource’s name': created('order_id', 7, 9),
  'the next order number in a sentence': created('message', 'Thanks for order #1041', 'Thanks for order #1042'),
  'the next order number behind a redirect': {
    answer: (run, { method }) =>
      method === 'POST'
        ? { status: 303, headers: { location: `/orders/${7 + run}` } }
        : html(`<h1>Order ${7 + run}</h1>`),
    visit: async ({ fetch }) => fetch((await fetch('POST /checkout')).headers.location),
  },
  'the next id, which only the list shows': {
    answer: (run, { method }) => (method === 'POST' ? { status: 204 } : json([{ id: 1 }, { id: 5 + run }])),
    visit: async ({ fetch }) => (await fetch('POST /notes'), fetch('/notes')),
  },
  'a version in the URL of a script that has not changed': {
    answer: (run, { url }) =>
      url.includes('.js')
        ? { headers: { 'content-type': 'text/javascript' }, body: 'run()' }
        : json({ src: `/app.js?v=${hex(12)}` }),
    visit: async ({ json: get, fetch }) => fetch((await get('/config')).src),
  },
  'the order of JSON keys': body('tea', { name: 'a', tags: { x: 1, y: 2 } }, { tags: { y: 2, x: 1 }, name: 'a' }),
  'the order of keys in a page’s data': page(
    '<script>load({"a":1,"b":2})</script>',
    '<script>load({"b":2,"a":1})</script>',
  ),
  'the layout of JSON': { answer: (run) => json(pick(run, '{"a":[1.0]}', '{\n  "a": [1]\n}')) },
  'a UUID': sentBack(() => uuid()),
  'an ObjectId': sentBack(() => hex(24)),
  'a ULID': sentBack(() => `01JF${draw(UPPER, 22)}`),
  'a cuid': sentBack(() => `c${draw(LOWER, 24)}`),
  'a nanoid': sentBack(() => draw(`${BASE62}-_`, 21)),
  'a snowflake': sentBack(() => `13${draw(DIGITS, 17)}`),
  'a booking code': sentBack(() => draw(UPPER, 6)),
  'a short id in hex': sentBack(() => hex(8)),
  'an id with a prefix': sentBack(() => `cus_${draw(BASE62, 14)}`),
  'an id in base64': sentBack(() => bytes(16).toString('base64')),
  'an id in base64 with no padding': sentBack(() => `${bytes(18).toString('base64').slice(0, 11)}+${draw(BASE62, 12)}`),
  'a global id of GraphQL': sentBack(() => btoa(`Order:${uuid()}`)),
  'an id that holds the time': sentBack(() => `note-${Date.now()}`),
  'ids as keys': anew(() => ({ [uuid()]: 'green', [uuid()]: 'black' })),
  'an id in protobuf': {
    answer: () => ({ headers: { 'content-type': 'application/proto' }, body: proto({ 1: uuid(), 2: 5 }) }),
  },
  'a server’s id beside a binary upload': {
    answer: (run, request, state) => json({ id: (state.id ??= uuid()), url: `/files/${state.id}.png` }),
    async visit({ json: get }) {
      const { id } = await get('POST /albums');
      const part = (name) => `--b\r\nContent-Disposition: form-data; name=${name}\r\n\r\n`;
      const text = `${part('"album"')}${id}\r\n${part('"photo"; filename="a.png"')}\x89PNG\xff\0\r\n--b--\r\n`;
      const headers = { 'content-type': 'multipart/form-data; boundary=b' };
      await get('POST /photos', { headers, body: Buffer.from(text, 'latin1') });
      await get('PUT /raw', { body: Buffer.from(`\xff\0${id}\0\xfe`, 'latin1') });
    },
  },
  'a server’s id in bytes of no format': {
    answer: (run, { method }, state) =>
      method === 'POST' ? json({ id: (state.id = uuid()) }) : { body: Buffer.from(`\xff\xff${state.id}\0`, 'latin1') },
    visit: async ({ fetch }) => (await fetch('POST /exports'), fetch('/exports/latest')),
  },
  'a JWT that is issued anew': { ...token({ role: 'user' }, { role: 'user' }), later: DAY },
  'a session cookie that is set anew': {
    answer: () => json({}, { 'set-cookie': `sid=${hex(32)}; Expires=${httpDate(DAY)}; HttpOnly` }),
    later: DAY,
  },
  'two cookies of one name whose secrets are found in the other order': {
    answer: (run) =>
      json({}, { 'set-cookie': pick(run, ['/a', '/b'], ['/b', '/a']).map((path) => `sid=${hex(32)}; Path=${path}`) }),
  },
  'another ETag and request id': { answer: () => json({}, { etag: `W/"${hex(16)}"`, 'x-request-id': uuid() }) },
  'a cache that is hit': {
    answer: (run) => json({}, pick(run, { 'content-length': '2' }, { age: '4', 'x-cache': 'HIT' })),
  },
  'fewer requests left': header('x-ratelimit-remaining', '99', '98'),
  'a nonce for scripts': {
    answer: (run, request, state) => ({
      ...html(`<script nonce="${(state.nonce = bytes(16).toString('base64'))}"></script>`),
      headers: { 'content-type': 'text/html', 'content-security-policy': `script-src 'nonce-${state.nonce}'` },
    }),
  },
  'a part of a page that a RegExp names': page('<p>3 queries in 12 ms</p>', '<p>5 queries in 9 ms</p>', {
    options: { ignore: { response: [/\d+ queries in \d+ ms/] } },
  }),
  'a member of JSON that a RegExp names': body('took', 12, 9, { options: { ignore: { response: [/"took":\d+/] } } }),
};
