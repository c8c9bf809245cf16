import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';

/* Proxies on loopback that ask for `user:password`, connect to loopback only, and list the ports they were asked for. */

async function listen(server, scheme, credentials, targets) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { url: `${scheme}://${credentials}@127.0.0.1:${server.address().port}`, targets };
}

function tunnel(client, port, greeting) {
  const upstream = net.connect(port, '127.0.0.1', () => {
    client.write(greeting);
    client.pipe(upstream).pipe(client);
  });
  upstream.on('error', () => client.destroy());
  client.on('error', () => upstream.destroy());
}

/** With `tls`, the proxy itself speaks HTTPS. */
export function startHttpProxy(credentials, tls) {
  const targets = [];
  const isAllowed = ({ headers }) => headers['proxy-authorization'] === `Basic ${btoa(credentials)}`;
  const server = tls ? https.createServer(tls) : http.createServer();
  server.on('request', (request, response) => {
    if (!isAllowed(request)) return response.writeHead(407).end();
    const { port, pathname, search } = new URL(request.url);
    targets.push(Number(port));
    const options = {
      host: '127.0.0.1',
      port,
      path: pathname + search,
      method: request.method,
      headers: request.headers,
    };
    request.pipe(http.request(options, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))));
  });
  server.on('connect', (request, socket) => {
    if (!isAllowed(request)) return socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    targets.push(Number(request.url.split(':').at(-1)));
    tunnel(socket, targets.at(-1), 'HTTP/1.1 200 OK\r\n\r\n');
  });
  return listen(server, tls ? 'https' : 'http', credentials, targets);
}

export function startSocksProxy(credentials) {
  const targets = [];
  const server = net.createServer(async (socket) => {
    const next = async () => (await once(socket, 'data'))[0];
    await next();
    socket.write(Buffer.from([5, 2]));
    const login = await next();
    const isAllowed = `${login.subarray(2, 2 + login[1])}:${login.subarray(3 + login[1])}` === credentials;
    if (!isAllowed) return socket.end(Buffer.from([1, 1]));
    socket.write(Buffer.from([1, 0]));
    const wanted = await next();
    targets.push(wanted.readUInt16BE(wanted.length - 2));
    tunnel(socket, targets.at(-1), Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
  });
  return listen(server, 'socks5', credentials, targets);
}
