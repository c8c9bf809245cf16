import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import http from 'node:http';
import { createApi } from './api.js';

const FILES = {
  'index.html': 'text/html',
  'style.css': 'text/css',
  'shop.js': 'text/javascript',
  'logo.svg': 'image/svg+xml',
};

async function listen(server, port) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  return { url: `http://127.0.0.1:${server.address().port}`, stop };
}

export async function startApi(port = 0) {
  const api = { hits: 0 };
  return Object.assign(
    api,
    await listen(
      createApi(() => api.hits++),
      port,
    ),
  );
}

/** The sample shop's pages, which call the API at `apiUrl`. */
export function startSite(apiUrl, port = 0) {
  const server = http.createServer(async (request, response) => {
    const name = request.url.slice(1) || 'index.html';
    if (name === 'config.js')
      return response
        .writeHead(200, { 'content-type': FILES['shop.js'] })
        .end(`window.API_URL = ${JSON.stringify(apiUrl)};`);
    if (!Object.hasOwn(FILES, name)) return response.writeHead(name.startsWith('analytics/') ? 204 : 404).end();
    response
      .writeHead(200, { 'content-type': FILES[name] })
      .end(await readFile(new URL(`public/${name}`, import.meta.url)));
  });
  return listen(server, port);
}
