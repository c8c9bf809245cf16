import { isUtf8 } from 'node:buffer';
import zlib, { brotliDecompressSync, inflateRawSync, unzipSync } from 'node:zlib';
import { collect } from '../base/collections';
import { BODY_TOO_LARGE, LIMITS } from '../base/limits';
import { isJsonDocument } from './json-leaves';
import { headerOf, type HeaderMap, type HttpRequest } from './message';
import { parseMultipart } from './multipart';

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

/** Parsed JSON or form, else text, else the bytes. Undefined when there is no body. */
export function parseBody(
  message: { headers: HeaderMap; body?: Buffer },
  parseJson: (json: string) => unknown = JSON.parse,
): unknown {
  const { body } = message;
  if (!body?.length) return undefined;
  const type = contentTypeOf(message);
  const parts = parseMultipart(body, type);
  if (parts) {
    return collect<unknown>(
      parts.map(({ name, filename, type, content }) => [
        name,
        filename === undefined ? content.toString() : { filename, type, content },
      ]),
    );
  }
  const text = /^(image\/(?!svg)|audio\/|video\/|font\/|application\/octet)/i.test(type) ? undefined : asText(body);
  if (text === undefined) return Buffer.from(body);
  // Pages send JSON as text/plain or as a form to avoid a preflight, so the content decides.
  if (/json/i.test(type) || /^\s*[{[]/.test(text)) {
    try {
      return parseJson(text.replace(/^\uFEFF/, ''));
    } catch {
      // It only looked like JSON.
    }
  }
  return isForm(type) ? collect(new URLSearchParams(text)) : text;
}

/** Node has it from 22.15 on. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof unzipSync };

export function decompress(body: Buffer, contentEncoding = ''): Buffer {
  const options = { maxOutputLength: LIMITS.bodyBytes };
  try {
    return contentEncoding
      .toLowerCase()
      .split(/\s*,\s*/)
      .reduceRight((bytes, coding) => {
        if (bytes.length === 0 || coding === '' || coding === 'identity') return bytes;
        if (coding === 'br') return brotliDecompressSync(bytes, options);
        if (coding === 'zstd' && zstdDecompressSync) return zstdDecompressSync(bytes, options);
        if (coding === 'deflate' && (bytes[0]! & 0x0f) !== 8) return inflateRawSync(bytes, options);
        return unzipSync(bytes, options);
      }, body);
  } catch (error) {
    const isTooLarge = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    throw new Error(isTooLarge ? BODY_TOO_LARGE : `its ${contentEncoding} body cannot be unpacked`, { cause: error });
  }
}

const UNPACKED = new WeakMap<Buffer, Buffer>();

/** The request with a compressed body unpacked. Some clients send gzip with no header, to avoid a preflight. */
export function unpacked(request: HttpRequest): HttpRequest {
  const { body, headers } = request;
  if (!body) return request;
  const isBareGzip = isGzip(body) && !/zip|tar/i.test(contentTypeOf(request));
  const coding = headers['content-encoding'] ?? (isBareGzip ? 'gzip' : undefined);
  if (!coding) return request;
  if (!UNPACKED.has(body)) UNPACKED.set(body, tryToUnpack(body, coding, 'content-encoding' in headers));
  return UNPACKED.get(body) === body ? request : { ...request, body: UNPACKED.get(body) };
}

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** A recording keeps the header beside the unpacked body. And with no header, gzip may as well be an uploaded archive. */
function tryToUnpack(body: Buffer, coding: string, isDeclared: boolean): Buffer {
  try {
    const plain = decompress(body, coding);
    return isDeclared || isJsonDocument(plain.toString()) ? plain : body;
  } catch {
    return body;
  }
}
