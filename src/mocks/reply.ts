import path from 'node:path';
import { checkChoice, checkKeys, checkNumber, checkText, isRecord, refuse, unwrapSecret } from '../base/checks';
import { readBytes } from '../base/read-file';
import { asText } from '../http/body';
import {
  ABORT_REASONS,
  NO_BODY,
  isValidHeader,
  type AbortReason,
  type Feed,
  type HeaderMap,
  type HttpResponse,
} from '../http/message';
import { encodeBody, type EncodedBody } from './encode-body';
import { STREAM_KEYS, prepareStream } from './stream-reply';

const KEYS = ['status', 'headers', 'body', 'file', 'delay', 'abort', ...STREAM_KEYS];
const TEXT_TYPES: Record<string, string> = { document: 'text/html', script: 'text/javascript', stylesheet: 'text/css' };

/** `ReplyData` that has been checked, with its body as bytes. */
export interface PreparedReply {
  status?: number;
  headers: HeaderMap;
  body?: EncodedBody;
  feed?: Feed;
  delay?: number;
  abort?: AbortReason;
}

export function prepareReply(given: unknown, root: string, what = 'The reply'): PreparedReply {
  const keys = checkKeys(what, given, KEYS, ' To send it as data, put it under body.');
  const { status, headers = {}, body, file, delay, abort } = keys;
  if (body !== undefined && file !== undefined)
    throw new TypeError(`${what} has both body and file. Give one of them.`);
  return {
    status: status === undefined ? undefined : checkStatus(`${what}'s status`, status),
    headers: checkHeaders(`${what}'s headers`, headers),
    body:
      file === undefined
        ? encodeBody(`${what}'s body`, body)
        : readBodyFile(path.resolve(root, checkText(`${what}'s file`, file))),
    ...prepareStream(keys, what),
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

export function toResponse({ status = 200, headers, body, feed }: PreparedReply, asker: Asker): HttpResponse {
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
  return { status, headers: { ...headers, 'content-type': type }, body: content.bytes, ...(feed && { feed }) };
}
