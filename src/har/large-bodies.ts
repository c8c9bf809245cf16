import { randomUUID } from 'node:crypto';
import type { HarContent } from './format';

/* Sending a body takes three more copies of it. A large one is read straight into bytes, so that its text is no fourth. */

export const LARGE_BYTES = 1024 * 1024;
const PIECE_BYTES = 64 * 1024;
const LONGEST_ESCAPE = '\\u0000'.length;

const BODIES = new WeakMap<HarContent, Buffer>();

export function largeBodyOf(content: HarContent): Buffer | undefined {
  return BODIES.get(content);
}

/** The file's JSON with a marker for each long `text` that has a line to itself, and those texts, still escaped. */
export function cutOutLargeTexts(file: Buffer): { json: string; texts: Map<string, Buffer> } {
  const texts = new Map<string, Buffer>();
  let json = '';
  let copied = 0;
  for (let start = 0, end; (end = file.indexOf(0x0a, start)) >= 0; start = end + 1) {
    if (end - start < LARGE_BYTES) continue;
    const opening = /^\s*"text": "/.exec(file.toString('latin1', start, start + 64))?.[0];
    const closing = /",?\r?$/.exec(file.toString('latin1', end - 3, end))?.[0];
    if (!opening || !closing) continue;
    const marker = randomUUID();
    json += file.toString('utf8', copied, start + opening.length) + marker;
    copied = end - closing.length;
    texts.set(marker, file.subarray(start + opening.length, copied));
  }
  return { json: json + file.toString('utf8', copied), texts };
}

/**
 * Decodes `escaped` where it stands, and makes it the body of `content`, whose text is made anew for whoever asks.
 * Throws unless that is the very text of the file.
 */
export function putBack(content: HarContent, escaped: Buffer): void {
  const encoding = content.encoding === 'base64' ? 'base64' : 'utf8';
  let size = 0;
  for (const piece of piecesOf(escaped)) {
    const start = size;
    size += escaped.write(piece, start, encoding);
    const followsPadding = encoding === 'base64' && start % 3 !== 0;
    if (followsPadding || escaped.toString(encoding, start, size) !== piece)
      throw new Error('The text is not as we write it.');
  }
  const body = escaped.subarray(0, size);
  BODIES.set(content, body);
  Object.defineProperty(content, 'text', { get: () => body.toString(encoding) });
}

/** No piece ends inside a character or an escape. */
function* piecesOf(escaped: Buffer): Generator<string> {
  for (let start = 0, end; start < escaped.length; start = end) {
    end = start + PIECE_BYTES;
    while (
      end < escaped.length &&
      ((escaped[end]! & 0xc0) === 0x80 || escaped.subarray(end - LONGEST_ESCAPE, end).includes(0x5c))
    )
      end++;
    yield JSON.parse(`"${escaped.toString('utf8', start, end)}"`) as string;
  }
}
