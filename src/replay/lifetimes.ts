import { getOrAdd, toArray } from '../base/collections';
import { LIMITS } from '../base/limits';
import type { Field, Key, Place } from '../formats/format';
import { editJson, isJsonDocument } from '../formats/json-leaves';
import { eachValue, editTexts } from '../formats/views';
import { walk } from '../formats/walk';
import { headerOf, mapHeaders, type HttpResponse } from '../http/message';
import { splitUrl } from '../http/url';
import { placeOfValue } from '../protocols/places';
import { mayHaveStandIn } from '../values/stand-ins';
import { movableTime } from '../values/times';

const JWT = /(?<=eyJ[\w-]{5,500}\.)(eyJ[\w-]+)(?=\.([\w-]*))/g;
const TIME_CLAIMS = ['exp', 'iat', 'nbf', 'auth_time'];
const EXPIRY_NAME = /^exp$|expir(?!es_?in)|(valid|good)[-_]?(until|till|to|thr)|not_?after|deadline|ends?_?at$/i;
/** A token may have its start and its length, and no end. */
const START_NAME =
  /^\.?(iat|nbf|created|issued|obtained|granted|generated|not_?before|valid_?from|timestamp|server_?time|now)/i;
const LENGTH_NAME = /expires?_?(in|after)|ttl|life_?time|max_?age|valid_?for|duration/i;
/** Keys that add nothing to their parent's name, as in `expires: { at }` or `meta: { expires }`. */
const PLAIN_KEY = /^(at|value|seconds|iso|utc|unix|date|time|meta|metadata|attributes|\$date|1)$/;
const MAY_HAVE_LIFETIME = /exp|valid|good|not_?after|deadline|ends?_?at|ttl|life_?time|max_?age|duration/i;
/** A token's start that is off by less than this stays as it is. */
const BARELY_AGED_MS = 5000;
/** An answer that hands out a token is short. */
const LONGEST_GRANT = 100_000;
const TOKEN_NAME = /token|jwt|session|credential|auth(?!or(?!iz))|login/i;

/** Gives tokens and cookies the time to live that they had when they were recorded. */
export class Lifetimes {
  /** A token is moved once, so that it is the same in every answer that has it. */
  readonly #claims = new Map<string, string>();

  /** So is its end. */
  readonly #ends = new Map<string, string>();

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
    const hasToken = () => Object.keys(response.headers).some((name) => TOKEN_NAME.test(name));
    const headers = mapHeaders(response.headers, (value, name) => {
      const isEnd = name !== 'expires' && EXPIRY_NAME.test(name) && hasToken();
      return (isEnd ? this.#movedEnd(value, recordedAt, age) : undefined) ?? inText(value);
    });
    return withFreshCookies({ ...response, headers, body }, recordedAt);
  }

  /** An opaque token has its end beside it, as in `{ access_token, expires_at }`. */
  #moveExpiries(body: Buffer, place: Place, recordedAt: number, age: number): Buffer {
    const mayHaveOne = MAY_HAVE_LIFETIME.test(body.toString('latin1')) || /proto|grpc/i.test(place.contentType);
    if (!mayHaveOne && place.formats === placeOfValue().formats) return body;
    const withToken = new Set(TOKEN_NAME.test(splitUrl(place.url).path.replace(/.*\/(?=.)/, '')) ? [''] : []);
    const withLength = new Set<string>();
    eachValue(body, place, ({ path, value }) => {
      for (const [depth, key] of path.slice(0, LIMITS.formatDepth).entries())
        if (TOKEN_NAME.test(String(key)))
          withToken.add(path.slice(0, depth).join('.')).add(path.slice(0, depth + 1).join('.'));
      const { name, owner } = nameOfField(path);
      if (value.includes('REDACTED') || (typeof value === 'string' && mayHaveStandIn(value)) || value.includes('.eyJ'))
        withToken.add(owner).add(path.slice(0, -1).join('.'));
      if (LENGTH_NAME.test(name)) withLength.add(owner);
    });
    const leaf = ({ path, kind, value }: Field) => {
      if (kind === 'key' || typeof value !== 'string') return undefined;
      const { name, owner } = nameOfField(path);
      if (!withToken.has(owner)) return undefined;
      // A field with no name, beside a token and in the future, can hardly be anything but its end.
      if (EXPIRY_NAME.test(name) || (typeof path.at(-1) === 'string' && /^\d*$/.test(name)))
        return this.#movedEnd(value, recordedAt, age);
      const start = withLength.has(owner) && START_NAME.test(name) ? movableTime(value) : undefined;
      return start && Math.abs(age) >= BARELY_AGED_MS ? this.#movedOnce(value, start.movedBy(age)) : undefined;
    };
    return walk(body, place, { leaf });
  }

  #movedEnd(text: string, recordedAt: number, age: number): string | undefined {
    const time = movableTime(text);
    // A recording that has barely aged keeps its bytes.
    if (!time || time.ms <= recordedAt || Math.abs(age) < (time.ms - recordedAt) / 100) return undefined;
    return this.#movedOnce(text, time.movedBy(age));
  }

  #movedOnce(recorded: string, current: string): string {
    return getOrAdd(this.#ends, recorded, () => this.#moved(recorded, current));
  }

  #moved(recorded: string, current: string): string {
    if (current !== recorded) this.onMoved(recorded, current);
    return current;
  }
}

/** The key that says what a value is, and the path of the object that it is about. */
function nameOfField(path: Key[]): { name: string; owner: string } {
  const telling = (keys: Key[]) => keys.slice(0, keys.findLastIndex((key) => !PLAIN_KEY.test(String(key))) + 1);
  const own = telling(path.slice(0, LIMITS.formatDepth));
  return { name: String(own.at(-1) ?? ''), owner: telling(own.slice(0, -1)).join('.') };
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
