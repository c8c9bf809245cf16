import type { Bridge, Scope } from './bridge';

/* The checks and conversions that the WebSocket standard asks of its constructor, `send` and `close`. */

const PROTOCOL = /^[\w!#$%&'*+.^`|~-]+$/;
const LONE_SURROGATE = /\p{Surrogate}/gu;

/** As it goes over the wire. */
export type Content = string | Uint8Array<ArrayBuffer> | Blob;

export function checkUrl(bridge: Bridge, given: unknown): string {
  const { scope } = bridge;
  const invalid = (why: string, name = 'SyntaxError') =>
    new scope.DOMException(`Failed to construct 'WebSocket': ${why}`, name);
  const text = textOf(given);
  let url: URL;
  try {
    url = bridge.resolve(text);
  } catch {
    throw invalid(`The URL '${text}' is invalid.`);
  }
  const href = url.href.replace(/^http/, 'ws');
  if (!/^wss?:/.test(href))
    throw invalid(
      `The URL's scheme must be either 'http', 'https', 'ws', or 'wss'. '${url.protocol.slice(0, -1)}' is not allowed.`,
    );
  if (href.includes('#'))
    throw invalid(
      `The URL contains a fragment identifier ('${url.hash.slice(1)}'). Fragment identifiers are not allowed in WebSocket URLs.`,
    );
  const isLocal = /^(127\.[\d.]+|(.*\.)?localhost|\[::1\])$/.test(url.hostname);
  if (scope.location.protocol === 'https:' && href.startsWith('ws:') && !isLocal)
    throw invalid(
      'An insecure WebSocket connection may not be initiated from a page loaded over HTTPS.',
      'SecurityError',
    );
  return href;
}

export function checkProtocols(scope: Scope, given: unknown = []): string[] {
  const isList = Object(given) === given && Symbol.iterator in (given as object);
  const protocols = isList ? Array.from(given as Iterable<unknown>, textOf) : [textOf(given)];
  for (const [index, protocol] of protocols.entries()) {
    const fault = !PROTOCOL.test(protocol) ? 'invalid' : protocols.indexOf(protocol) < index ? 'duplicated' : '';
    if (fault)
      throw new scope.DOMException(
        `Failed to construct 'WebSocket': The subprotocol '${protocol}' is ${fault}.`,
        'SyntaxError',
      );
  }
  return protocols;
}

export function checkClose(scope: Scope, givenCode: unknown, givenReason: unknown): { code?: number; reason?: string } {
  const refuse = (why: string, name: string) =>
    new scope.DOMException(`Failed to execute 'close' on 'WebSocket': ${why}`, name);
  const code = givenCode === undefined ? undefined : Math.min(Math.max(Math.round(Number(givenCode)) || 0, 0), 0xffff);
  const reason = givenReason === undefined ? undefined : textOf(givenReason);
  if (code !== undefined && code !== 1000 && (code < 3000 || code > 4999))
    throw refuse(
      `The close code must be either 1000, or between 3000 and 4999. ${code} is neither.`,
      'InvalidAccessError',
    );
  if (sizeOf(reason ?? '') > 123)
    throw refuse('The close reason must not be greater than 123 UTF-8 bytes.', 'SyntaxError');
  return { code, reason };
}

/** By tag, since the data may come from another frame. Bytes are copied, as the page may write over them at once. */
export function contentOf(data: unknown): Content {
  const tag = Object.prototype.toString.call(data);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
  if (tag === '[object ArrayBuffer]') return new Uint8Array(data as ArrayBuffer).slice();
  return tag === '[object Blob]' || tag === '[object File]' ? (data as Blob) : textOf(data);
}

export function sizeOf(content: Content): number {
  if (typeof content === 'string') return new TextEncoder().encode(content).length;
  return 'size' in content ? content.size : content.length;
}

function textOf(value: unknown): string {
  return `${value as string}`.replace(LONE_SURROGATE, '\uFFFD');
}
