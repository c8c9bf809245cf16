import { NO_BODY, NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { isRouterPrefetch } from '../protocols/next';

/** The page asks for this in case it will need it, and carries on without it. Whether it does is a matter of timing. */
export function isPrefetch(request: HttpRequest): boolean {
  const { headers } = request;
  return isRouterPrefetch(request) || /^prefetch/.test(headers['sec-purpose'] ?? headers.purpose ?? '');
}

/** The router takes a 204 for "nothing to prefetch". Any other page might keep that as the answer, so it gets an error. */
export function declinePrefetch(request: HttpRequest): Promise<HttpResponse> {
  if (!isRouterPrefetch(request)) return Promise.reject(new NetworkError('aborted'));
  return Promise.resolve({ status: 204, headers: { 'cache-control': 'no-store' }, body: NO_BODY });
}
