import type { HttpRequest } from '../http/message';
import type { Protocol } from './protocol';

/**
 * Next.js's router prefetches a page with other requests than it navigates with. A click that finds the prefetch done
 * sends nothing, so a recording made that way would lack what the same click sends in a faster or a slower run.
 */
export function isRouterPrefetch({ method, url, headers }: HttpRequest): boolean {
  return method === 'GET' && 'next-router-prefetch' in headers && 'rsc' in headers && /[?&]_rsc=/.test(url);
}

export const next: Protocol = {
  // A hash of the headers that say which part of a page is wanted.
  fixedFields: /^query\._rsc$/,
  operationHeaders: ['next-action'],
};
