import {
  NO_BODY,
  allowsBody,
  headerOf,
  isRedirect,
  missingBody,
  type ResponseBody,
  type ResponseHead,
} from '../http/message';
import type { LiveResponse, Want } from './transport';

export const ON_ITS_WAY = 'it is still on its way';
export const NOT_KEPT = 'bodies of this resource type are not kept';

/** A live response that is already on its way to the page, and can only be watched. */
export function observed(
  method: string,
  head: ResponseHead,
  want: Want,
  answeredAt: number,
  readBody: (cutShort: Promise<void>) => Promise<ResponseBody>,
): LiveResponse {
  const isEmpty = isRedirect(head) || !allowsBody(method, head.status) || headerOf(head, 'content-length') === '0';
  const withBody = (body: ResponseBody) => ({ ...head, ...(isEmpty ? { body: NO_BODY } : body) });
  return {
    response: withBody(missingBody(ON_ITS_WAY)),
    answeredAt,
    deliver: () => Promise.resolve(),
    complete: async (cutShort) =>
      withBody(isEmpty || want === 'head' ? missingBody(NOT_KEPT) : await readBody(cutShort)),
  };
}
