// The page's script, free of bugs. A mutant is this text with one passage replaced.
const API = document.querySelector('form').dataset.api;
const HOUR = 3_600_000;

/** What the backend or the browser turned down, as against a slip in a mutant's code. */
class Refusal extends Error {}

let session = {};
let tenant = 'acme';

function headersFor(method, body) {
  const headers = { accept: 'application/json', 'x-api-version': '2', 'x-release': '1.4.0' };
  headers['x-request-id'] = crypto.randomUUID();
  headers['x-tenant'] = tenant;
  if (body) headers['content-type'] = 'application/json';
  if (session.accessToken) headers.authorization = `Bearer ${session.accessToken}`;
  if (session.csrfToken && method !== 'GET') headers['x-csrf-token'] = session.csrfToken;
  return headers;
}

async function transmit(url, init) {
  const response = await fetch(url, { ...init, credentials: 'include' });
  return { status: response.status, text: await response.text() };
}

async function call(method, path, body, ownHeaders) {
  const init = { method, headers: { ...headersFor(method, body), ...ownHeaders }, body: JSON.stringify(body) };
  const { status, text } = await transmit(API + path, init).catch(() => ({ status: 0, text: 'no answer' }));
  if (status >= 200 && status < 300) return text && JSON.parse(text);
  throw Object.assign(new Refusal(`${method} ${path} got ${status}, ${text}`), { status });
}

const get = (path) => call('GET', path);

async function signIn(user) {
  const field = document.querySelector('input');
  session = await call('POST', '/login', { user, password: field.value });
}

async function renewToken() {
  Object.assign(session, await call('POST', '/token', { refreshToken: session.refreshToken }));
}

async function signOut() {
  await call('POST', '/logout');
  session = {};
}

async function placeOrder(address) {
  const key = crypto.randomUUID();
  const submit = () => call('POST', '/orders', { address }, { 'idempotency-key': key });
  return submit().catch((error) => (error.status === 503 ? submit() : Promise.reject(error)));
}

async function graphql(operations) {
  const answers = await call('POST', '/graphql', operations);
  const error = [answers].flat().find((answer) => answer.errors)?.errors[0];
  if (error) throw new Refusal(error.message);
  return answers;
}

/** Resolves with a function that sends a message and waits for the reply of its type. */
async function openChat() {
  const socket = new WebSocket(`${API.replace('http', 'ws')}/chat`);
  const waiting = [];
  socket.onmessage = ({ data }) => {
    const reply = JSON.parse(data);
    const index = waiting.findIndex(({ type }) => type === reply.to);
    if (index >= 0) waiting.splice(index, 1)[0].settle(reply);
  };
  await new Promise((resolve, reject) => {
    socket.onopen = resolve;
    socket.onclose = () => {
      reject(new Refusal('the chat did not open'));
      for (const { settle } of waiting) settle({ error: 'the chat closed' });
    };
  });
  return async (message) => {
    socket.send(JSON.stringify(message));
    const reply = await new Promise((settle) => waiting.push({ type: message.type, settle }));
    if (reply.error) throw new Refusal(`${message.type}: ${reply.error}`);
    return reply;
  };
}

const flows = {
  async account() {
    await signIn('ada');
    const [me, projects] = await Promise.all([get('/me'), get('/projects')]);
    await get('/notices');
    await renewToken();
    await call('PUT', '/settings', { theme: 'dark', pageSize: 50 });
    const settings = await get('/settings');
    await signOut();
    return `${me.name} has ${projects.join(' and ')}, in the ${settings.theme} theme`;
  },

  async handover() {
    await signIn('ada');
    const first = await get('/me');
    await signOut();
    tenant = 'globex';
    await signIn('bob');
    await call('POST', '/shifts', { desk: 'front' });
    const second = await get('/me');
    return `${first.name} hands over to ${second.name}`;
  },

  async shop() {
    const addToCart = (item) => call('POST', '/cart', { item });
    await signIn('ada');
    await addToCart('tea');
    await placeOrder('home');
    await addToCart('jam');
    await placeOrder('office');
    const orders = await get('/orders');
    return orders.map(({ items, address }) => `${items.join(' and ')} to ${address}`).join(', ');
  },

  async article() {
    await signIn('ada');
    const id = crypto.randomUUID();
    const create = () => call('POST', '/drafts', { id, title: 'Tides' });
    const draft = await create();
    const save = () => call('PUT', `/drafts/${id}`, { text: 'Twice a day' }, { 'if-match': draft.version });
    const publish = () => call('POST', `/drafts/${id}/publish`);
    await save();
    const preview = await get(`/drafts/${id}`);
    await publish();
    const articles = await get('/articles');
    return `${preview.text}, published as ${articles.join(' and ')}`;
  },

  async chart() {
    const format = (time) => new Date(time).toISOString();
    await signIn('ada');
    const now = Date.now();
    const range = { from: format(now - HOUR), to: format(now) };
    const readings = await get(`/readings?${new URLSearchParams(range)}`);
    const alarm = await call('POST', '/alarms', { due: now + 24 * HOUR });
    const shown = readings.filter(({ at }) => Date.parse(at) >= now - HOUR && Date.parse(at) <= now);
    return `${shown.map(({ value }) => value).join(' ')}, alarm ${alarm.state}`;
  },

  async board() {
    const viewer = { query: 'query Viewer { viewer { name } }' };
    const columns = { query: 'query Columns { columns }' };
    const cards = { query: 'query Cards { cards { title column } }' };
    const variables = { title: 'Paint' };
    const add = { query: 'mutation Add($title: String!) { addCard(title: $title) }', variables };
    const finish = { query: 'mutation Finish($title: String!) { finishCard(title: $title) }', variables };
    await signIn('ada');
    const [who, layout] = await graphql([viewer, columns]);
    await graphql(add);
    await graphql(finish);
    const { data } = await graphql(cards);
    const placed = data.cards.map(({ title, column }) => `${title} is ${column}`);
    return `${who.data.viewer.name}, ${layout.data.columns.length} columns, ${placed.join(', ')}`;
  },

  async chat() {
    await signIn('ada');
    const ask = await openChat();
    const identify = () => ask({ type: 'sign-in', accessToken: session.accessToken });
    const subscribe = () => ask({ type: 'subscribe', room: 'lobby' });
    const say = () => ask({ type: 'say', room: 'lobby', text: 'Hello' });
    await identify();
    await subscribe();
    await say();
    const { lines } = await ask({ type: 'history', room: 'lobby' });
    return lines.join(', ');
  },
};

document.querySelector('form').onsubmit = async (event) => {
  event.preventDefault();
  const describe = (error) => `${error instanceof Refusal ? 'Refused' : 'Crashed'}: ${error.message}`;
  document.querySelector('output').textContent = await flows[event.target.dataset.flow]().catch(describe);
};
