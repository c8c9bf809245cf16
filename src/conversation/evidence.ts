import { isJsonDocument, jsonLeaves } from '../formats/json-leaves';
import { contentTypeOf } from '../http/body';
import { NetworkError } from '../http/message';
import { decode, splitUrl } from '../http/url';
import { textOf } from '../protocols/batch';
import { wordsIn } from './provenance';
import { isCallAtSharedUrl } from './reads';
import type { Turn } from './turn';

const READ_BYTES = 100_000;
const TELEMETRY =
  /[./_-](analytics|telemetry|beacons?|collect|track|tracking|metrics|rum|envelope|sentry|vitals|pixel|logs?)([./_-]|$)/i;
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
  showingInMessage(data: string | Buffer, others: Turn[]): Turn[] {
    const words = new Set(others.length > 0 ? wordsIn(data.toString('latin1').slice(0, READ_BYTES)) : []);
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
  if (own.origin !== other.origin || isCallAtSharedUrl(write.request)) return 0;
  if (own.path === other.path) return 2;
  const words = resourceWords(other.path);
  if (!resourceWords(own.path).some((word) => words.includes(word))) return 0;
  const [a, b] = [own, other].map(({ path }) => path.replace(/\/?$/, '/'));
  return a!.startsWith(b!) || b!.startsWith(a!) ? 2 : 1;
}

/** Analytics and error reports come when their library likes, and change nothing that the page reads. */
export function isTelemetry({ request }: Turn): boolean {
  const { origin, path } = splitUrl(request.url);
  return TELEMETRY.test(origin + path);
}

/** Scripts, styles and media do not depend on what the page has written. */
export function isStaticFile({ entry }: Turn): boolean {
  return /^(image|audio|video|font)\/|javascript|css|wasm/i.test(entry.har.response?.content?.mimeType ?? '');
}

function resourceWords(path: string): string[] {
  return wordsIn(path.toLowerCase())
    .filter((word) => !COMMON_IN_PATHS.test(word))
    .map((word) => word.replace(/s$/, ''));
}

function answerWords(turn: Turn): Set<string> {
  const ending = turn.ending();
  const isText = !(ending instanceof NetworkError) && !/octet/.test(contentTypeOf(ending));
  return new Set(isText ? wordsIn(ending.body.toString('latin1', 0, READ_BYTES)) : []);
}

/** Values only: keys and a GraphQL document name fields, which any answer may have. */
function sentWords({ request }: Turn): string[] {
  const text = textOf(request).slice(0, READ_BYTES);
  const { path, query } = splitUrl(request.url);
  const values = [...path.split('/').filter((segment) => /\d/.test(segment)), ...new URLSearchParams(query).values()];
  if (!isJsonDocument(text)) values.push(decode(text));
  else
    for (const { path, kind, value } of jsonLeaves(text))
      if (kind !== 'key' && !(path.length === 1 && /^(query|operationName|method)$/.test(String(path[0]))))
        values.push(value);
  return [...new Set(wordsIn(values.join(' ')))].filter((word) => !COMMON_IN_VALUES.test(word));
}
