import { parse as parseSetCookie } from 'set-cookie-parser';
import { byText, toArray } from '../base/collections';
import { asText, contentTypeOf } from '../http/body';
import { isLatin1Header } from '../http/header-bytes';
import {
  NO_BODY,
  NetworkError,
  headerOf,
  toHeaderList,
  type HeaderMap,
  type HttpRequest,
  type HttpResponse,
} from '../http/message';
import { splitUrl } from '../http/url';
import { toHarStream } from './connections';
import type { HarEntry } from './format';

const HTTP_VERSION = 'HTTP/1.1';

/** A valid HAR 1.2 entry. Text stays readable; any other bytes are base64. */
export function toHarEntry(
  request: HttpRequest,
  outcome: HttpResponse | NetworkError,
  startedAt: number,
  time: number,
): HarEntry {
  const entry = {
    ...(request.caller && { _caller: request.caller }),
    startedDateTime: new Date(startedAt).toISOString(),
    time,
    request: toHarRequest(request),
    response: outcome instanceof NetworkError ? toHarFailure(outcome) : toHarResponse(outcome),
    ...(!(outcome instanceof NetworkError) && outcome.flow && { _stream: toHarStream(outcome.flow) }),
    cache: {},
    timings: { send: 0, wait: time, receive: 0 },
  };
  return entry;
}

function toHarRequest(request: HttpRequest) {
  const { method, url, body, bodyWithheld } = request;
  const { text, encoding } = encode(body);
  const postData = { mimeType: contentTypeOf(request), text, _encoding: encoding, _withheld: bodyWithheld };
  return {
    method,
    url,
    httpVersion: HTTP_VERSION,
    headers: sorted(request.headers),
    queryString: [...new URLSearchParams(splitUrl(url).query)].map(([name, value]) => ({ name, value })),
    cookies: [],
    ...((body?.length || bodyWithheld) && { postData }),
    headersSize: -1,
    bodySize: body?.length ?? 0,
  };
}

function toHarResponse(response: HttpResponse) {
  const { status, statusText = '', headers, body, bodyMissing } = response;
  const cookies = parseSetCookie(toArray(headers['set-cookie']), { decodeValues: false });
  return {
    status,
    statusText,
    httpVersion: HTTP_VERSION,
    headers: sorted(headers).map((header) =>
      isLatin1Header(header, response) ? { ...header, _encoding: 'latin1' } : header,
    ),
    cookies: cookies.map(({ name, value, path, domain, httpOnly, secure }) => ({
      name,
      value,
      path,
      domain,
      httpOnly,
      secure,
    })),
    content: {
      mimeType: contentTypeOf(response),
      size: body.length,
      ...(bodyMissing ? { _missing: bodyMissing } : encode(body)),
    },
    redirectURL: headerOf(response, 'location') ?? '',
    headersSize: -1,
    bodySize: -1,
  };
}

function toHarFailure({ reason }: NetworkError) {
  return { ...toHarResponse({ status: 0, headers: {}, body: NO_BODY }), _error: reason };
}

function encode(body?: Buffer): { text: string; encoding?: string } {
  const text = body ? asText(body) : '';
  return text === undefined ? { text: body!.toString('base64'), encoding: 'base64' } : { text };
}

function sorted(headers: HeaderMap) {
  return toHeaderList(headers).sort((a, b) => byText(a.name, b.name));
}
