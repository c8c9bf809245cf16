// Preloaded into every backend. It tells what went over the wire without asking the helper, which is under test.
import { subscribe } from 'node:diagnostics_channel';
import http from 'node:http';
import { constants, gunzipSync } from 'node:zlib';
import { Receiver } from 'ws';

const report = (...parts) => process.send?.({ traffic: parts.join('\n') });

/** Gathers the chunks that these methods are given. */
function tap(stream, ...methods) {
  const chunks = [];
  for (const method of methods) {
    const original = stream[method];
    stream[method] = function (chunk, ...rest) {
      if (typeof chunk === 'string' || chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk));
      return original.call(this, chunk, ...rest);
    };
  }
  return chunks;
}

subscribe('http.server.request.start', ({ request, response }) => {
  const [received, sent] = [tap(request, 'push'), tap(response, 'write', 'end')];
  response.on('close', () => {
    const body = Buffer.concat(sent);
    const isZipped = response.getHeader('content-encoding') === 'gzip';
    report(request.url, ...request.rawHeaders, Buffer.concat(received));
    report(
      JSON.stringify(response.getHeaders()),
      isZipped ? gunzipSync(body, { finishFlush: constants.Z_SYNC_FLUSH }) : body,
    );
  });
});

const { emit } = http.Server.prototype;
http.Server.prototype.emit = function (event, ...args) {
  if (event === 'upgrade') {
    const [request, socket] = args;
    const sent = tap(socket, 'write');
    // A browser masks its frames.
    const frames = new Receiver({ isServer: true }).on('message', (data) => report(data));
    report(request.url, ...request.rawHeaders);
    // Unlike `on`, this does not start the flow before the server reads.
    socket.prependListener('data', (bytes) => frames.write(Buffer.from(bytes)));
    socket.on('close', () => report(Buffer.concat(sent)));
  }
  return emit.call(this, event, ...args);
};
