import { AsyncLocalStorage } from 'node:async_hooks';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { replaceDate } from '../../base/replace-date';
import { messageOf } from '../../base/text';
import { splitUrl } from '../../http/url';
import type { Claimant } from '../../transports/node/call';
import { intercept, watch } from '../../transports/node/intercept';
import { TICKET_HEADER, admissionFor, announceServer, type Admission } from '../../transports/server/directory';
import { linkTo } from '../../transports/server/link';
import { bypassNextCaches } from './next-caches';
import { Strays } from './strays';

interface Serving extends Admission {
  ticket: string;
}

const IS_LOADED = Symbol.for('codeceptjs-mock-request/server');
/** `NODE_OPTIONS` reaches whatever starts the app, too. */
const LAUNCHER = /(^|[\\/])(npm|npx|pnpm|yarn|corepack)(-cli)?(\.[cm]?js)?$/;

/** Hands the HTTP calls that this process makes while it serves a test's request to that test. */
export function preload(): void {
  if (IS_LOADED in globalThis || LAUNCHER.test(process.argv[1] ?? '')) return;
  Object.defineProperty(globalThis, IS_LOADED, { value: true });
  const serving = new AsyncLocalStorage<Serving | undefined>();
  const strays = new Strays();
  const ownPorts = new Set<string>();
  let hasMovedClock = false;

  const admit = (request: http.IncomingMessage): Serving | undefined => {
    const ticket = takeTicket(request);
    const admission = ticket === undefined ? undefined : admissionFor(ticket);
    if (!admission) return undefined;
    if (admission.clockOffset !== 0 && !hasMovedClock) {
      hasMovedClock = true;
      replaceDate((real) => real + (serving.getStore()?.clockOffset ?? 0));
    }
    bypassNextCaches(() => serving.getStore() !== undefined);
    const calls = strays.take();
    if (calls.length > 0) linkTo(admission).post({ type: 'strays', ticket: ticket!, calls });
    return { ...admission, ticket: ticket! };
  };

  for (const { prototype } of [http.Server, https.Server]) {
    const emit = Reflect.get(prototype, 'emit') as (this: http.Server, event: string, ...args: unknown[]) => boolean;
    Reflect.set(prototype, 'emit', function (this: http.Server, event: string, ...args: unknown[]) {
      if (event === 'listening') announce(this, ownPorts);
      // A connection that is kept alive would otherwise carry one request's context into the next.
      if (event !== 'request' || !this.listening) return emit.call(this, event, ...args);
      const request = args[0] as http.IncomingMessage;
      const context = admit(request);
      if (context) keepContextIn(request, (work) => serving.run(context, work));
      return serving.run(context, () => emit.call(this, event, ...args));
    });
  }

  const isItself = (url: string) =>
    ownPorts.has(/^\w+:\/\/(localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1?\]):(\d+)$/.exec(splitUrl(url).origin)?.[2] ?? '');
  const claim: Claimant = ({ url }) => {
    const context = serving.getStore();
    if (context) return (call) => linkTo(context).hand(call, context.ticket);
    return isItself(url) ? undefined : strays.taker();
  };
  intercept(claim, 'last');
  watch(({ method, url, headers }) => {
    const context = serving.getStore();
    if (context && !isItself(url))
      linkTo(context).post({ type: 'escape', ticket: context.ticket, method, url, isSocket: 'upgrade' in headers });
  });
}

function announce(server: http.Server, ownPorts: Set<string>): void {
  const { port } = (server.address() ?? {}) as Partial<AddressInfo>;
  if (!port) return;
  ownPorts.add(String(port));
  try {
    server.once('close', announceServer(port));
  } catch (error) {
    console.warn(`[MockRequest] Tests cannot find this server: ${messageOf(error)}`);
  }
}

/** The app never sees the header, so it cannot pass it on or log it. */
function takeTicket({ headers, rawHeaders }: http.IncomingMessage): string | undefined {
  const ticket = headers[TICKET_HEADER];
  if (ticket === undefined) return undefined;
  delete headers[TICKET_HEADER];
  for (let at = rawHeaders.length - 2; at >= 0; at -= 2)
    if (rawHeaders[at]!.toLowerCase() === TICKET_HEADER) rawHeaders.splice(at, 2);
  return String(ticket);
}

/** A body's events come from the connection, so code that goes on from its `end` would be in no test's context. */
function keepContextIn(request: http.IncomingMessage, run: (work: () => boolean) => boolean): void {
  const emit = request.emit.bind(request) as (...args: unknown[]) => boolean;
  request.emit = (...args: unknown[]) => run(() => emit(...args));
}
