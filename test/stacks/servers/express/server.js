import http from 'node:http';
import express from 'express';

const { API_URL, API_KEY, BUG, PORT } = process.env;
// It cannot start without its backend.
const { name } = await (await fetch(`${API_URL}/config`)).json();

const app = express();

app.get('/', (_, response) =>
  response.send(`<!doctype html><h1>${name}</h1><time>${new Date().toISOString().slice(0, 10)}</time><ul></ul>
    <form><input name="text"><button>Add</button></form>
    <script type="module">
      const url = '/api/notes' + location.search;
      const show = async () => {
        const response = await fetch(url);
        const notes = response.ok ? await response.json() : [{ text: 'The backend said ' + response.status }];
        document.querySelector('ul').replaceChildren(...notes.map(({ text }) => Object.assign(document.createElement('li'), { textContent: text })));
      };
      document.forms[0].onsubmit = async (event) => {
        event.preventDefault();
        await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ text: event.target.text.value }) });
        await show();
      };
      await show();
    </script>`),
);

app.use('/api', express.json(), (request, response) => {
  const { method, url, body } = request;
  const headers = { ...request.headers, host: new URL(API_URL).host, authorization: `Bearer ${API_KEY}` };
  delete headers['content-length'];
  http
    .request(API_URL + url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    )
    .on('error', () => response.sendStatus(502))
    .end(body && JSON.stringify({ text: BUG ? body.text.slice(0, 3) : body.text }));
});

app.listen(PORT, '127.0.0.1');
