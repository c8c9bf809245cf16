import { BODY_TOO_LARGE, LIMITS } from '../base/limits';
import { moment } from '../base/moment';
import { isStreamType } from './body';
import { missingBody, type Flow, type ResponseBody, type StreamEnd } from './message';

/** Pieces closer together than this are the network's packets, not the server's writes. */
const SAME_WRITE_MS = 3;

export function isEventStream(contentType: string): boolean {
  return /^text\/event-stream/i.test(contentType);
}

/** Collects a live body, with the time of each piece. */
export class FlowCopy {
  size = 0;
  #chunks: Buffer[] = [];
  readonly #pieces: Flow['pieces'] = [];
  #listener: ((piece: Buffer) => void) | undefined;

  add(chunk: Buffer): void {
    this.#listener?.(chunk);
    this.size += chunk.length;
    if (this.size > LIMITS.bodyBytes) this.#chunks = [];
    else {
      this.#chunks.push(chunk);
      this.#pieces.push({ size: chunk.length, at: moment() });
    }
  }

  onPiece(listener: (piece: Buffer) => void): void {
    this.#listener = listener;
    this.#chunks.forEach((chunk) => listener(chunk));
  }

  get bytes(): Buffer {
    if (this.#chunks.length !== 1) this.#chunks = [Buffer.concat(this.#chunks)];
    return this.#chunks[0]!;
  }

  /** `headAt` is when the response's head came. A body that came at once and ended has no flow. */
  finish(contentType: string, end: StreamEnd, headAt: number, endAt = moment()): ResponseBody {
    if (this.size > LIMITS.bodyBytes) return missingBody(BODY_TOO_LARGE);
    const isStream = isStreamType(contentType);
    const pieces: Flow['pieces'] = [];
    let previousAt = -Infinity;
    for (const { size, at } of this.#pieces) {
      if (!isStream && at - previousAt < SAME_WRITE_MS) pieces.at(-1)!.size += size;
      else pieces.push({ size, at });
      previousAt = at;
    }
    const isLate = pieces.length === 1 && pieces[0]!.at - headAt >= 100;
    const isFlowing = isStream || end !== 'complete' || pieces.length > 1 || isLate;
    return { body: this.bytes, bodyMissing: undefined, ...(isFlowing && { flow: { pieces, end, endAt } }) };
  }
}

/** The same body, of a stream that the page has left. */
export function leftByPage(body: ResponseBody): ResponseBody {
  return body.flow?.end === 'open' ? { ...body, flow: { ...body.flow, isLeft: true } } : body;
}

/** The recorded pieces of a body, which may have been edited. An event or a line is never cut in two, nor a character. */
export function piecesOf(body: Buffer, { pieces }: Flow, contentType: string): { data: Buffer; at: number }[] {
  const separator = isEventStream(contentType)
    ? /\r?\n\r?\n|\r\r/g
    : /ndjson|jsonl/i.test(contentType)
      ? /\n/g
      : undefined;
  const text = body.toString('latin1');
  const result: { data: Buffer; at: number }[] = [];
  let [start, end] = [0, 0];
  for (const [index, { size, at }] of pieces.entries()) {
    const isLast = index === pieces.length - 1;
    end = isLast ? body.length : Math.min(body.length, end + size);
    const cuts = separator
      ? [...text.slice(start, end).matchAll(separator)].map((found) => start + found.index + found[0].length)
      : [];
    if (isLast || (!separator && (body[end]! & 0xc0) !== 0x80)) cuts.push(end);
    for (const cut of cuts) {
      if (cut > start) result.push({ data: body.subarray(start, cut), at });
      start = Math.max(start, cut);
    }
  }
  return start < body.length ? [...result, { data: body.subarray(start), at: pieces.at(-1)?.at ?? 0 }] : result;
}

/** The flow of a body whose secrets were replaced. That changes the length of lines, and not their number. */
export function flowAfterEdit(flow: Flow, before: Buffer, after: Buffer): Flow {
  if (before.length === after.length) return flow;
  let [end, newEnd, lineStart, newLineStart] = [0, 0, 0, 0];
  const lineEnd = (body: Buffer, from: number) => body.indexOf(0x0a, from) + 1 || Infinity;
  let next = lineEnd(before, 0);
  const pieces = flow.pieces.map(({ size, at }) => {
    end += size;
    for (; next <= end; next = lineEnd(before, next))
      [lineStart, newLineStart] = [next, Math.min(after.length, lineEnd(after, newLineStart))];
    const previous = newEnd;
    newEnd = Math.max(previous, Math.min(newLineStart + end - lineStart, lineEnd(after, newLineStart), after.length));
    return { size: newEnd - previous, at };
  });
  return { ...flow, pieces };
}
