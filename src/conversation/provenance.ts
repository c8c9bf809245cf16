import { unpacked } from '../formats/compression';
import type { Format, Place } from '../formats/format';
import { searchableText } from '../formats/views';
import type { HeaderMap, HttpRequest, HttpResponse } from '../http/message';
import { splitUrl } from '../http/url';
import { MessageView } from '../protocols/message-view';
import { placeOfQuery, placeOfRequest } from '../protocols/places';
import { UUID } from '../values/ids';
import { ISO_TIME } from '../values/times';
import { StaticTexts } from './static-texts';

const UUIDS = new RegExp(UUID, 'gi');
const ISO_TIMES = new RegExp(ISO_TIME, 'g');
const JWT_CLAIMS = /(?<=\.)eyJ[\w-]+(?=\.)/g;
const SHORTEST_PIECE = 3;

/** Who had a value first, the page or a server. Texts are kept as their words, so that one lookup searches them all. */
export class Provenance {
  readonly #firstSent = new Map<string, number>();
  readonly #firstGiven = new Map<string, number>();

  /** `files` are not kept as words, and are searched when a value is asked about. */
  constructor(private readonly files = new StaticTexts([])) {}

  noteRequest(request: HttpRequest, time: number, own?: readonly Format[]): void {
    const { origin, path, query } = splitUrl(request.url);
    const texts = [origin + path, searchableText(query, placeOfQuery(request.url))];
    for (const text of [...texts, ...textsOf(unpacked(request), placeOfRequest(request, own))])
      note(this.#firstSent, text, time);
  }

  noteResponse(response: HttpResponse, time: number, place: Place): void {
    for (const text of textsOf(response, place)) this.noteGiven(text, time);
  }

  noteMessage({ from, data, place }: MessageView, time: number): void {
    note(from === 'server' ? this.#firstGiven : this.#firstSent, searchableText(data, place), time);
  }

  noteGiven(text: string, time: number): void {
    note(this.#firstGiven, text, time);
  }

  /** Whether the page was told the value before it ever sent it. */
  wasGiven(value: string): boolean {
    const pieces = piecesOfValue(value);
    if (pieces.length === 0) return false;
    return timeOfAll(this.#firstGiven, pieces) < timeOfAll(this.#firstSent, pieces) || this.files.has(value);
  }

  /** Whether any request or response has had the value. */
  knows(value: string): boolean {
    const pieces = piecesOfValue(value);
    if (pieces.length === 0) return false;
    return pieces.every((piece) => this.#firstSent.has(piece) || this.#firstGiven.has(piece)) || this.files.has(value);
  }
}

function timeOfAll(times: Map<string, number>, pieces: string[]): number {
  return pieces.reduce((latest, piece) => Math.max(latest, times.get(piece) ?? Infinity), -Infinity);
}

function note(times: Map<string, number>, text: string, time: number): void {
  const add = (piece: string) => {
    if (!(times.get(piece)! <= time)) times.set(piece, time);
  };
  const plain = withoutEscapes(text);
  if (plain.includes('-')) {
    for (const uuid of plain.match(UUIDS) ?? []) add(uuid.toLowerCase());
    for (const iso of plain.match(ISO_TIMES) ?? []) add(String(Date.parse(iso)));
  }
  for (const word of wordsIn(plain)) add(word);
  if (text.includes('.eyJ'))
    for (const claims of text.match(JWT_CLAIMS) ?? []) note(times, Buffer.from(claims, 'base64url').toString(), time);
}

/** A UUID and a time are looked up whole: parts of them are shared with others made in the same minute. */
function piecesOfValue(value: string): string[] {
  if (UUID.exec(value)?.[0] === value) return [value.toLowerCase()];
  return ISO_TIME.exec(value)?.[0] === value ? [String(Date.parse(value))] : wordsIn(withoutEscapes(value));
}

export function wordsIn(text: string): string[] {
  return (text.match(/[A-Za-z\d]+/g) ?? []).filter(({ length }) => length >= SHORTEST_PIECE);
}

function withoutEscapes(text: string): string {
  return text.replace(/%(?:25)?([\da-f]{2})|\\u([\da-f]{4})|\\[nrt]/gi, (_, byte?: string, unit?: string) =>
    String.fromCharCode(parseInt(byte ?? unit ?? '20', 16)),
  );
}

/** A page's address comes back in `Referer` and a cookie in `Cookie`, without the page's code having sent either. */
function textsOf(message: { headers: HeaderMap; body?: Buffer }, place: Place): string[] {
  const headers = Object.entries(message.headers).filter(
    ([name]) => !/^(referer|cookie|user-agent|sec-|accept)/.test(name),
  );
  const body = message.body ? searchableText(message.body, place) : '';
  return [headers.map(([, value]) => String(value)).join(' '), body];
}
