// A row is a name, and the edit to frontend.js: a passage that occurs once in it, and what takes its place. White space
// in the passage stands for any white space, and `$&` in the replacement for the passage. Rows are grouped by the flow
// that they run. A row with an object in place of the edit changes the scenario and not the page.
import { CI_PASSWORD } from './backend.js';

const BEARER = '`Bearer ${session.accessToken}`';
const TENANT = "headers['x-tenant'] = tenant;";
const CSRF = "headers['x-csrf-token'] = session.csrfToken;";
const HEADERS_END = 'return headers;';
const FIRST_READS = "const [me, projects] = await Promise.all([get('/me'), get('/projects')]);";
const NOTICES = "await get('/notices');";
const PUT_SETTINGS = "await call('PUT', '/settings', { theme: 'dark', pageSize: 50 });";
const READ_SETTINGS = "const settings = await get('/settings');";
const NEW_KEY = 'const key = crypto.randomUUID();';
const PREVIEW = 'const preview = await get(`/drafts/${id}`);';
const ISO_TIME = 'new Date(time).toISOString()';
const RANGE = 'from: format(now - HOUR), to: format(now)';
const BATCH = 'await graphql([viewer, columns])';
const CARDS = "'query Cards { cards { title column } }'";
const SESSION_START = "session = await call('POST', '/login', { user, password: field.value });";
const FETCH = `const response = await fetch(url, { ...init, credentials: 'include' });
  return { status: response.status, text: await response.text() };`;
const XHR = `return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { withCredentials: true, onerror: reject });
    request.open(init.method, url);
    const headers = { ...init.headers, accept: 'application/json, text/plain, */*', 'x-requested-with': 'XMLHttpRequest' };
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.onload = () => resolve({ status: request.status, text: request.responseText });
    request.send(init.body);
  });`;

const withHeader = (name, value) => [HEADERS_END, `headers['${name}'] = ${value}; $&`];
const swapped = (first, second) => [`${first} ${second}`, `${second} ${first}`];
const twice = (statement) => [statement, '$& $&'];
const without = (passage) => [passage, ''];

/** Each fails live, and must fail in replay. */
export const BUGS = {
  account: {
    'no Authorization': without(`if (session.accessToken) headers.authorization = ${BEARER};`),
    'Bearer undefined': [BEARER, '`Bearer ${session.token}`'],
    'a token without its scheme': [BEARER, 'session.accessToken'],
    'a token in quotes': [BEARER, '`Bearer ${JSON.stringify(session.accessToken)}`'],
    'the refresh token as the bearer token': [BEARER, '`Bearer ${session.refreshToken}`'],
    'the old token after renewal': ['Object.assign(session, await', 'Object.assign({}, await'],
    'renewing with the access token': ['refreshToken: session.refreshToken', 'refreshToken: session.accessToken'],
    'no CSRF token': [CSRF, ';'],
    'no CSRF token on a PUT': ["method !== 'GET'", "method === 'POST'"],
    'a CSRF token of its own making': [CSRF, "headers['x-csrf-token'] = crypto.randomUUID().replaceAll('-', '');"],
    'no cookies': ["credentials: 'include'", "credentials: 'same-origin'"],
    'no cookies on reads': ["credentials: 'include'", "credentials: init.method === 'GET' ? 'omit' : 'include'"],
    "another tenant's header": ["let tenant = 'acme';", "let tenant = 'globex';"],
    'no tenant header': without(TENANT),
    'an old API version': ["'x-api-version': '2'", "'x-api-version': '1'"],
    'JSON sent as plain text': without("if (body) headers['content-type'] = 'application/json';"),
    'a header that CORS does not allow': withHeader('x-debug', "'on'"),
    'a standard header that CORS does not allow': withHeader('cache-control', "'no-cache'"),
    'an empty password': ['password: field.value', "password: ''"],
    'the password undefined': ['password: field.value', 'password: `${field.text}`'],
    'a read after logout': swapped(READ_SETTINGS, 'await signOut();'),
    'a read after logout, with the token still on it': [
      `${READ_SETTINGS} await signOut();`,
      `await call('POST', '/logout'); ${READ_SETTINGS}`,
    ],
    'reading before signing in': swapped("await signIn('ada');", FIRST_READS),
  },
  handover: {
    "the last user's token": [SESSION_START, '$& session.accessToken = window.cached ??= session.accessToken;'],
    "the last session's CSRF token": [SESSION_START, '$& session.csrfToken = window.cached ??= session.csrfToken;'],
    "the last user's tenant": without("tenant = 'globex';"),
  },
  shop: {
    'a new idempotency key on a retry': ["'idempotency-key': key", "'idempotency-key': crypto.randomUUID()"],
    'one idempotency key for two orders': [NEW_KEY, 'const key = (window.cached ??= crypto.randomUUID());'],
    'no idempotency key': without("'idempotency-key': key"),
    'an idempotency key that is no UUID': [NEW_KEY, "const key = crypto.randomUUID().replaceAll('-', '');"],
    'submitting twice': twice("await placeOrder('office');"),
    'adding to the cart twice at once': ["addToCart('tea')", 'Promise.all([$&, $&])'],
    'ordering before filling the cart': swapped("await addToCart('jam');", "await placeOrder('office');"),
  },
  article: {
    'never sending the save': [`await save(); ${PREVIEW}`, "const preview = { text: 'Twice a day' };"],
    'publishing before saving': [
      `await save(); ${PREVIEW} await publish();`,
      `await publish(); await save(); ${PREVIEW}`,
    ],
    'publishing without waiting for the save': [
      `await save(); ${PREVIEW} await publish();`,
      'const [preview] = await Promise.all([save(), publish()]);',
    ],
    'reading without waiting for the save': [
      `await save(); ${PREVIEW}`,
      'const [, preview] = await Promise.all([save(), get(`/drafts/${id}`)]);',
    ],
    'publishing twice': twice('await publish();'),
    'no If-Match': without("'if-match': draft.version"),
    'the wrong version in If-Match': ['draft.version', `'"0"'`],
    'an id that is no UUID': ['const id = crypto.randomUUID()', "$&.replaceAll('-', '')"],
  },
  chart: {
    'a time that has lost its zone': [ISO_TIME, '$&.slice(0, -1)'],
    'a time in the wrong zone': [ISO_TIME, "$&.replace('Z', '+02:00')"],
    'a window that runs backward': [RANGE, 'from: format(now), to: format(now - HOUR)'],
    'seconds for milliseconds': ['now + 24 * HOUR', 'Math.round(($&) / 1000)'],
    'yesterday for tomorrow': ['now + 24 * HOUR', 'now - 24 * HOUR'],
  },
  board: {
    'a mutation sent twice': twice('await graphql(add);'),
    'a mutation twice in a batch': ['graphql(add)', 'graphql([add, add])'],
    'a mutation never sent': without('await graphql(add);'),
    'mutations in the wrong order': swapped('await graphql(add);', 'await graphql(finish);'),
  },
  chat: {
    'subscribing before signing in': [
      'await identify(); await subscribe();',
      'await Promise.all([subscribe(), identify()]);',
    ],
    'never signing in on the socket': without('await identify();'),
    'the wrong token on the socket': ['accessToken: session.accessToken', 'accessToken: session.csrfToken'],
    'a message sent twice': ['await say();', 'await Promise.race([say(), say()]);'],
  },
};

/** Each passes live, and must pass in replay. */
export const HARMLESS_EDITS = {
  account: {
    'parallel calls in another order': [
      FIRST_READS,
      "const [projects, me] = await Promise.all([get('/projects'), get('/me')]);",
    ],
    'parallel calls one after another': [
      FIRST_READS,
      "const projects = await get('/projects'), me = await get('/me');",
    ],
    'a read more': twice(NOTICES),
    'a read more, after a write': [READ_SETTINGS, "$& await get('/projects');"],
    'a read less': without(NOTICES),
    'a read earlier': swapped(FIRST_READS, NOTICES),
    'a read later, with the renewed token': swapped(NOTICES, 'await renewToken();'),
    'the same PUT again': twice(PUT_SETTINGS),
    'a new tracing header': withHeader(
      'traceparent',
      "`00-${crypto.randomUUID().replaceAll('-', '')}-00f067aa0ba902b7-01`",
    ),
    'no request id': without("headers['x-request-id'] = crypto.randomUUID();"),
    'a new release': ["'1.4.0'", "'1.5.0'"],
    'a charset in Content-Type': ["['content-type'] = 'application/json'", "$& + '; charset=utf-8'"],
    'the CSRF token on reads too': without("&& method !== 'GET'"),
    'another HTTP client': [FETCH, XHR],
    'JSON keys in another order': ["theme: 'dark', pageSize: 50", "pageSize: 50, theme: 'dark'"],
    'another valid password': { password: CI_PASSWORD },
  },
  handover: {
    'header names in capitals': [TENANT, "headers['X-Tenant'] = tenant;"],
    'indented JSON': ['JSON.stringify(body)', 'JSON.stringify(body, null, 2)'],
  },
  shop: {
    'a pause before the retry': ['? submit()', '? new Promise((resolve) => setTimeout(resolve, 300)).then(submit)'],
    'a CPU 6 times slower': { cpuSlowdown: 6 },
  },
  article: {
    'a read less, between two writes': [`await save(); ${PREVIEW}`, 'const preview = await save();'],
    'a read later, after the publishing': swapped(PREVIEW, 'await publish();'),
  },
  chart: {
    'query names in another order': [RANGE, 'to: format(now), from: format(now - HOUR)'],
    'a time without milliseconds': [ISO_TIME, "$&.replace(/\\.\\d+/, '')"],
    'a read and an unrelated write side by side': [
      "const readings = await get(`/readings?${new URLSearchParams(range)}`); const alarm = await call('POST', '/alarms', { due: now + 24 * HOUR });",
      "const [alarm, readings] = await Promise.all([call('POST', '/alarms', { due: now + 24 * HOUR }), get(`/readings?${new URLSearchParams(range)}`)]);",
    ],
  },
  board: {
    'a split batch': [BATCH, 'await Promise.all([graphql(viewer), graphql(columns)])'],
    'a batch in another order': [BATCH, '(await graphql([columns, viewer])).reverse()'],
    'a reformatted GraphQL document': [
      CARDS,
      "'# All of them\\nquery Cards {\\n  cards {\\n    title,\\n    column\\n  }\\n}\\n'",
    ],
    'a minified GraphQL mutation': [
      'mutation Add($title: String!) { addCard(title: $title) }',
      'mutation Add($title:String!){addCard(title:$title)}',
    ],
  },
  chat: {
    "a message's keys in another order": ["type: 'subscribe', room: 'lobby'", "room: 'lobby', type: 'subscribe'"],
    'the socket opened before the login': swapped("await signIn('ada');", 'const ask = await openChat();'),
  },
};

/** Each fails live and passes in replay, since no recording tells it from a harmless edit. */
export const UNCAUGHT_BUGS = {
  account: { 'a wrong password': ['password: field.value', 'password: field.value.toUpperCase()'] },
};
