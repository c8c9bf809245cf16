import type { HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';
import { firstAnswer } from './all';
import { textOf } from './batch';
import type { NamedCall } from './protocol';
import { isPathOfRead } from './read-names';
import { homeMadeCallIn } from './unknown';

const SAFE_METHOD = /^(GET|HEAD|OPTIONS|QUERY|SEARCH|PROPFIND|REPORT)$/;
const CALLS = new WeakMap<HttpRequest, NamedCall | undefined>();

/** The call in a request to a URL that all of a protocol's calls share, which says nothing of what one is about. */
export function callIn(request: HttpRequest): NamedCall | undefined {
  if (!request.body || CALLS.has(request)) return CALLS.get(request);
  const text = textOf(request);
  const call = firstAnswer((protocol) => protocol.callIn?.(request, text)) ?? homeMadeCallIn(text);
  CALLS.set(request, call);
  return call;
}

/** Whether a request, which is no batch, leaves the server as it was. In doubt it is a write, and replays by count. */
export function isRead(request: HttpRequest): boolean {
  if (SAFE_METHOD.test(request.method)) return true;
  return request.method === 'POST' && (callIn(request)?.isRead ?? isPathOfRead(splitUrl(request.url).path));
}
