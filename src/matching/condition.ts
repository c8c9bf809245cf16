import { METHODS } from 'node:http';
import { checkChoice, checkKeys, checkText, isRecord, isRegExp, likelyMeantOrJumbled, refuse } from '../base/checks';
import { minBy } from '../base/collections';
import { checkDepth } from '../base/limits';
import { messageOf } from '../base/text';
import { unpacked } from '../formats/compression';
import { contentTypeOf } from '../http/body';
import { CALLERS } from '../http/message';
import { isSocketUrl } from '../http/socket';
import { graphQLCalls, operationOf } from '../protocols/graphql-call';
import { nearerDifferences, subsetDifferences, type Difference } from './difference';
import type { Params, RequestView } from './request-view';
import type { RequestMatch, SeenRequest } from './types';
import { compileUrlPattern, type UrlPattern } from './url-pattern';

const KEYS = ['method', 'url', 'query', 'headers', 'body', 'operation', 'variables', 'caller', 'where'];
const COMMON_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'ANY'];

const EVERY_METHOD = ['ANY', 'ALL', '*'];
const HOST_FIRST =
  /^(localhost|[\w.-]+:\d+|\d+(\.\d+){3}|([\w-]+\.)+(?!php|aspx?|jsp|cgi|svc|html?)[a-z]{2,}(?=\/))(\/|$)/i;

export function isCommonMethod(text: string): boolean {
  return [...COMMON_METHODS, 'ALL'].includes(text.trim().toUpperCase());
}

export function isMethodName(text: string): boolean {
  return [...EVERY_METHOD, ...METHODS].includes(text.trim().toUpperCase());
}

/** One alternative of a request spec, checked and compiled. */
export class Condition {
  /** The spec in one spelling, so that two of them can be compared. */
  readonly spec: RequestMatch;
  readonly #url: UrlPattern | undefined;

  constructor(spec: unknown, baseUrl?: string) {
    this.spec = normalise(spec);
    this.#url = this.spec.url === undefined ? undefined : compileUrlPattern(this.spec.url, baseUrl);
  }

  get segment(): string | undefined {
    return this.#url?.segment;
  }

  get namesSocket(): boolean {
    const { url } = this.spec;
    return typeof url === 'string' ? isSocketUrl(url) : /(^|[^a-z])wss?(\??|\[s\]\?|\(s\)\?):/i.test(url?.source ?? '');
  }

  /** By method and address alone, which is all that a preflight tells. */
  matchRoute(view: RequestView): Params | undefined {
    if (this.spec.method && this.spec.method !== view.request.method) return undefined;
    return this.#url ? this.#url.match(view) : {};
  }

  match(view: RequestView): Params | undefined {
    const params = this.matchRoute(view);
    return params && this.#contentDifferences(view, params).length === 0 ? params : undefined;
  }

  differences(view: RequestView): Difference[] {
    const { method, url } = this.spec;
    const params = this.#url ? this.#url.match(view) : {};
    const route: Difference[] = [];
    if (method && method !== view.request.method)
      route.push({ field: 'method', expected: method, actual: view.request.method });
    if (!params) route.push({ field: 'url', expected: url, actual: view.address });
    return [...route, ...this.#contentDifferences(view, route.length > 0 ? undefined : params)];
  }

  /** Without `params` the route differs, and `where` is not shown a request it was not written for. */
  #contentDifferences(view: RequestView, params?: Params): Difference[] {
    const { query, headers, body, operation, variables, caller, where } = this.spec;
    const found: Difference[] = [];
    const actual = view.request.caller ?? 'page';
    if (caller && caller !== actual) found.push({ field: 'caller', expected: caller, actual });
    if (this.#url?.query) found.push(...subsetDifferences('query', this.#url.query, view.query, true));
    if (query) found.push(...subsetDifferences('query', query, view.query, true));
    if (headers) found.push(...subsetDifferences('headers', headers, view.request.headers, true));
    if (body !== undefined) found.push(...bodyDifferences(body, view));
    if (operation || variables) found.push(...graphQLDifferences(this.spec, view));
    if (where && params && found.length === 0) {
      const verdict = ask(where, view.toSeen(params));
      if (verdict instanceof Promise)
        throw new TypeError('`where` must return true or false at once; it cannot be async.');
      if (!verdict) found.push({ field: 'where', expected: true, actual: false });
    }
    return found;
  }
}

function ask(where: (request: SeenRequest) => unknown, request: SeenRequest): unknown {
  try {
    return where(request);
  } catch (error) {
    throw new Error(`\`where\` threw for ${request.method} ${request.url}: ${messageOf(error)}`, { cause: error });
  }
}

function bodyDifferences(expected: unknown, view: RequestView): Difference[] {
  const { body } = unpacked(view.request);
  if (typeof expected === 'string' || isRegExp(expected))
    return subsetDifferences('body', expected, body?.toString() ?? '');
  if (expected instanceof Uint8Array)
    return subsetDifferences('body', expected, body?.equals(expected) ? body : view.request.body);
  const asText = /form/i.test(contentTypeOf(view.request)) && body?.[0] !== 0x7b;
  return nearerDifferences('body', expected, view.body, () => view.data, asText);
}

function graphQLDifferences({ operation, variables }: RequestMatch, view: RequestView): Difference[] {
  const calls = graphQLCalls(view);
  const perCall = (calls.length > 0 ? calls : [{ variables: {} }]).map((call) => [
    ...(operation ? subsetDifferences('operation', operation, operationOf(call)) : []),
    ...(variables ? subsetDifferences('variables', variables, call.variables) : []),
  ]);
  return minBy(perCall, (differences) => differences.length)!;
}

/** Any method may be named, but one that is a slip away from a common one would never match. */
function refuseSlip(method: string): void {
  const meant = likelyMeantOrJumbled(method, COMMON_METHODS);
  if (!meant || isMethodName(method)) return;
  throw new TypeError(
    `${method} is not an HTTP method. Did you mean ${meant}? The usual ones: ${COMMON_METHODS.join(', ')}.`,
  );
}

function normalise(given: unknown): RequestMatch {
  if (typeof given !== 'string' && !isRegExp(given) && !isRecord(given)) {
    refuse('A request', "a string such as 'GET /api/users', a RegExp, an object or an array of these", given);
  }
  const spec = { ...checkKeys('The request', isRecord(given) ? given : { url: given }, KEYS) };
  if (spec.url !== undefined && !isRegExp(spec.url)) {
    const url = checkText("The request's url", spec.url).trim();
    const [, method, rest] = /^([a-z-]+)\s+(\S.*)$/is.exec(url) ?? [];
    if (HOST_FIRST.test(rest ?? url))
      refuse('A URL with a host', "written with its scheme, as in 'https://cdn.test/*' (a path starts with /)", url);
    if (isCommonMethod(url)) refuse('A request', `a method and a URL, such as '${url} /api/users'`, url);
    spec.url = rest ?? url;
    if (method && (spec.method === undefined || spec.method === 'ANY')) spec.method = method;
  }
  if (spec.method !== undefined) {
    const method = checkText("The request's method", spec.method).trim().toUpperCase();
    if (!/^([A-Z-]+|\*)$/.test(method))
      refuse("The request's method", 'GET, POST or another HTTP method, or ANY', spec.method);
    refuseSlip(method);
    spec.method = EVERY_METHOD.includes(method) ? undefined : method;
  }
  for (const key of ['query', 'headers', 'variables']) {
    if (spec[key] !== undefined && !isRecord(spec[key])) refuse(`The request's ${key}`, 'an object', spec[key]);
  }
  if (isRecord(spec.headers)) {
    spec.headers = Object.fromEntries(Object.entries(spec.headers).map(([name, value]) => [name.toLowerCase(), value]));
  }
  if (spec.operation !== undefined) checkText("The request's operation", spec.operation);
  if (spec.caller !== undefined) checkChoice("The request's caller", spec.caller, CALLERS);
  if (spec.where !== undefined && typeof spec.where !== 'function')
    refuse("The request's where", 'a function', spec.where);
  checkDepth(spec, 'The request');
  return Object.fromEntries(Object.entries(spec).filter(([, value]) => value !== undefined));
}
