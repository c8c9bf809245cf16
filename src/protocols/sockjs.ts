import { isJsonDocument } from '../formats/json-leaves';
import { isSocketUrl } from '../http/socket';
import type { Carrier, Protocol } from './protocol';

/** The client draws a server number and a session name for each connection. */
const SESSION =
  /\/\d{3}\/\w{8,}(?=\/(websocket|xhr|xhr_send|xhr_streaming|eventsource|htmlfile|jsonp|jsonp_send)(\?|$))/;

/** Messages travel as a JSON array of texts, which the server puts an `a` before. `o`, `h` and `c[…]` are its own. */
const CARRIER: Carrier = {
  unwrap(frame, from) {
    const json = typeof frame !== 'string' ? '' : from === 'page' ? frame : frame.startsWith('a') ? frame.slice(1) : '';
    const texts: unknown = isJsonDocument(json) && JSON.parse(json);
    return Array.isArray(texts) && texts.every((text) => typeof text === 'string') ? texts : undefined;
  },
  wrap: (messages, from) => (from === 'server' ? 'a' : '') + JSON.stringify(messages.map(String)),
  serverBeat: { data: () => 'h', everyMs: 25_000 },
};

export const sockJs: Protocol = {
  steadyUrl: (url) => url.replace(SESSION, '/000/session'),
  isTransportsOwn: ({ url }) => SESSION.test(url) && !isSocketUrl(url),
  incidentalAt: (url) => (/\/info\?(.*&)?t=\d+$/.test(url) ? ['entropy'] : undefined),
  carrierOn: (url) => (isSocketUrl(url) && SESSION.test(url) ? CARRIER : undefined),
};
