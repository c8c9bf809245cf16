import { getOrAdd, toArray } from '../base/collections';
import { LIMITS } from '../base/limits';
import type { Field, Place } from '../formats/format';
import { editJson, isJsonDocument } from '../formats/json-leaves';
import { eachValue, editTexts } from '../formats/views';
import { walk } from '../formats/walk';
import { headerOf, mapHeaders, type HttpResponse } from '../http/message';
import { splitUrl } from '../http/url';
import { placeOfValue } from '../protocols/places';
import { parseTime } from '../values/times';

const JWT = /(?<=eyJ[\w-]{5,500}\.)(eyJ[\w-]+)(?=\.([\w-]*))/g;
const TIME_CLAIMS = ['exp', 'iat', 'nbf', 'auth_time'];
const EXPIRY_NAME = /^exp$|expir(?!es_?in)|valid_?(until|to)$/i;
/** An answer that hands out a token is short. */
const LONGEST_GRANT = 100_000;
const TOKEN_NAME = /token|jwt|session|credential|auth(?!or(?!iz))|login/i;

/** Gives tokens and cookies the time to live that they had when they were recorded. */
export class Lifetimes {
  /** A token is moved once, so that it is the same in every answer that has it. */
  readonly #claims = new Map<string, string>();

  /** `onMoved` hears of each value that the page may send back. */
  constructor(private readonly onMoved: (recorded: string, current: string) => void) {}

  /** `now` is the page's time. Cookies go by the real time, as the browser's jar does. */
  renew(response: HttpResponse, place: Place, recordedAt: number, now: number): HttpResponse {
    if (Number.isNaN(recordedAt)) return response;
    const age = now - recordedAt;
    const inText = (text: string) =>
      text.includes('.eyJ')
        ? text.replace(JWT, (_, claims: string, signature: string) =>
            getOrAdd(this.#claims, claims, () => this.#moved(claims, moveClaims(claims, signature, recordedAt, age))),
          )
        : text;
    const hasJwt = response.body.includes('.eyJ') || /grpc-web-text/i.test(place.contentType);
    const moved = hasJwt
      ? editTexts(response.body, place, (text, syntax) => (syntax === 'bytes' ? text : inText(text)))
      : response.body;
    const body = moved.length < LONGEST_GRANT ? this.#moveExpiries(moved, place, recordedAt, age) : moved;
    return withFreshCookies({ ...response, headers: mapHeaders(response.headers, inText), body }, recordedAt);
  }

  /** An opaque token has its end beside it, as in `{ access_token, expires_at }`. */
  #moveExpiries(body: Buffer, place: Place, recordedAt: number, age: number): Buffer {
    if (!/exp|valid/i.test(body.toString('latin1')) && place.formats === placeOfValue().formats) return body;
    const withToken = new Set(TOKEN_NAME.test(splitUrl(place.url).path.replace(/.*\/(?=.)/, '')) ? [''] : []);
    eachValue(body, place, ({ path }) => {
      for (const [depth, key] of path.slice(0, LIMITS.formatDepth).entries())
        if (TOKEN_NAME.test(String(key)))
          withToken.add(path.slice(0, depth).join('.')).add(path.slice(0, depth + 1).join('.'));
    });
    const leaf = ({ path, kind, value }: Field) => {
      const isExpiry =
        kind !== 'key' && EXPIRY_NAME.test(String(path.at(-1))) && withToken.has(path.slice(0, -1).join('.'));
      const time = isExpiry && typeof value === 'string' ? parseTime(value) : undefined;
      // A recording that has barely aged keeps its bytes.
      if (!time || time.ms <= recordedAt || Math.abs(age) < (time.ms - recordedAt) / 100) return undefined;
      const ms = Math.round(time.ms + age);
      const written = {
        iso: new Date(ms).toISOString(),
        seconds: String(Math.round(ms / 1000)),
        milliseconds: String(ms),
      };
      if (!(time.format in written)) return undefined;
      return this.#moved(value as string, written[time.format as keyof typeof written]);
    };
    return walk(body, place, { leaf });
  }

  #moved(recorded: string, current: string): string {
    if (current !== recorded) this.onMoved(recorded, current);
    return current;
  }
}

/** A token that still has its signature stays valid as it is, so it is moved only once half of its time is over. */
function moveClaims(encoded: string, signature: string, recordedAt: number, age: number): string {
  const claims = Buffer.from(encoded, 'base64url').toString();
  if (!isJsonDocument(claims)) return encoded;
  const left = Number((JSON.parse(claims) as { exp?: unknown }).exp) * 1000 - recordedAt;
  if (signature && !signature.startsWith('REDACTED') && age >= 0 && !(age > left / 2)) return encoded;
  const moved = editJson(claims, ({ path, kind, value }) =>
    kind === 'literal' && path.length === 1 && TIME_CLAIMS.includes(String(path[0])) && Number(value) > 0
      ? String(Number(value) + Math.trunc(age / 1000))
      : undefined,
  );
  return moved === claims ? encoded : Buffer.from(moved).toString('base64url');
}

/** Browsers measure a cookie's `Expires` against the response's `Date`, so the two move together. */
function withFreshCookies(response: HttpResponse, recordedAt: number): HttpResponse {
  const recorded = toArray(response.headers['set-cookie']);
  if (recorded.length === 0) return response;
  const date = headerOf(response, 'date');
  const setAt = Date.parse(date ?? '') || recordedAt;
  const now = Date.now();
  const cookies = recorded.map((cookie) =>
    cookie.replace(/(;\s*expires=)([^;]+)/i, (attribute, name: string, expires: string) => {
      const lifetime = Date.parse(expires) - setAt;
      return lifetime > 0 ? name + new Date(now + lifetime).toUTCString() : attribute;
    }),
  );
  const hasMoved = date && cookies.some((cookie, index) => cookie !== recorded[index]);
  const headers = {
    ...response.headers,
    'set-cookie': cookies,
    ...(hasMoved && { date: new Date(now).toUTCString() }),
  };
  return { ...response, headers };
}
