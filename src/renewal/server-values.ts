import { getOrAdd } from '../base/collections';
import { unpacked } from '../formats/compression';
import type { Format } from '../formats/format';
import { editTexts } from '../formats/views';
import { mapHeaders, type HttpRequest } from '../http/message';
import { editUrl, placeOfRequest } from '../protocols/places';
import { areDrawnAlike } from '../values/ids';
import { HTTP_DATE, ISO_TIME, parseTime } from '../values/times';

/** Splits a text into what lies between words, and words. A time is one word, and so is an id in base64. */
const WORD = new RegExp(
  `(${ISO_TIME.source.replace(/(?<!\(\?):/g, '(?::|%3A)')}|${HTTP_DATE.source}|(?<=")[A-Za-z\\d+/]{14,200}={1,2}(?=\\\\?")|\\d+\\.\\d+(?![\\w.-])|%[\\dA-F]{2}|[\\w-]+)`,
);
/** What follows from content or from a build is the same until that changes. */
const DERIVED_NAME = /(sha\d*|hash|checksum|digest|version|commit|build_?(id)?|integrity)\W{1,6}$/i;
const FILE_EXTENSION = /^\.(m?js|css|json|wasm|woff2?|png|jpe?g|svg|webp|avif)\b/;
const OWN_ID = /\W(_?id|pk)\\?"\s*:\s*\\?"?$/;
const ANY_ID = /(\/|(id|pk)\\?"?\s*[:=]\s*\\?"?)$/i;
const NEAR_MS = 600_000;
const SAME_DISTANCE_MS = 5000;

/** An answer's text in one run, and when it was asked for. */
export interface TimedText {
  text: string;
  at: number;
}

export interface Runs {
  /** Every text of the old run's answers and requests, and of the new one's. Asked for once, if at all. */
  textsOf(run: 'old' | 'fresh'): string[];
  /** Whether a recorded answer was the first to have each, and not the page, or something that is live in replay. */
  areServers(old: string, fresh: string): boolean;
}

/** The ids and times that a server has made anew, each with the one that stands in its place in the old recording. */
export class ServerValues {
  readonly #oldOf = new Map<string, string>();
  /** Ids only: several times may well have been one. */
  readonly freshOf = new Map<string, string>();
  readonly #oldNumberOf = new Map<string, string>();
  readonly #words = new Map<string, Set<string>>();

  constructor(private readonly runs: Runs) {}

  /** Whether two answers differ in nothing else. Only the answer to a write can bring a new serial number. */
  areAlike(old: TimedText, fresh: TimedText, isWrite: boolean): boolean {
    const [before, after] = [old.text.split(WORD), fresh.text.split(WORD)];
    if (before.length !== after.length) return false;
    const found: [Map<string, string>, string][] = [];
    const pair = (map: Map<string, string>, key: string, value: string) => {
      if (!map.has(key)) found.push([map.set(key, value), key]);
      return map.get(key) === value;
    };
    const isAlike = before.every((then, index) => {
      const now = after[index]!;
      if (then === now) return true;
      if (index % 2 === 0) return false;
      if (isSameMoment({ text: then, at: old.at }, { text: now, at: fresh.at }))
        return (pair(this.#oldOf, now, then), true);
      const lead = after
        .slice(Math.max(0, index - 3), index)
        .join('')
        .slice(-40);
      if (/^\d{1,15}$/.test(then) && /^\d{1,15}$/.test(now)) {
        if (this.#oldNumberOf.has(now)) return ANY_ID.test(lead) && this.#oldNumberOf.get(now) === then;
        return isWrite && OWN_ID.test(lead) && pair(this.#oldNumberOf, now, then) && pair(this.freshOf, then, now);
      }
      if (this.freshOf.has(then)) return this.freshOf.get(then) === now;
      if (DERIVED_NAME.test(lead) || FILE_EXTENSION.test(after.slice(index + 1, index + 3).join(''))) return false;
      return this.#isMadeAnew(then, now) && pair(this.#oldOf, now, then) && pair(this.freshOf, then, now);
    });
    if (!isAlike) for (const [map, key] of found) map.delete(key);
    return isAlike;
  }

  /** The request as the page would have sent it had it been given the old values. */
  inOldValues(request: HttpRequest, own: readonly Format[]): HttpRequest {
    if (this.#oldOf.size + this.#oldNumberOf.size === 0) return request;
    const { url, headers, body, ...rest } = unpacked(request);
    const change = (text: string, syntax?: string) => (syntax === 'bytes' ? text : this.#inOldValues(text));
    return {
      ...rest,
      url: editUrl(url, change),
      headers: mapHeaders(headers, (value) => change(value)),
      body: body && editTexts(body, placeOfRequest(request, own), change),
    };
  }

  #inOldValues(text: string): string {
    const words = text.split(WORD);
    const oldWord = (word: string, index: number) => {
      const isId = () =>
        ANY_ID.test(
          words
            .slice(Math.max(0, index - 3), index)
            .join('')
            .slice(-40),
        );
      if (this.#oldNumberOf.has(word) && isId()) return this.#oldNumberOf.get(word)!;
      const old = this.#oldOf.get(word.replaceAll('%3A', ':')) ?? word;
      return word.includes('%3A') ? old.replaceAll(':', '%3A') : old;
    };
    return words.map((word, index) => (index % 2 === 0 ? word : oldWord(word, index))).join('');
  }

  /** Two things that have changed places are in both runs, and so neither is new. */
  #isMadeAnew(then: string, now: string): boolean {
    const wordsOf = (run: 'old' | 'fresh') =>
      getOrAdd(this.#words, run, () => new Set(this.runs.textsOf(run).flatMap((text) => text.split(WORD))));
    return (
      areDrawnAlike(then, now) &&
      !wordsOf('old').has(now) &&
      !wordsOf('fresh').has(then) &&
      this.runs.areServers(then, now)
    );
  }
}

/** Each is about its own run's time, or equally far from it. */
function isSameMoment(old: TimedText, fresh: TimedText): boolean {
  const [then, now] = [old, fresh].map(({ text, at }) => {
    const ms = /^[a-z\d]{8}$/.test(text)
      ? undefined
      : HTTP_DATE.test(text)
        ? Date.parse(text)
        : parseTime(text.replaceAll('%3A', ':'))?.ms;
    return (ms ?? NaN) - at;
  });
  return Math.max(Math.abs(then!), Math.abs(now!)) < NEAR_MS || Math.abs(then! - now!) < SAME_DISTANCE_MS;
}
