import { contentTypeOf, isStreamType } from '../http/body';
import { isEventStream } from '../http/flow';
import type { Flow, HttpResponse } from '../http/message';
import { envelopeEnds, isEnvelopeType } from './envelopes';
import type { Place } from './format';
import { isJsonDocument } from './json-leaves';
import { isProtobufType } from './protobuf';

/** The recorded pieces of a body, which may have been edited. An event or a line is never cut in two, nor a character. */
export function piecesOf(body: Buffer, { pieces }: Flow, place: Place): { data: Buffer; at: number }[] {
  const { contentType } = place;
  const ends = messageEnds(body, place);
  if (ends) return wholeMessages(body, pieces, ends);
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

/** Where a body may be cut whose lengths are counted, so that each piece can be read and changed by itself. */
function messageEnds(body: Buffer, place: Place): number[] | undefined {
  if (isEnvelopeType(place.contentType)) return envelopeEnds(body);
  if (!/grpc-web-text/i.test(place.contentType)) return undefined;
  const text = body.toString('latin1');
  const ends: number[] = [];
  for (const { index, 0: run } of text.matchAll(/[^=]+=*/g)) {
    const bytes = Buffer.from(run, 'base64');
    // Base64 has four characters for three bytes, so only there can a run be cut.
    for (const end of envelopeEnds(bytes))
      if (end === bytes.length || end % 3 === 0) ends.push(index + Math.min(run.length, Math.ceil(end / 3) * 4));
  }
  return ends;
}

/** Each message comes with the piece that had its last byte. */
function wholeMessages(body: Buffer, pieces: Flow['pieces'], ends: number[]): { data: Buffer; at: number }[] {
  let [index, reached] = [0, pieces[0]?.size ?? 0];
  return (ends.at(-1) === body.length || body.length === 0 ? ends : [...ends, body.length]).map((end, number) => {
    while (reached < end && index < pieces.length - 1) reached += pieces[++index]!.size;
    return { data: body.subarray(ends[number - 1] ?? 0, end), at: pieces[index]?.at ?? 0 };
  });
}

/** A body that is of no use until it is whole, and only happened to come in several packets. */
export function isFinishedAnswer(response: HttpResponse): boolean {
  const type = contentTypeOf(response);
  if (response.flow?.end !== 'complete' || isStreamType(type)) return false;
  // JSON under another type may be a text that the page shows as it grows.
  const isJsonType = /json/i.test(type) || type === '' || 'content-length' in response.headers;
  return isProtobufType(type) || /msgpack/i.test(type) || (isJsonType && isJsonDocument(response.body.toString()));
}

/** The flow of a body whose secrets were replaced. That changes the length of lines and messages, and not their number. */
export function flowAfterEdit(flow: Flow, before: Buffer, after: Buffer, place: Place): Flow {
  if (before.length === after.length) return flow;
  const ends = messageEnds(after, place);
  if (ends) {
    const times = piecesOf(before, flow, place).map(({ at }) => at);
    const pieces = ends.map((end, index) => ({
      size: end - (ends[index - 1] ?? 0),
      at: times[index] ?? times.at(-1)!,
    }));
    return { ...flow, pieces };
  }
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
