import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';

/** A loopback server that counts its hits. A path with no handler answers `live <METHOD> <path>`. */
export class TestServer {
  hits = [];
  #handlers = new Map();
  #waiters = [];
  #socketHandlers = new Map();
  #handshakes = new Map();
  #sockets = new WebSocketServer({ noServer: true }).on('headers', (lines, { url }) =>
    lines.push(...(this.#handshakes.get(url)?.headers ?? [])),
  );
  #compressing = new WebSocketServer({ noServer: true, perMessageDeflate: true });

  constructor(create = (listener) => http.createServer(listener), scheme = 'http') {
    this.scheme = scheme;
    this.server = create((request, response) => this.#handle(request, response).catch(() => response.destroy()));
    this.server.on('upgrade', (...args) => this.#upgrade(...args));
  }

  async start(port = this.port ?? 0) {
    await once(this.server.listen(port, '127.0.0.1'), 'listening');
    this.server.unref();
    this.port = this.server.address().port;
    this.url = `${this.scheme}://127.0.0.1:${this.port}`;
    this.socketUrl = this.url.replace(/^http/, 'ws');
    return this;
  }

  async stop() {
    if (!this.server.listening) return;
    this.server.close();
    this.server.closeAllConnections?.();
  }

  async reset() {
    this.hits = [];
    this.#handlers.clear();
    this.#socketHandlers.clear();
    this.#handshakes.clear();
    for (const socket of [...this.#sockets.clients, ...this.#compressing.clients]) socket.terminate();
    if (!this.server.listening) await this.start();
  }

  /** `answer` is `{ status, headers, body }`, or a function of the hit and Node's response that may return one. */
  on(path, answer) {
    this.#handlers.set(path, answer);
  }

  /** `handler` gets each WebSocket at the path. With none, the socket echoes texts as `live <text>`. */
  onSocket(path, handler) {
    this.#socketHandlers.set(path, handler);
  }

  /** `answer` is `{ refuses }`, `{ compresses }` or `{ headers }`, a list of lines. */
  onHandshake(url, answer) {
    this.#handshakes.set(url, answer);
  }

  hitsOn(path) {
    return this.hits.filter((hit) => hit.path === path);
  }

  async untilHit(path, times = 1) {
    while (this.hitsOn(path).length < times) await new Promise((resolve) => this.#waiters.push(resolve));
  }

  #upgrade(request, connection, head) {
    const { url, headers } = request;
    const hit = { method: 'GET', url, path: url.split('?')[0], headers };
    this.hits.push(hit);
    for (const wake of this.#waiters.splice(0)) wake();
    const echo = (socket) => socket.on('message', (text) => socket.send(`live ${text}`));
    connection.unref();
    const { refuses, compresses } = this.#handshakes.get(url) ?? {};
    if (refuses) return connection.end('HTTP/1.1 403 Forbidden\r\ncontent-length: 0\r\n\r\n');
    (compresses ? this.#compressing : this.#sockets).handleUpgrade(
      request,
      connection,
      head,
      this.#socketHandlers.get(hit.path) ?? echo,
    );
  }

  async #handle(request, response) {
    const { method, url, headers } = request;
    const hit = { method, url, path: url.split('?')[0], headers, body: await buffer(request) };
    if (hit.path === '/favicon.ico') return response.writeHead(204).end();
    this.hits.push(hit);
    for (const wake of this.#waiters.splice(0)) wake();
    if (headers.origin) {
      response.setHeader('access-control-allow-origin', headers.origin);
      response.setHeader('access-control-allow-credentials', 'true');
    }
    if (headers['access-control-request-method']) {
      response.setHeader('access-control-allow-methods', headers['access-control-request-method']);
      response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '');
      return response.writeHead(204, { 'access-control-max-age': '0' }).end();
    }
    const handler = this.#handlers.get(hit.path) ?? defaultAnswer(hit);
    const answer = typeof handler === 'function' ? await handler(hit, response) : handler;
    if (answer && answer !== response) send(response, answer);
  }
}

function defaultAnswer({ method, path }) {
  return path === '/' ? html('<h1>Home</h1>') : { body: `live ${method} ${path}` };
}

function send(response, { status = 200, headers = {}, body = '' }) {
  const isJson = typeof body === 'object' && !Buffer.isBuffer(body);
  response.statusCode = status;
  response.setHeader('content-type', isJson ? 'application/json' : 'text/plain; charset=utf-8');
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  response.end(isJson ? JSON.stringify(body) : body);
}

export function html(body) {
  return { headers: { 'content-type': 'text/html; charset=utf-8' }, body: `<!doctype html><title>Test</title>${body}` };
}

export function script(body, headers) {
  return { headers: { 'content-type': 'text/javascript', ...headers }, body };
}

export async function freePort() {
  const server = await new TestServer().start();
  await server.stop();
  return server.port;
}
