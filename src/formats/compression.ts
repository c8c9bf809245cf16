import zlib, { brotliDecompressSync, inflateRawSync, unzipSync } from 'node:zlib';
import { BODY_TOO_LARGE, LIMITS } from '../base/limits';
import { contentTypeOf } from '../http/body';
import type { HttpRequest } from '../http/message';
import { isJsonDocument } from './json-leaves';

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
