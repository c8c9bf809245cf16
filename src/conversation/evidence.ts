import { unpacked } from '../formats/compression';
import { eachValue } from '../formats/views';
import { isStaticType } from '../http/body';
import { NO_BODY, type HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';
import { isOperationField } from '../protocols/all';
import { callIn } from '../protocols/calls';
import { isFrame } from '../protocols/frames';
import { reportIn } from '../protocols/telemetry';
import { dottedName } from './fields';
import { wordsIn } from './provenance';
import type { Turn } from './turn';

const READ_BYTES = 100_000;
const TELEMETRY =
  /[./_-](analytics|telemetry|beacons?|collect|track|tracking|metrics|rum|envelope|sentry|vitals|pixel|logs?)([./_-]|$)/i;
const LOOKS_LIKE_TELEMETRY = new WeakMap<HttpRequest, boolean>();
/** Words that most of an API's paths have. */
const COMMON_IN_PATHS = /^(api|rest|rpc|trpc|graphql|json|app|public|internal|get|list|all|v\d+|\d+)$/;
const COMMON_IN_VALUES = /^(true|false|null|http|https|localhost|\d{1,5})$/;

/** Signs that one request had to do with the answer to another. */
export class Evidence {
  readonly #sentWords = new WeakMap<Turn, string[]>();

  /** Of `others`, those that sent something which is in the answer to `turn`, and was not in the answer before. */
  showingIn(turn: Turn, previous: Turn | undefined, others: Turn[]): Turn[] {
    if (others.length === 0) return [];
    const [now, before] = [answerWords(turn), previous && answerWords(previous)];
    const asked = new Set(this.#wordsSentBy(turn));
    return others.filter((other) =>
      this.#wordsSentBy(other).some((word) => now.has(word) && !before?.has(word) && !asked.has(word)),
    );
  }

  /** The same for a frame or a piece of a stream. */
  showingInMessage(textOf: () => string, others: Turn[]): Turn[] {
    const words = new Set(others.length > 0 ? wordsIn(textOf().slice(0, READ_BYTES)) : []);
    return others.filter((other) => this.#wordsSentBy(other).some((word) => words.has(word)));
  }

  #wordsSentBy(turn: Turn): string[] {
    if (!this.#sentWords.has(turn)) this.#sentWords.set(turn, sentWords(turn));
    return this.#sentWords.get(turn)!;
  }
}

/** How near a write's path is to a read's: 2 if one is the other or below it, 1 if they share a name, else 0. */
export function nearness(write: Turn, read: Turn): number {
  const [own, other] = [splitUrl(write.request.url), splitUrl(read.request.url)];
  if (own.origin !== other.origin || isFrame(write.request) || callIn(write.request)) return 0;
  if (own.path === other.path) return 2;
  const words = resourceWords(other.path);
  if (!resourceWords(own.path).some((word) => words.includes(word))) return 0;
  const [a, b] = [own, other].map(({ path }) => path.replace(/\/?$/, '/'));
  return a!.startsWith(b!) || b!.startsWith(a!) ? 2 : 1;
}

/** Analytics and error reports come when their library likes, and change nothing that the page reads. So do ignored requests. */
export function isTelemetry({ request, isIgnored }: Turn): boolean {
  return isIgnored || looksLikeTelemetry(request);
}

export function looksLikeTelemetry(request: HttpRequest): boolean {
  let looks = LOOKS_LIKE_TELEMETRY.get(request);
  if (looks === undefined) {
    const { origin, path } = splitUrl(request.url);
    LOOKS_LIKE_TELEMETRY.set(request, (looks = TELEMETRY.test(origin + path) || reportIn(request) !== undefined));
  }
  return looks;
}

/** Scripts, styles and media do not depend on what the page has written. */
export function isStaticFile({ entry }: Turn): boolean {
  return isStaticType(entry.har.response?.content?.mimeType);
}

function resourceWords(path: string): string[] {
  return wordsIn(path.toLowerCase())
    .filter((word) => !COMMON_IN_PATHS.test(word))
    .map((word) => word.replace(/s$/, ''));
}

function answerWords({ answerText }: Turn): Set<string> {
  return new Set(wordsIn(answerText.slice(0, READ_BYTES)));
}

/** Values only: keys, and a document or a name that says what is called, are words that any answer may have. */
function sentWords({ request, requestPlace }: Turn): string[] {
  const { path, query } = splitUrl(request.url);
  const values = [...path.split('/').filter((segment) => /\d/.test(segment)), ...new URLSearchParams(query).values()];
  const { body = NO_BODY } = unpacked(request);
  eachValue(body.subarray(0, READ_BYTES), requestPlace, ({ path, value, role }) => {
    if (typeof value === 'string' && !role?.match(/aside|index/) && !isOperationField(dottedName('body', path)))
      values.push(value);
  });
  return [...new Set(wordsIn(values.join(' ')))].filter((word) => !COMMON_IN_VALUES.test(word));
}
