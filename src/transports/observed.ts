import { NO_BODY, allowsBody, headerOf, isRedirect, type HttpResponse } from '../http/message';
import type { LiveResponse, Want } from './transport';

type Head = Omit<HttpResponse, 'body'>;
export type Body = Pick<HttpResponse, 'body' | 'bodyMissing'>;

export const NOT_KEPT = 'bodies of this resource type are not kept';

export function missing(reason: string): Body {
  return { body: NO_BODY, bodyMissing: reason };
}

/** A live response that is already on its way to the page, and can only be watched. */
export function observed(
  method: string,
  head: Head,
  want: Want,
  readBody: (cutShort: Promise<void>) => Promise<Body>,
): LiveResponse {
  const isEmpty = isRedirect(head) || !allowsBody(method, head.status) || headerOf(head, 'content-length') === '0';
  const withBody = (body: Body) => ({ ...head, ...(isEmpty ? { body: NO_BODY } : body) });
  return {
    response: withBody(missing('it is still on its way')),
    deliver: () => Promise.resolve(),
    complete: async (cutShort) => withBody(isEmpty || want === 'head' ? missing(NOT_KEPT) : await readBody(cutShort)),
  };
}
