import { gunzipSync, gzipSync } from 'node:zlib';
import { LIMITS } from '../base/limits';
import { asBytes, nthMessage, readingOf, type Field, type Format, type Span } from './format';
import { asHeaderFields, readHeaderLines } from './header-lines';
import { PROTOBUF_TYPE } from './protobuf';

/* A run of messages, each behind a byte of flags and its length in four bytes, as gRPC-web and Connect send them. */

const HEAD = 5;
const [COMPRESSED, END_OF_STREAM, TRAILERS] = [0x01, 0x02, 0x80];

export function isEnvelopeType(contentType: string): boolean {
  return /^application\/(grpc(?!-web-text)|connect\+)/i.test(contentType);
}

export const envelopes: Format = {
  read(content, _, { contentType }) {
    if (typeof content === 'string' || !isEnvelopeType(contentType)) return undefined;
    const ends = envelopeEnds(content);
    if (ends.at(-1) !== content.length || ends.length > LIMITS.formatFields) return undefined;
    const messageType = /json/i.test(contentType) ? 'application/json' : PROTOBUF_TYPE;
    const fields = ends.map((end, index): Span => {
      const start = ends[index - 1] ?? 0;
      const flags = content[start]!;
      const isEnd = (flags & (END_OF_STREAM | TRAILERS)) !== 0;
      return {
        ...(isEnd ? { path: ['(end)'] } : nthMessage(index)),
        kind: 'bytes',
        value: content.subarray(start + HEAD, end),
        contentType: isEnd ? '' : messageType,
        formats: flags & COMPRESSED ? [gzip] : flags & TRAILERS ? [trailers] : undefined,
        start,
        end,
      };
    });
    return readingOf(content, fields, (value, { start }) => {
      const [head, bytes] = [Buffer.from([content[start]!, 0, 0, 0, 0]), asBytes(value)];
      head.writeUInt32BE(bytes.length, 1);
      return Buffer.concat([head, bytes]);
    });
  },
};

/** Where each whole envelope ends. */
export function envelopeEnds(bytes: Buffer): number[] {
  const ends: number[] = [];
  for (let end = 0; end + HEAD <= bytes.length; ends.push(end)) {
    end += HEAD + bytes.readUInt32BE(end + 1);
    if (end > bytes.length) break;
  }
  return ends;
}

const trailers: Format = {
  read(content) {
    const head = readHeaderLines(Buffer.concat([asBytes(content), Buffer.from('\r\n\r\n')]), 0);
    return head && readingOf(content, asHeaderFields(head.headers, 'header'));
  },
};

const gzip: Format = {
  read(content, _, { contentType }) {
    try {
      const value = gunzipSync(content, { maxOutputLength: LIMITS.formatBytes });
      const fields: Field[] = [{ path: [], kind: 'bytes', value, contentType }];
      return { fields, write: ([change]) => gzipSync(change![1]) };
    } catch {
      return undefined;
    }
  },
};
