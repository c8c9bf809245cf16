import { isUtf8 } from 'node:buffer';
import { headerOf, type HeaderMap } from './message';

export function contentTypeOf(message: { headers: HeaderMap }): string {
  return headerOf(message, 'content-type') ?? '';
}

export function isForm(contentType: string): boolean {
  return /^application\/x-www-form-urlencoded/i.test(contentType);
}

export function isTextType(contentType: string): boolean {
  return /^text\/|json|xml\b|javascript|ecmascript|urlencoded|graphql|yaml/i.test(contentType);
}

/** Types whose responses reach the page piece by piece, and may never end. */
/** A script, a style or a media file. */
export function isStaticType(contentType = ''): boolean {
  return /^(image|audio|video|font)\/|javascript|css|wasm|font-/i.test(contentType);
}

export function isStreamType(contentType: string): boolean {
  return /event-stream|ndjson|jsonl|json-seq|stream\+json|multipart\/(x-)?mixed|grpc|connect\+/i.test(contentType);
}

const SHARED_TEXT_BYTES = 1024 * 1024;
const TEXTS = new WeakMap<Buffer, WeakRef<{ encoding: string; text: string }>>();

/** A save reads each body three times. A large one's text is shared until it is collected, instead of piling up. */
export function decodeBody(body: Buffer, encoding: 'utf8' | 'latin1'): string {
  if (body.length < SHARED_TEXT_BYTES) return body.toString(encoding);
  const known = TEXTS.get(body)?.deref();
  if (known?.encoding === encoding) return known.text;
  const text = body.toString(encoding);
  TEXTS.set(body, new WeakRef({ encoding, text }));
  return text;
}

/** The body as text, if that gives the same bytes back. */
export function asText(body: Buffer): string | undefined {
  return isUtf8(body) && !body.includes(0) ? decodeBody(body, 'utf8') : undefined;
}
