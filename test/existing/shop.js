import { randomUUID } from 'node:crypto';
import { TestServer, html } from '../support/server.js';

export const ADMIN = { email: 'admin@shop.test', password: 'plum-kettle-8841' };

const page = (api) => `<h1></h1><ul id="list"></ul><p id="news"></p><output></output>
  <form id="login"><input name="email"><input name="password" type="password"><button>Sign in</button></form>
  <form id="add"><input name="title"><button>Add</button></form>
  <script type="module">
    const show = (selector, text) => (document.querySelector(selector).textContent = text);
    const call = async (path, body) => {
      const headers = { 'content-type': 'application/json', ...(localStorage.token && { authorization: 'Bearer ' + localStorage.token }) };
      const response = await fetch('${api}' + path, { headers, ...(body && { method: 'POST', body: JSON.stringify(body) }) });
      return response.json();
    };
    const onSubmit = (selector, work) => (document.querySelector(selector).onsubmit = (event) => {
      event.preventDefault();
      work(Object.fromEntries(new FormData(event.target)));
    });
    const query = new URLSearchParams(location.search);
    if (query.has('token')) localStorage.token = query.get('token');
    onSubmit('#login', async (fields) => {
      localStorage.token = (await call('/login', fields)).token;
      show('output', 'Signed in as ' + (await call('/me')).email);
    });
    onSubmit('#add', async (fields) => show('output', 'Added ' + (await call('/projects', fields)).slug));
    if (query.has('news')) new WebSocket('${api.replace('http', 'ws')}/news').onmessage = ({ data }) => show('#news', data);
    if (query.has('project')) show('h1', (await call('/projects/' + query.get('project'))).title);
    else if (query.has('search')) show('h1', (await call('/projects?q=' + query.get('search'))).length + ' found');
    else if (query.has('me')) show('h1', (await call('/me')).email);
    else show('h1', (await call('/greeting')).text);
    document.body.dataset.ready = '';
  </script>`;

/** A strict backend that keeps its data from one recording to the next, and the pages of its app on another origin. */
export async function startShop() {
  const [api, app] = await Promise.all([new TestServer().start(), new TestServer().start()]);
  const users = [{ id: 1, ...ADMIN }];
  const projects = new Map();
  const sessions = new Map();
  const listeners = new Set();
  const shop = { api, app, passwords: [], titles: [], greetings: { en: 'Hello', de: 'Hallo' } };
  let serial = 10;
  const refuse = (status, error) => ({ status, body: { error } });
  const userOf = ({ headers }) => sessions.get(headers.authorization?.slice('Bearer '.length));

  function addProject({ title }) {
    if (shop.titles.includes(title)) return refuse(409, `${title} is taken`);
    shop.titles.push(title);
    const project = { id: ++serial, title, slug: title.toLowerCase().replace(/[^a-z\d]+/g, '-') };
    projects.set(project.id, project);
    api.on(`/projects/${project.id}`, ({ method }) => {
      if (method === 'DELETE') return { status: projects.delete(project.id) ? 204 : 404 };
      return projects.has(project.id) ? { body: project } : refuse(404, 'gone');
    });
    for (const socket of listeners) socket.send(`New: ${title}`);
    return { status: 201, body: project };
  }

  app.on('/', html(page(api.url)));
  api.on('/greeting', ({ headers }) => ({
    body: { text: shop.greetings[headers['accept-language']?.slice(0, 2)] ?? 'Hello' },
  }));
  api.on('/reset', { status: 204 });
  api.on('/users', ({ body }) => {
    const { email, password } = JSON.parse(body);
    if (users.some((user) => user.email === email)) return refuse(409, `${email} is taken`);
    shop.passwords.push(password);
    users.push({ id: ++serial, email, password });
    return { status: 201, body: { id: serial, email } };
  });
  api.on('/login', ({ body }) => {
    const { email, password } = JSON.parse(body);
    const user =
      users.find((each) => each.email === email && each.password === password) ??
      (/^worker\d+@/.test(email) && { email });
    if (!user) return refuse(401, 'wrong password');
    const token = randomUUID();
    sessions.set(token, user);
    return { body: { token } };
  });
  api.on('/me', (hit) => (userOf(hit) ? { body: { email: userOf(hit).email } } : refuse(401, 'signed out')));
  api.on('/projects', ({ method, url, body }) => {
    if (method === 'POST') return addProject(JSON.parse(body));
    const q = new URL(url, api.url).searchParams.get('q');
    return { body: [...projects.values()].filter(({ title }) => title.includes(q)) };
  });
  api.on('/graphql', ({ body }) => ({ body: { data: { addProject: addProject(JSON.parse(body).variables).body } } }));
  api.onSocket('/news', (socket) => {
    listeners.add(socket.on('close', () => listeners.delete(socket)));
    socket.send('Listening');
  });
  return shop;
}
