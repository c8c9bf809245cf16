import { NO_BODY, type HttpRequest, type HttpResponse } from '../http/message';
import { isCrossOrigin } from '../http/url';

/** The request that a preflight asks leave for, or undefined if this is no preflight. */
export function announcedBy({ method, url, headers }: HttpRequest): HttpRequest | undefined {
  const announced = headers['access-control-request-method'];
  return method === 'OPTIONS' && announced && headers.origin
    ? { method: announced.toUpperCase(), url, headers: {} }
    : undefined;
}

export function preflightApproval({ headers }: HttpRequest): HttpResponse {
  const requestedHeaders = headers['access-control-request-headers'];
  return {
    status: 204,
    headers: {
      ...allowing(headers.origin!),
      'access-control-allow-methods': headers['access-control-request-method']!,
      ...(requestedHeaders && { 'access-control-allow-headers': requestedHeaders }),
      'access-control-allow-private-network': 'true',
      // The approval must not outlive the mock in the browser's preflight cache.
      'access-control-max-age': '0',
    },
    body: NO_BODY,
  };
}

/** Lets the page read a cross-origin response. One that has its own CORS headers is left alone, unless `overrule`. */
export function withCors(request: HttpRequest, response: HttpResponse, overrule = false): HttpResponse {
  if (!isCrossOrigin(request)) return response;
  if (!overrule && 'access-control-allow-origin' in response.headers) return response;
  const exposed = Object.keys(response.headers)
    .filter((name) => name !== 'set-cookie')
    .join(', ');
  const added = { ...allowing(request.headers.origin!), ...(exposed && { 'access-control-expose-headers': exposed }) };
  return { ...response, headers: overrule ? { ...response.headers, ...added } : { ...added, ...response.headers } };
}

function allowing(origin: string) {
  return { 'access-control-allow-origin': origin, 'access-control-allow-credentials': 'true' };
}
