import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { ignore } from '../../base/waiting';
import { directly, isDirect } from '../../http/direct';
import { toRequestHeaders, withoutHeaders, type HeaderMap, type HttpRequest } from '../../http/message';
import { splitUrl } from '../../http/url';
import { FRAMING_HEADERS, type Claimant, type NodeCall, type Target, type Upstream } from './call';
import { MemorySocket } from './memory-socket';

interface Agent extends http.Agent {
  addRequest: (this: Agent, request: http.ClientRequest, options: http.RequestOptions, ...rest: unknown[]) => void;
}

type Serve = (incoming: http.IncomingMessage, outgoing: http.ServerResponse) => void;

const HEADER_BYTES = 256 * 1024;

/** Those that an agent was given. Any other has a connection of its own making, and is out of our reach. */
export const seenByAgent = new WeakSet<http.ClientRequest>();

/** Takes what goes through `http` and `https`: axios, got, Playwright's requests and most others. */
export function interceptAgents(claim: Claimant): void {
  const serving = new WeakMap<object, Serve>();
  // It never listens. It only reads what a client writes into a socket in memory, and writes the answer there.
  const parser = http.createServer({ maxHeaderSize: HEADER_BYTES, requireHostHeader: false }, (incoming, outgoing) =>
    serving.get(incoming.socket)!(incoming, outgoing),
  );
  parser.keepAliveTimeout = 0;
  const prototype = http.Agent.prototype as Agent;
  const { addRequest } = prototype;
  prototype.addRequest = function (request, options, ...rest) {
    const target = isDirect() || options.socketPath ? undefined : targetOf(request, options);
    if (!target?.headers.upgrade) seenByAgent.add(request);
    const take = target && !target.headers.upgrade ? claim(target) : undefined;
    if (!target || !take) return addRequest.call(this, request, options, ...rest);

    const [client, server] = MemorySocket.pair();
    const { path, protocol } = request;
    const original = { url: target.url, options: { ...options, agent: this, path, protocol } };
    serving.set(server, (incoming, outgoing) => {
      void buffer(incoming).then((body) => take(callOf(incoming, body, outgoing, client, original)), ignore);
    });
    parser.emit('connection', server);
    client.on('free', () => client.destroy()).setTimeout(options.timeout ?? 0);
    request.onSocket(client as unknown as Socket);
  };
}

export function targetOf(request: http.ClientRequest, options?: http.RequestOptions): Target | undefined {
  const { method, protocol, path } = request;
  const { host = '', port } = options ?? {};
  const authority = options ? `${host!.includes(':') ? `[${host}]` : host}:${port}` : String(request.getHeader('host'));
  // A request to a proxy names the whole URL in the place of the path.
  const url = /^https?:\/\//.test(path) ? path : `${protocol}//${authority}${path}`;
  if (method === 'CONNECT' || !URL.canParse(url)) return undefined;
  const { origin } = new URL(url);
  const whole = origin + url.replace(/^\w+:\/\/[^/?]*/, '');
  return { method, url: whole, headers: toRequestHeaders(request.getHeaders() as HeaderMap) };
}

interface Original {
  url: string;
  options: http.RequestOptions;
}

function callOf(
  incoming: http.IncomingMessage,
  body: Buffer,
  outgoing: http.ServerResponse,
  client: MemorySocket,
  original: Original,
): NodeCall {
  const left = new AbortController();
  outgoing.sendDate = false;
  outgoing.on('close', () => outgoing.writableEnded || left.abort());
  const headers = withoutHeaders(toRequestHeaders(incoming.headers as HeaderMap), FRAMING_HEADERS);
  return {
    request: { method: incoming.method!, url: original.url, headers, ...(body.length > 0 && { body }) },
    left: left.signal,
    sendOn: (request) => sendOn(request, original, incoming.headers.host, left.signal),
    answer: ({ status, statusText, headers: given }) => outgoing.writeHead(status, statusText, given).flushHeaders(),
    write: (piece) => void outgoing.write(piece),
    end: () => void outgoing.end(),
    fail: (error) => void (outgoing.headersSent ? outgoing.destroy() : client.destroy(error)),
  };
}

function sendOn(
  request: HttpRequest,
  original: Original,
  host: string | undefined,
  signal: AbortSignal,
): Promise<Upstream> {
  const { method, url, body } = request;
  const { origin } = splitUrl(url);
  const isSameServer = origin === splitUrl(original.url).origin;
  const headers = { ...(isSameServer && host && { host }), ...request.headers };
  const path = original.options.path!.startsWith('/') ? url.slice(origin.length) : url;
  const own = { method, headers, signal, auth: undefined, timeout: undefined, maxHeaderSize: HEADER_BYTES };
  const client = (isSameServer ? original.options.protocol! : url).startsWith('https') ? https : http;
  return new Promise((resolve, reject) => {
    const outgoing = directly(() =>
      isSameServer ? client.request({ ...original.options, ...own, path }) : client.request(url, own),
    );
    outgoing.on('error', reject).on('response', (response) => {
      const { statusCode, statusMessage = '' } = response;
      const head = { status: statusCode!, statusText: statusMessage, headers: response.headers as HeaderMap };
      resolve({ head, body: response });
    });
    if (body) outgoing.setHeader('content-length', body.length);
    outgoing.end(body);
  });
}
