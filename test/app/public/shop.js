const $ = (selector) => document.querySelector(selector);
let token;
let latestSearch = 0;

async function call(method, path, body) {
  const headers = {
    ...(body && { 'content-type': 'application/json' }),
    ...(token && { authorization: `Bearer ${token}` }),
  };
  const response = await fetch(window.API_URL + path, { method, headers, body: body && JSON.stringify(body) });
  if (!response.ok) throw Object.assign(new Error(response.statusText), { status: response.status });
  return response.status === 204 ? undefined : response.json();
}

function item(text, label, onClick) {
  const element = document.createElement('li');
  element.append(text);
  if (label) element.append(Object.assign(document.createElement('button'), { textContent: label, onclick: onClick }));
  return element;
}

function watchOrder(number) {
  const socket = new WebSocket(`${window.API_URL.replace('http', 'ws')}/status`);
  socket.onopen = () => socket.send(JSON.stringify({ watch: number }));
  socket.onmessage = ({ data }) => ($('#order-state').textContent = `Status: ${JSON.parse(data).state}`);
}

async function order({ id }) {
  const { number } = await call('POST', '/orders', { teaId: id, quantity: 1 });
  $('#order').textContent = `Order ${number} is on its way`;
  watchOrder(number);
  navigator.sendBeacon('/analytics/event', JSON.stringify({ event: 'order' }));
}

async function loadTeas(query = '', triesLeft = 2) {
  const search = ++latestSearch;
  $('#status').textContent = 'Loading…';
  try {
    const teas = await call('GET', query ? `/teas?q=${encodeURIComponent(query)}` : '/teas');
    document.body.dataset.answered = query;
    if (search !== latestSearch) return;
    $('#teas').replaceChildren(...teas.map((tea) => item(`${tea.name}, €${tea.price}`, 'Order', () => order(tea))));
    $('#status').textContent = teas.length > 0 ? '' : 'No teas found';
  } catch (error) {
    if (error.status === 503 && triesLeft > 0) return loadTeas(query, triesLeft - 1);
    $('#status').textContent = error.status ? 'Something went wrong' : 'You are offline';
  }
}

async function loadWishes() {
  const remove = (id) => call('DELETE', `/wishes/${id}`).then(loadWishes);
  const wishes = await call('GET', '/wishes');
  $('#wishes').replaceChildren(...wishes.map(({ id, text }) => item(text, 'Remove', () => remove(id))));
}

async function poll(id) {
  const { state } = await call('GET', `/exports/${id}`);
  $('#job').textContent = `Export ${state}`;
  if (state !== 'done') setTimeout(poll, 100, id);
}

$('#search').oninput = ({ target }) => loadTeas(target.value);
$('#export').onclick = async () => poll((await call('POST', '/exports')).id);

$('#login').onsubmit = async (event) => {
  event.preventDefault();
  try {
    token = (await call('POST', '/login', Object.fromEntries(new FormData(event.target)))).accessToken;
    $('#account').textContent = `Hello, ${(await call('GET', '/me')).name}`;
    event.target.hidden = true;
  } catch {
    $('#account').textContent = 'Wrong name or password';
  }
};

$('#wish').onsubmit = async (event) => {
  event.preventDefault();
  await call('POST', '/wishes', Object.fromEntries(new FormData(event.target)));
  await loadWishes();
};

$('#load-reviews').onclick = async () => {
  const { data } = await call('POST', '/graphql', { query: 'query Reviews { reviews { stars text } }' });
  $('#reviews').replaceChildren(...data.reviews.map(({ stars, text }) => item(`${stars}/5 ${text}`)));
};

loadTeas();
