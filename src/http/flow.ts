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
