import { isDeepStrictEqual } from 'node:util';
import { checkKeys, checkText, isRecord, refuse } from '../base/checks';
import { unpacked } from '../formats/compression';
import { keepingLongNumbers } from '../formats/json-leaves';
import { boundaryIn, writeMultipart, type Part } from '../formats/multipart';
import { contentTypeOf, isForm } from '../http/body';
import { toRequestHeaders, withoutHeaders, type HttpRequest, type HttpResponse } from '../http/message';
import { isHttpUrl } from '../http/url';
import { RequestView, seenBody, toSeenResponse, type Params } from '../matching/request-view';
import type { SeenRequest, SeenResponse } from '../matching/types';
import { encodeBody } from './encode-body';
import { checkHeaders, prepareReply, type PreparedReply } from './reply';

export interface Outgoing {
  request: HttpRequest;
  proxy?: string;
  /** Headers that must not be sent, also those that the browser has yet to add. */
  removed?: string[];
}

export type RequestChanger = (outgoing: Outgoing, params: Params) => Outgoing | Promise<Outgoing>;
export type ResponseChanger = (
  response: HttpResponse,
  request: () => SeenRequest,
) => PreparedReply | Promise<PreparedReply>;

export function requestChangerOf(changes: unknown): RequestChanger {
  if (typeof changes !== 'function') return prepareChanges(changes, 'The changes object');
  const make = changes as (request: SeenRequest) => unknown;
  return async (outgoing, params) => {
    const view = new RequestView(outgoing.request);
    const made = await make(view.toSeen(params));
    // A function may spread the request it was given, whose other keys cannot be changed.
    const known = isRecord(made) && 'callCount' in made ? withoutEchoes(made, { ...view.toSeen(params) }) : made;
    return prepareChanges(known, "The changes function's result")(outgoing);
  };
}

function withoutEchoes(made: Record<string, unknown>, given: Record<string, unknown>): Record<string, unknown> {
  const isEcho = ([key, value]: [string, unknown]) => key in given && isDeepStrictEqual(value, given[key]);
  return Object.fromEntries(Object.entries(made).filter((entry) => !isEcho(entry)));
}

function prepareChanges(given: unknown, what: string): (outgoing: Outgoing) => Outgoing {
  const changes = checkKeys(
    what,
    given,
    ['url', 'method', 'headers', 'body', 'proxy'],
    ' A new path or query goes in url.',
  );
  const url = changes.url === undefined ? undefined : checkText('The new url', changes.url);
  if (url && !(URL.canParse(url, 'http://host') && isHttpUrl(new URL(url, 'http://host').href)))
    refuse('The new url', 'an http or https URL, or a path', url);
  const method = changes.method === undefined ? undefined : checkText('The new method', changes.method).toUpperCase();
  if (method && !/^[A-Z-]+$/.test(method)) refuse('The new method', 'an HTTP method', method);
  if (changes.headers !== undefined && !isRecord(changes.headers))
    refuse('The new headers', 'an object', changes.headers);
  const headerEntries = Object.entries(changes.headers ?? {});
  const removed = headerEntries
    .filter(([, value]) => value === null || value === undefined)
    .map(([name]) => name.toLowerCase());
  const added = toRequestHeaders(
    checkHeaders(
      'The new headers',
      Object.fromEntries(headerEntries.filter(([name]) => !removed.includes(name.toLowerCase()))),
    ),
  );
  const body = encodeBody('The new body', changes.body);
  const proxy = changes.proxy === undefined ? undefined : checkProxy(changes.proxy);

  return ({ request, proxy: earlierProxy, removed: earlier = [] }) => {
    const changed = {
      ...request,
      url: url ? new URL(url, request.url).href : request.url,
      method: method ?? request.method,
    };
    changed.headers = { ...withoutHeaders(request.headers, removed), ...added };
    if (body && !isDeepStrictEqual(changes.body, seenBody(unpacked(request)))) {
      const form = isRecord(changes.body) ? formLike(changed, changes.body) : undefined;
      const keepsForm = form !== undefined;
      changed.body = form ?? keepingLongNumbers(body.bytes, unpacked(request).body);
      // Data and text go out unpacked. Bytes may have been packed by whoever gave them.
      if (body.isText) delete changed.headers['content-encoding'];
      changed.bodyWithheld = false;
      const hasOwnType =
        added['content-type'] !== undefined && added['content-type'] !== request.headers['content-type'];
      if (body.type && !keepsForm && !hasOwnType && !/json/i.test(contentTypeOf(changed)))
        changed.headers['content-type'] = body.type;
    } else if (!body && ['GET', 'HEAD'].includes(changed.method) && request.body) {
      changed.body = undefined;
    }
    return {
      request: changed,
      proxy: proxy ?? earlierProxy,
      removed: [...earlier.filter((name) => !(name in added)), ...removed],
    };
  };
}

/** The fields in the request's own kind of form. Undefined if it has none. */
function formLike(request: HttpRequest, fields: Record<string, unknown>): Buffer | undefined {
  const pairs = Object.entries(fields).flatMap(([name, value]) => [value].flat().map((each) => [name, each] as const));
  const type = contentTypeOf(request);
  if (isForm(type))
    return Buffer.from(
      new URLSearchParams(pairs.map(([name, value]): [string, string] => [name, String(value)])).toString(),
    );
  const boundary = boundaryIn(type);
  return boundary === undefined
    ? undefined
    : writeMultipart(
        pairs.map(([name, value]) => toPart(name, value, request)),
        boundary,
      );
}

function toPart(name: string, value: unknown, { bodyWithheld }: HttpRequest): Omit<Part, 'start' | 'head'> {
  const bytesOf = (content: unknown) =>
    encodeBody(`The form field ${name}`, typeof content === 'object' ? content : String(content))!.bytes;
  if (!isRecord(value) || typeof value.filename !== 'string') return { name, content: bytesOf(value) };
  const content = bytesOf(value.content ?? '');
  if (bodyWithheld && content.length === 0 && value.filename)
    throw new Error(
      `the browser withholds the bytes of the file in "${name}", so the changed form would lose it. Give its content too`,
    );
  return { name, filename: value.filename, type: typeof value.type === 'string' ? value.type : undefined, content };
}

function checkProxy(proxy: unknown): string {
  if (typeof proxy === 'string' && /^(https?|socks[45]?|socks4a|socks5h):\/\//.test(proxy) && URL.canParse(proxy))
    return proxy;
  // The value is not shown: it may hold a password.
  throw new TypeError('The proxy must be an http, https or socks URL, such as http://user:password@proxy.test:8080.');
}

export function responseChangerOf(changes: unknown, root: string): ResponseChanger {
  if (typeof changes !== 'function') {
    const prepared = prepareReply(changes, root, 'The changes object');
    return () => prepared;
  }
  const make = changes as (response: SeenResponse, request: SeenRequest) => unknown;
  return async (response, request) => {
    const made = await make(toSeenResponse(response), request());
    // A body handed back as it came keeps its bytes.
    const isSameBody = isRecord(made) && isDeepStrictEqual(made.body, seenBody(response));
    return prepareReply(isSameBody ? { ...made, body: undefined } : made, root, "The changes function's result");
  };
}

/** Returns `response` itself when the reply has nothing to lay over it. */
export function overlay(response: HttpResponse, { status, headers, body, feed }: PreparedReply): HttpResponse {
  if (status === undefined && !body && Object.keys(headers).length === 0) return response;
  const changed = { ...response, headers: { ...response.headers, ...headers } };
  if (status !== undefined && status !== response.status) Object.assign(changed, { status, statusText: undefined });
  if (!body) return changed;
  const oldType = contentTypeOf(response);
  if (contentTypeOf(changed) === oldType && (body.type || oldType)) {
    const keepsType = !body.type || (/json/i.test(oldType) && /json/i.test(body.type));
    const relabelled = body.isText ? oldType.replace(/charset=[^;]*/i, 'charset=utf-8') : oldType;
    changed.headers['content-type'] = keepsType ? relabelled : body.type!;
  }
  return {
    ...changed,
    body: body.type ? keepingLongNumbers(body.bytes, response.body) : body.bytes,
    bodyMissing: undefined,
    flow: undefined,
    feed,
  };
}
