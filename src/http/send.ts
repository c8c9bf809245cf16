import http from 'node:http';
import https from 'node:https';
import tls from 'node:tls';
import { BODY_TOO_LARGE, LIMITS } from '../base/limits';
import { messageOf } from '../base/text';
import { decompress } from './decompress';
import { directly } from './direct';
import { fromWire } from './header-bytes';
import { NetworkError, headerOf, withoutHeaders, type HeaderMap, type HttpRequest, type HttpResponse } from './message';

/** What Chromium accepts of a response's headers. Node's own limit is 16 kB. */
const BROWSERS_HEADER_BYTES = 256 * 1024;

/** Sends one request from Node, for what a browser cannot be told to do. Redirects are the caller's to follow. */
export async function sendFromNode(
  request: HttpRequest,
  signal: AbortSignal,
  proxy?: string,
  removed: string[] = [],
): Promise<HttpResponse> {
  const url = new URL(request.url);
  const agent = proxy ? proxyAgent(new URL(proxy), url) : false;
  const headers = withoutHeaders({ ...request.headers, 'accept-encoding': 'gzip, deflate, br' }, [
    'content-length',
    ...removed,
  ]);
  const client = url.protocol === 'https:' ? https : http;
  // Through a proxy the agent would check an IP address's certificate against "localhost".
  const checkServerIdentity = (_: string, certificate: tls.PeerCertificate) =>
    tls.checkServerIdentity(url.hostname.replace(/^\[|\]$/g, ''), certificate);
  const chunks: Buffer[] = [];
  let incoming: http.IncomingMessage;
  let size = 0;
  try {
    incoming = await new Promise((resolve, reject) => {
      const options = { method: request.method, headers, agent, signal, checkServerIdentity };
      const outgoing = directly(() =>
        client.request(url, { ...options, maxHeaderSize: BROWSERS_HEADER_BYTES }, resolve),
      );
      if (request.body) outgoing.setHeader('content-length', request.body.length);
      outgoing.on('error', reject).end(request.body);
    });
    for await (const chunk of incoming as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > LIMITS.bodyBytes) break;
      chunks.push(chunk);
    }
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const cause = messageOf(error) || code;
    if (/CERT|SIGNATURE/.test(code)) {
      throw new Error(`${cause}. Node sends this request, so name the certificate in NODE_EXTRA_CA_CERTS.`, {
        cause: error,
      });
    }
    if (signal.aborted) throw new NetworkError('aborted');
    if (proxy) throw new Error(`the proxy at ${new URL(proxy).host} could not be used: ${cause}`, { cause: error });
    throw new NetworkError(code === 'ECONNREFUSED' ? 'connectionrefused' : 'failed', cause);
  }
  if (size > LIMITS.bodyBytes) throw new Error(BODY_TOO_LARGE);
  const head = {
    status: incoming.statusCode!,
    statusText: incoming.statusMessage,
    ...fromWire(incoming.headers as HeaderMap),
  };
  if (proxy && head.status === 407)
    throw new Error(`the proxy at ${new URL(proxy).host} refused its credentials (407)`);
  return { ...head, body: decompress(Buffer.concat(chunks), headerOf(head, 'content-encoding')) };
}

function proxyAgent(proxy: URL, target: URL): http.Agent {
  if (proxy.protocol.startsWith('socks'))
    return new (require('socks-proxy-agent') as typeof import('socks-proxy-agent')).SocksProxyAgent(proxy);
  if (target.protocol === 'https:')
    return new (require('https-proxy-agent') as typeof import('https-proxy-agent')).HttpsProxyAgent(proxy);
  return new (require('http-proxy-agent') as typeof import('http-proxy-agent')).HttpProxyAgent(proxy);
}
