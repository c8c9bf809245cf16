import { contentTypeOf } from '../http/body';
import { decompress } from '../http/decompress';
import type { HttpRequest } from '../http/message';
import { isJsonDocument } from './json-leaves';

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
