import path from 'node:path';
import { checkChoice, checkKeys, checkNumber, checkText, isRecord, refuse, unwrapSecret } from '../base/checks';
import { BODY_TOO_LARGE, LIMITS, checkDepth } from '../base/limits';
import { readBytes } from '../base/read-file';
import { messageOf } from '../base/text';
import { asText } from '../http/body';
import {
  ABORT_REASONS,
  NO_BODY,
  isValidHeader,
  type AbortReason,
  type HeaderMap,
  type HttpResponse,
} from '../http/message';

const KEYS = ['status', 'headers', 'body', 'file', 'delay', 'abort'];
const JSON_TYPE = 'application/json; charset=utf-8';
const TEXT_TYPES: Record<string, string> = { document: 'text/html', script: 'text/javascript', stylesheet: 'text/css' };

export interface EncodedBody {
  bytes: Buffer;
  /** Text and bytes have no type of their own: theirs depends on what the page asked for. */
  type: string | undefined;
  isText: boolean;
}

/** `ReplyData` that has been checked, with its body as bytes. */
export interface PreparedReply {
  status?: number;
  headers: HeaderMap;
  body?: EncodedBody;
  delay?: number;
  abort?: AbortReason;
}

export function prepareReply(given: unknown, root: string, what = 'The reply'): PreparedReply {
  const {
    status,
    headers = {},
    body,
    file,
    delay,
    abort,
  } = checkKeys(what, given, KEYS, ' To send it as data, put it under body.');
  if (body !== undefined && file !== undefined)
    throw new TypeError(`${what} has both body and file. Give one of them.`);
  return {
    status: status === undefined ? undefined : checkStatus(`${what}'s status`, status),
    headers: checkHeaders(`${what}'s headers`, headers),
    body:
      file === undefined
        ? encodeBody(`${what}'s body`, body)
        : readBodyFile(path.resolve(root, checkText(`${what}'s file`, file))),
    delay: delay === undefined ? undefined : Math.min(checkNumber(`${what}'s delay`, delay, 0), 2 ** 31 - 1),
    abort:
      abort === undefined || abort === false
        ? undefined
        : abort === true
          ? 'failed'
          : checkChoice(`${what}'s abort`, abort, ['true' as never, ...ABORT_REASONS]),
  };
}

export function checkStatus(what: string, status: unknown): number {
  const isValid = typeof status === 'number' && Number.isInteger(status) && status >= 200 && status <= 599;
  return isValid ? status : refuse(what, 'a whole number from 200 to 599', status);
}

export function checkHeaders(what: string, headers: unknown): HeaderMap {
  if (!isRecord(headers)) refuse(what, 'an object', headers);
  const checkValue = (name: string, given: unknown) => {
    const value = unwrapSecret(given);
    const isScalar = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    if (isScalar && isValidHeader({ name, value: String(value) })) return String(value);
    throw new TypeError(
      `${what}: ${JSON.stringify(name)} needs a valid header name, and a text on one line as its value.`,
    );
  };
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [
      name.toLowerCase(),
      Array.isArray(value) ? value.map((each) => checkValue(name, each)) : checkValue(name, value),
    ]),
  );
}

export function encodeBody(what: string, given: unknown): EncodedBody | undefined {
  const body = unwrapSecret(given);
  if (body === undefined) return undefined;
  const encoded = encode(what, body);
  if (encoded.bytes.length > LIMITS.bodyBytes) throw new RangeError(`${what} cannot be sent: ${BODY_TOO_LARGE}.`);
  return encoded;
}

function encode(what: string, body: unknown): EncodedBody {
  if (body === null || typeof body === 'string')
    return { bytes: Buffer.from(body ?? ''), type: undefined, isText: true };
  if (ArrayBuffer.isView(body))
    return { bytes: Buffer.from(body.buffer, body.byteOffset, body.byteLength), type: undefined, isText: false };
  if (body instanceof ArrayBuffer) return { bytes: Buffer.from(body), type: undefined, isText: false };
  if (typeof body === 'function' || typeof body === 'symbol' || body instanceof Promise)
    refuse(what, 'JSON data, a string or a Buffer', body);
  checkDepth(body, what);
  try {
    return {
      bytes: Buffer.from(JSON.stringify(body, (_, value) => unwrapSecret(value))),
      type: JSON_TYPE,
      isText: true,
    };
  } catch (error) {
    throw new TypeError(`${what} cannot be sent as JSON: ${messageOf(error)}.`, { cause: error });
  }
}

function readBodyFile(file: string): EncodedBody {
  return { bytes: readBytes(file, 'bodyBytes'), type: typeByExtension(file), isText: false };
}

function typeByExtension(file: string): string | undefined {
  const extension = path.extname(file);
  return (extension && (require('mime-types') as typeof import('mime-types')).contentType(extension)) || undefined;
}

export interface Asker {
  resourceType: string;
  path: string;
}

function typeFor({ type, isText, bytes }: EncodedBody, { resourceType, path }: Asker): string {
  if (type) return type;
  const byResource = TEXT_TYPES[resourceType];
  if (byResource && (isText || asText(bytes) !== undefined)) return `${byResource}; charset=utf-8`;
  if (isText && resourceType === 'image' && bytes.includes('<svg')) return 'image/svg+xml';
  if (isText && resourceType === 'xhr') return 'text/plain; charset=utf-8';
  return typeByExtension(path) ?? (isText ? 'text/plain; charset=utf-8' : 'application/octet-stream');
}

export function toResponse({ status = 200, headers, body }: PreparedReply, asker: Asker): HttpResponse {
  if (!body && asker.resourceType === 'xhr') return { status, headers: { ...headers }, body: NO_BODY };
  const content = body ?? { bytes: NO_BODY, type: undefined, isText: true };
  const given = headers['content-type'];
  // A string is sent as UTF-8, which a page would otherwise read as Latin-1.
  const needsCharset =
    content.isText &&
    typeof given === 'string' &&
    /^text\/[^;]*$/i.test(given) &&
    content.bytes.some((byte) => byte > 127);
  const type = needsCharset ? `${given}; charset=utf-8` : (given ?? typeFor(content, asker));
  return { status, headers: { ...headers, 'content-type': type }, body: content.bytes };
}
