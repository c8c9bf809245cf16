import { isDeepStrictEqual } from 'node:util';
import type { Protocol } from 'devtools-protocol';
import { escapeRegExp } from '../../base/text';
import { ignore, within } from '../../base/waiting';
import type { EscapeListener, SocketPlace } from '../escapes';
import { BUSY_PAGE_MS } from '../transport';
import type { Target, Targets } from './targets';

const UNTHROTTLED = { latency: 0, downloadThroughput: -1, uploadThroughput: -1 };
/** The page's `WebSocket` is ours by now, and the browser's own prototype is the last before EventTarget's. */
const NATIVE_PROTOTYPE = `(() => {
  let prototype = WebSocket.prototype;
  while (Object.getPrototypeOf(prototype) !== EventTarget.prototype) prototype = Object.getPrototypeOf(prototype);
  return prototype;
})()`;
const LIST_OPEN = `function (prototype) {
  return this.flatMap((socket) => {
    const read = (name) => Reflect.get(prototype, name, socket);
    try {
      return read('readyState') < 2 ? { url: read('url'), protocols: [read('protocol')] } : [];
    } catch {
      return [];
    }
  });
}`;

/**
 * The browser's own WebSockets: those that we asked for, and those that got past our code in the page. Neither Fetch nor
 * `Network.setBlockedURLs` applies to a socket. What stops one is a network condition that makes its URL offline.
 */
export class NativeSockets {
  /** Where sockets may still go. Undefined while none is stopped. */
  #open: SocketPlace[] | undefined;
  /** Origins and paths that we have let a socket go to. */
  readonly #admitted = new Set<string>();
  readonly #awaitingCookies = new Map<string, (cookies: string[]) => void>();
  #isSupported = true;

  constructor(
    private readonly targets: Targets,
    private readonly listener: EscapeListener,
  ) {}

  get isWatching(): boolean {
    return this.listener.socketWatch() !== undefined;
  }

  get isStopping(): boolean {
    return this.#open !== undefined && this.#isSupported;
  }

  /** Resolves with whether stopping has just begun. */
  async refresh(): Promise<boolean> {
    const [before, open] = [this.#open, this.listener.socketWatch()?.stopsAllBut];
    if (isDeepStrictEqual(open, before)) return false;
    this.#open = open;
    await this.#applyToAll();
    return !before && this.isStopping;
  }

  /** For a new target, and after `Network.disable`, which drops the conditions. */
  cover(target: Target): void {
    if (this.#open) void this.#apply(target);
  }

  admit(url: string): Promise<unknown> | undefined {
    const address = addressOf(url);
    if (this.#admitted.has(address)) return undefined;
    this.#admitted.add(address);
    return this.#open && this.#applyToAll();
  }

  onEvent(method: string, params: unknown): void {
    if (method === 'Network.webSocketCreated') {
      const { requestId, url } = params as Protocol.Network.WebSocketCreatedEvent;
      const own = this.listener.claimSocket(url);
      if (own?.onCookies) this.#awaitingCookies.set(requestId, own.onCookies);
      if (!own) this.#report({ url });
    } else if (method === 'Network.webSocketHandshakeResponseReceived') {
      const { requestId, response } = params as Protocol.Network.WebSocketHandshakeResponseReceivedEvent;
      const lines = Object.entries(response.headers).find(([name]) => /^set-cookie$/i.test(name))?.[1];
      if (lines) this.#awaitingCookies.get(requestId)?.(lines.split('\n'));
      this.#awaitingCookies.delete(requestId);
    } else if (method === 'Log.entryAdded') {
      const { text } = (params as Protocol.Log.EntryAddedEvent).entry;
      const url = /^WebSocket connection to '(ws[^']+)' failed/.exec(text)?.[1];
      if (url && URL.canParse(url) && this.#stops(url)) this.#report({ url });
    }
  }

  /** A new tab's inline script has run before we were there. A socket of it that was stopped has left a line in the log. */
  onLateTab(target: Target, contextId: number): void {
    if (this.isStopping) target.session.send('Log.enable').catch(ignore);
    else void this.findOpen(target, contextId, false);
  }

  /** No event tells of a socket that opened before we listened, but the heap has it. */
  async findOpen({ session }: Target, contextId: number, isOlder: boolean): Promise<void> {
    if (!this.isWatching) return;
    const objectGroup = 'mock-request-sockets';
    type Result = { result: Protocol.Runtime.RemoteObject };
    try {
      const evaluation = { expression: NATIVE_PROTOTYPE, contextId, objectGroup };
      const { objectId } = (await session.send<Result>('Runtime.evaluate', evaluation)).result;
      const { objects } = await session.send<Protocol.Runtime.QueryObjectsResponse>('Runtime.queryObjects', {
        prototypeObjectId: objectId,
        objectGroup,
      });
      const { result } = await session.send<Result>('Runtime.callFunctionOn', {
        objectId: objects.objectId,
        functionDeclaration: LIST_OPEN,
        arguments: [{ objectId }],
        returnByValue: true,
      });
      for (const socket of result.value as { url: string; protocols: string[] }[])
        if (!this.#admitted.has(addressOf(socket.url))) this.#report({ ...socket, isOlder });
      await session.send('Runtime.releaseObjectGroup', { objectGroup });
    } catch {
      // The page has been left.
    }
  }

  #report(socket: { url: string; protocols?: string[]; isOlder?: boolean }): void {
    const canStop = this.#stops(socket.url);
    // Such as a dev server's: it goes on, or gets through when it tries again.
    if (!this.listener.onEscape({ ...socket, canStop }) && canStop) void this.admit(socket.url);
  }

  #stops(url: string): boolean {
    const { host, pathname } = new URL(url);
    const isIn = (place: SocketPlace) =>
      new RegExp(`^${place.host.split('*').map(escapeRegExp).join('.*')}$`).test(host) &&
      pathname.startsWith(place.path);
    return this.isStopping && !this.#admitted.has(addressOf(url)) && !this.#open!.some(isIn);
  }

  #applyToAll(): Promise<unknown> {
    return within(BUSY_PAGE_MS, Promise.all(this.targets.all.map((target) => this.#apply(target))));
  }

  /** The first pattern that matches wins. Each session has conditions of its own, so the test's stay as they are. */
  async #apply({ session, info }: Target): Promise<void> {
    // A dedicated worker is under the conditions of its page.
    if (info.type === 'worker') return;
    const open = [
      ...(this.#open ?? []).map(({ host, path }) => patternFor(host, `${path}*`)),
      ...[...this.#admitted]
        .map((address) => new URL(address))
        .map(({ host, pathname }) => patternFor(host, pathname.replace(/[^\w/]/g, '\\$&'))),
    ];
    const conditions = [
      ...open.map((urlPattern) => ({ urlPattern, ...UNTHROTTLED })),
      { urlPattern: patternFor('*', '*'), ...UNTHROTTLED, offline: true },
    ];
    await session
      .send('Network.emulateNetworkConditionsByRule', { matchedNetworkConditions: this.#open ? conditions : [] })
      .catch(
        (error: Error) =>
          (this.#isSupported &&= info.type !== 'page' || !/wasn't found|Invalid param|pattern/i.test(error.message)),
      );
  }
}

function addressOf(url: string): string {
  return url.replace(/\?.*/, '');
}

/** In the syntax of URLPattern, where a colon in an IPv6 address has to be escaped. */
function patternFor(host: string, path: string): string {
  const escaped = host.replace(/^\[.*]/, (address) => address.replaceAll(':', '\\:'));
  const anyPort = host.endsWith('*') && !host.includes(':') ? ':*' : '';
  return `ws{s}?://${escaped}${anyPort}${path.startsWith('/') ? '' : '/'}${path}`;
}
