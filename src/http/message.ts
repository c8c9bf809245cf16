import { collect } from '../base/collections';

/** Names are in lower case. A header that was sent more than once is an array. */
export type HeaderMap = Record<string, string | string[]>;

export const CALLERS = ['page', 'test', 'server'] as const;
/** Who makes a request: the page, the test's own code, or the app's server while it serves that test. */
export type Caller = (typeof CALLERS)[number];

export interface HttpRequest {
  /** Absent for the page. */
  caller?: Exclude<Caller, 'page'>;
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: Buffer;
  /** The browser or the exporting tool withheld the body, or the bytes of a file in it. */
  bodyWithheld?: boolean;
  /** The browser will add a `Cookie` header that it does not show. */
  cookiesWithheld?: boolean;
  /** The headers that its preflight asked leave for, if we saw one. */
  announcedHeaders?: string[];
}

export interface HttpResponse {
  status: number;
  statusText?: string;
  headers: HeaderMap;
  /** The names of those whose bytes are Latin-1. All other values are UTF-8. */
  latin1Headers?: string[];
  body: Buffer;
  /** Why `body` is empty though the response had one. */
  bodyMissing?: string;
  /** How a live or recorded body came, if not in one piece. */
  flow?: Flow;
  /** Gives the page the body piece by piece. `body` is then what is known of it beforehand. */
  feed?: Feed;
  /** The feed only says when the body is due, and the page gets it in one piece with the head. */
  isFedWhole?: boolean;
}

/** `open`: the server had not finished when the page left it or mocking stopped. */
export type StreamEnd = 'complete' | 'open' | 'broken';

/** The times are by `moment` while live, and milliseconds into the scenario once recorded. */
export interface Flow {
  pieces: { size: number; at: number }[];
  end: StreamEnd;
  endAt: number;
  /** It is `open` because the page left it, and not because mocking stopped. */
  isLeft?: boolean;
}

/** Writes the pieces as they are due, and says how the stream ends. `left` is aborted when nobody reads any more. */
export type Feed = (write: (piece: Buffer) => void, left: AbortSignal) => Promise<StreamEnd>;

export type ResponseBody = Pick<HttpResponse, 'body' | 'bodyMissing' | 'flow' | 'feed'>;
export type ResponseHead = Omit<HttpResponse, keyof ResponseBody>;

export const NO_BODY: Buffer = Buffer.alloc(0);

export function missingBody(reason: string): ResponseBody {
  return { body: NO_BODY, bodyMissing: reason };
}

export const ABORT_REASONS = [
  'failed',
  'timedout',
  'connectionrefused',
  'internetdisconnected',
  'blockedbyclient',
  'aborted',
] as const;
export type AbortReason = (typeof ABORT_REASONS)[number];

/** A request ends with a network error instead of a response. It is no fault of the scenario. */
export class NetworkError extends Error {
  constructor(
    readonly reason: AbortReason,
    message: string = reason,
  ) {
    super(message);
  }

  /** From a browser's or a tool's own words, such as `net::ERR_CONNECTION_REFUSED`. */
  static from(text: string): NetworkError {
    const letters = text.toLowerCase().replace(/[^a-z]/g, '');
    return new NetworkError(ABORT_REASONS.findLast((reason) => letters.includes(reason)) ?? 'failed', text);
  }
}

export interface Header {
  name: string;
  value: string;
}

/** Chromium and some exporters join a repeated header with newlines. */
export function toHeaderMap(headers: Header[]): HeaderMap {
  return collect(
    headers.flatMap(({ name, value }) => value.split(/\r?\n/).map((line) => [name.toLowerCase(), line] as const)),
  );
}

export function toHeaderList(headers: HeaderMap): Header[] {
  const list: Header[] = [];
  for (const [name, values] of Object.entries(headers)) {
    if (Array.isArray(values)) for (const value of values) list.push({ name, value });
    else list.push({ name, value: values });
  }
  return list;
}

export function toRequestHeaders(headers: HeaderMap): Record<string, string> {
  const joined: Record<string, string> = {};
  for (const [name, values] of Object.entries(headers)) {
    const key = name.toLowerCase();
    joined[key] = Array.isArray(values) ? values.join(key === 'cookie' ? '; ' : ', ') : values;
  }
  return joined;
}

export function headerOf(message: { headers: HeaderMap }, name: string): string | undefined {
  const value = message.headers[name];
  return Array.isArray(value) ? value[0] : value;
}

export function withoutHeaders<T>(headers: Record<string, T>, names: readonly string[]): Record<string, T> {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}

export function mapHeaders<T extends HeaderMap>(headers: T, change: (value: string, name: string) => string): T {
  const changed = Object.entries(headers).map(([name, values]) => [
    name,
    Array.isArray(values) ? values.map((value) => change(value, name)) : change(values, name),
  ]);
  return Object.fromEntries(changed) as T;
}

export function isValidHeader({ name, value }: Header): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name) && !/[\0\r\n]/.test(value);
}

export function isRedirect(response: ResponseHead): boolean {
  return [301, 302, 303, 307, 308].includes(response.status) && 'location' in response.headers;
}

/** A failure that a client tries again after. 0 stands for a network error. */
export function isPassingFailure(status: number): boolean {
  return status === 0 || status === 408 || status === 429 || status >= 500;
}

export function asksForPage({ headers }: HttpRequest): boolean {
  return headers.accept?.startsWith('text/html') ?? false;
}

export function allowsBody(method: string, status: number): boolean {
  return method !== 'HEAD' && ![204, 205, 304].includes(status);
}

/** Bodies are handed to the browser decoded and whole, so headers about their transfer must not say otherwise. */
export function forDelivery(method: string, response: HttpResponse): HttpResponse {
  const headers = withoutHeaders(response.headers, ['content-encoding', 'transfer-encoding']);
  if (!allowsBody(method, response.status)) return { ...response, headers, body: NO_BODY };
  if ('content-length' in headers) headers['content-length'] = String(response.body.length);
  return { ...response, headers };
}
