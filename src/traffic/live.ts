import { cookieHeader } from '../http/cookies';
import { forDelivery, type HttpRequest } from '../http/message';
import type { Outgoing } from '../mocks/changes';
import type { CookieSource, LiveResponse, PausedRequest, Want } from '../transports/transport';

/** Headers that a browser writes itself, whatever it is told. */
const SET_BY_BROWSER =
  /^(cookie|host|connection|te|trailer|upgrade|keep-alive|transfer-encoding|proxy-.*|sec-fetch-.*)$/;
/** These it can be given another value for, and writes itself if it is given none. */
const ADDED_BY_BROWSER = /^(referer|user-agent|origin|accept-language|accept-encoding|sec-.*)$/;

/** The browser sends a live request whenever it can, so that the server sees nothing unusual. Otherwise Node does. */
export async function sendLive(
  paused: PausedRequest,
  transport: CookieSource,
  outgoing: Outgoing,
  want: Want,
  signal: AbortSignal,
): Promise<LiveResponse> {
  const { request, proxy, removed = [] } = outgoing;
  const original = paused.request;
  const isChanged = request !== original;
  const needsNode =
    proxy !== undefined ||
    removed.some((name) => ADDED_BY_BROWSER.test(name)) ||
    (!paused.canChange && (isChanged || want === 'whole')) ||
    (isChanged &&
      Object.keys({ ...original.headers, ...request.headers }).some(
        (name) => SET_BY_BROWSER.test(name) && original.headers[name] !== request.headers[name],
      ));
  if (!needsNode || (original.caller && proxy === undefined)) return paused.send(want, isChanged ? request : undefined);

  const hasMoved = new URL(request.url).origin !== new URL(original.url).origin;
  const keepsCookie =
    original.caller || (!hasMoved && !original.cookiesWithheld) || request.headers.cookie !== original.headers.cookie;
  const addressed =
    hasMoved && request.headers.host === original.headers.host ? withHeader(request, 'host', '') : request;
  const sent = keepsCookie ? addressed : await withCookies(addressed, transport, paused.frame);
  return sendByNode({ request: sent, proxy, removed }, signal, (response) => paused.fulfil(response));
}

export async function withCookies(
  request: HttpRequest,
  transport: CookieSource,
  frame: string | undefined,
): Promise<HttpRequest> {
  return withHeader(request, 'cookie', cookieHeader(await transport.cookies(frame), request.url));
}

function withHeader(request: HttpRequest, name: string, value: string): HttpRequest {
  const headers = { ...request.headers, [name]: value };
  if (!value) delete headers[name];
  return { ...request, headers };
}

export async function sendByNode(
  { request, proxy, removed }: Outgoing,
  signal: AbortSignal,
  fulfil: PausedRequest['fulfil'],
): Promise<LiveResponse> {
  if (request.bodyWithheld) {
    throw new Error(
      'it has to be sent from Node, and the browser withholds the bytes of its upload. Let the browser send it unchanged',
    );
  }
  const { sendFromNode } = require('../http/send') as typeof import('../http/send');
  const response = await sendFromNode(request, signal, proxy, removed);
  return {
    response,
    deliver: (head) => fulfil(forDelivery(request.method, { ...response, ...head })),
    complete: () => Promise.resolve(response),
  };
}
