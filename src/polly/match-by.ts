import { isRecord } from '../base/checks';
import { fieldReader, type FieldReader, type ReaderOptions } from '../conversation/fields';
import { toRequestHeaders, withoutHeaders, type HttpRequest } from '../http/message';
import { toBytes, toPollyRequest } from './convert';
import type { PollyOptions } from './options';
import { detachedRequest, type PollyRequest } from './request';

type MatchBy = NonNullable<PollyOptions['matchRequestsBy']>;
type Normaliser = (value: unknown, request: PollyRequest) => unknown;

export const DEFAULT_MATCH_BY = { headers: false };

/** One reader for each distinct `matchRequestsBy`, as each reader gets an index of its own. */
export class FieldReaders {
  readonly #byText = new Map<string, FieldReader>();
  readonly #byObject = new WeakMap<object, FieldReader>();
  readonly #functions: unknown[] = [];

  constructor(private readonly options: ReaderOptions) {}

  for(rules: MatchBy): FieldReader {
    const known = this.#byObject.get(rules);
    if (known) return known;
    const text = JSON.stringify(rules, (_, value: unknown) =>
      typeof value === 'function' ? this.#numberOf(value) : value,
    );
    const reader = this.#byText.get(text) ?? this.#create(rules);
    this.#byText.set(text, reader);
    this.#byObject.set(rules, reader);
    return reader;
  }

  #create(rules: MatchBy): FieldReader {
    if (isDefault(rules)) return fieldReader(this.options);
    const { body, url, headers } = rules;
    const deciding = [body, ...(isRecord(url) ? [url.pathname, url.query] : [url])];
    const needsWholeRequests = deciding.some((rule) => rule !== true);
    return Object.assign(
      fieldReader(this.options, (request) => select(request, rules)),
      { needsWholeRequests, hasOwnRules: needsWholeRequests || Boolean(headers), excludedHeaders: excludedBy(rules) },
    );
  }

  #numberOf(fn: unknown): number {
    if (!this.#functions.includes(fn)) this.#functions.push(fn);
    return this.#functions.indexOf(fn) + 1;
  }
}

function isDefault({ method, headers, body, url }: MatchBy): boolean {
  const isWholeUrl =
    isRecord(url) && Object.entries(url).every(([part, rule]) => rule === true || (part === 'hash' && !rule));
  return method === true && !headers && body === true && isWholeUrl;
}

function excludedBy({ headers }: MatchBy): string[] {
  return isRecord(headers) ? headers.exclude.map((name) => name.toLowerCase()) : [];
}

/** Applies the rules as Polly does, but to recorded requests as well as live ones, so that a new rule needs no new recording. */
function select(request: HttpRequest, rules: MatchBy): HttpRequest {
  const polly = detachedRequest(toPollyRequest(request));
  const apply = (rule: unknown, value: unknown) => {
    if (typeof rule === 'function') return value ? (rule as Normaliser)(value, polly) : value;
    return rule ? value : undefined;
  };
  const headers = withoutHeaders(request.headers, excludedBy(rules));
  const body = apply(rules.body, polly.body);
  return {
    method: (apply(rules.method, request.method) as string | undefined) ?? '',
    url: isRecord(rules.url)
      ? selectUrl(polly, rules.url, apply)
      : ((apply(rules.url, polly.url) as string | undefined) ?? ''),
    headers: presentHeaders(apply(rules.headers, headers)),
    body: body === polly.body ? request.body : toBytes(body),
    bodyWithheld: request.bodyWithheld,
  };
}

/** A function that picks headers by name gives undefined for one that the request lacks. */
function presentHeaders(picked: unknown): Record<string, string> {
  const present = Object.entries(picked ?? {}).filter(([, value]) => value !== undefined && value !== null);
  return toRequestHeaders(Object.fromEntries(present.map(([name, value]) => [name, [value].flat().map(String)])));
}

function selectUrl(
  polly: PollyRequest,
  rules: Record<string, unknown>,
  apply: (rule: unknown, value: unknown) => unknown,
): string {
  const part = (name: 'protocol' | 'hostname' | 'port' | 'pathname') =>
    (apply(rules[name], polly[name]) as string | undefined) ?? '';
  const query = apply(rules.query, structuredClone(polly.query));
  const search = detachedRequest({ method: 'GET', url: polly.url });
  search.query = (query ?? {}) as PollyRequest['query'];
  const port = part('port');
  const origin = polly.hostname ? `${part('protocol')}//${part('hostname') || 'any'}${port && `:${port}`}` : '';
  return origin + (part('pathname') || '/') + (/\?[^#]*/.exec(search.url)?.[0] ?? '');
}
