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

/** The messages that follow the head of a server's answer to an upgrade. */
function messagesIn(answer) {
  const messages = [];
  new Receiver()
    .on('message', (data) => messages.push(data))
    // A refusal has no frames.
    .on('error', () => {})
    .write(answer.subarray(answer.indexOf('\r\n\r\n') + 4));
  return messages;
}

const { emit } = http.Server.prototype;
http.Server.prototype.emit = function (event, ...args) {
  if (event === 'upgrade') {
    const [request, socket] = args;
    const sent = tap(socket, 'write');
    const received = [];
    // A browser masks its frames.
    const frames = new Receiver({ isServer: true }).on('message', (data) => {
      received.push(data);
      report(data);
    });
    report(request.url, ...request.rawHeaders);
    // Unlike `on`, this does not start the flow before the server reads.
    socket.prependListener('data', (bytes) => frames.write(Buffer.from(bytes)));
    socket.on('close', () => {
      const answer = Buffer.concat(sent);
      // A protocol that takes the socket for a stream of bytes may cut a secret in two.
      report(answer, Buffer.concat(received), Buffer.concat(messagesIn(answer)));
    });
  }
  return emit.call(this, event, ...args);
};
