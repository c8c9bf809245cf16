import { getOrAdd, toArray } from '../../base/collections';
import { LIMITS } from '../../base/limits';
import { ignore, within } from '../../base/waiting';
import { protocolsIn } from '../../http/socket';
import type { Channel } from '../channel';
import { CONTROLLING_WORKER, warnOfServiceWorker } from '../service-worker';
import type { PausedRequest, Transport, TransportListener } from '../transport';
import { describeContext, readCookies } from './contexts';
import { BidiRequest, hopOf, type BidiLink } from './paused';
import { fromBidiHeaders, resourceTypeOf, type NetworkEvent } from './protocol';
import { BidiRealms, REALM_EVENTS } from './realms';

const FOLLOWING_EVENTS = ['network.responseStarted', 'network.responseCompleted', 'network.fetchError'];
const CLOSE_MS = 2000;

/** Pauses the requests of the whole session. With `userContext`, those of other contexts are let through untouched. */
export async function openBidi(
  channel: Channel,
  listener: TransportListener,
  { isChromium, userContext }: { isChromium: boolean; userContext?: string },
): Promise<Transport> {
  const link: BidiLink = {
    channel,
    collector: undefined,
    watchers: new Map(),
    warn: (message) => listener.warn(message),
  };
  const realms = new BidiRealms(channel, listener, userContext);
  const undo: [method: string, params: object][] = [];
  const owners = new Map<string, Promise<string | undefined>>();
  const unsettled = new Set<Promise<unknown>>();
  const intercept = { added: Promise.resolve<string | undefined>(undefined) };

  let isOpen = false;

  async function lookForServiceWorkers(): Promise<void> {
    const { contexts } = await channel.send<{ contexts: { context: string; userContext: string }[] }>(
      'browsingContext.getTree',
      { maxDepth: 0 },
    );
    for (const { context } of contexts.filter((each) => !userContext || each.userContext === userContext)) {
      const params = { expression: CONTROLLING_WORKER, target: { context }, awaitPromise: false };
      warnOfServiceWorker(
        (await channel.send<{ result?: { value?: unknown } }>('script.evaluate', params)).result?.value,
        listener,
      );
    }
  }

  function ownerOf(context: string): Promise<string | undefined> {
    return getOrAdd(owners, context, async () => (await describeContext(channel, context))?.userContext);
  }

  async function onRequest(event: NetworkEvent): Promise<void> {
    const id = await intercept.added;
    if (isOpen && !event.isBlocked && !userContext && event.request.url.startsWith('http')) {
      const { method, url } = event.request;
      const warning = `WebDriver BiDi let ${method} ${url} go without pausing it, so no mock could apply.`;
      listener.pages.onEscape({ method, url, resourceType: resourceTypeOf(event), canStop: false, warning });
    }
    if (!event.isBlocked || !id || !event.intercepts?.includes(id)) return;
    const paused = new BidiRequest(link, event);
    if (userContext && !(event.context && (await ownerOf(event.context)) === userContext)) {
      // BiDi has one pause for all intercepts. If another session of ours owns the request, that one settles it.
      const owner = event.context ? await ownerOf(event.context) : undefined;
      if (!event.intercepts.some((other) => CONTEXT_OF_INTERCEPT.get(other) === owner)) await paused.pass();
      return;
    }
    // Firefox pauses a WebSocket's handshake, under either scheme.
    const isHandshake = 'sec-websocket-key' in paused.request.headers || paused.request.url.startsWith('ws');
    if (isHandshake) return onHandshake(paused, event);
    if (!paused.request.url.startsWith('http')) return paused.pass();
    await paused.prepare();
    listener.onRequest(paused);
  }

  function onHandshake(paused: PausedRequest, event: NetworkEvent): Promise<void> {
    const url = paused.request.url.replace(/^http/, 'ws');
    const own = listener.pages.claimSocket(url);
    const protocols = protocolsIn(paused.request.headers);
    if (!own && listener.pages.onEscape({ url, protocols, canStop: true })) return paused.fail('failed');
    const hop = hopOf(event);
    if (own?.onCookies)
      link.watchers.set(hop, (_, answered) => {
        link.watchers.delete(hop);
        const cookies = toArray(fromBidiHeaders(answered?.response?.headers ?? [])['set-cookie']);
        if (cookies.length > 0) own.onCookies!(cookies);
      });
    return paused.pass();
  }

  const transport: Transport = {
    seesPreflights: isChromium,
    refresh: () => realms.refresh(),
    async cookies(frame) {
      const owner = userContext ?? (frame === undefined ? undefined : await ownerOf(frame));
      return readCookies(channel, owner);
    },
    async close() {
      if (isOpen) await within(CLOSE_MS, lookForServiceWorkers().catch(ignore));
      isOpen = false;
      await realms.close();
      for (const watcher of link.watchers.values()) watcher('closed');
      for (const [method, params] of undo.splice(0).reverse()) {
        await within(CLOSE_MS, channel.send(method, params).catch(ignore));
        // A request that paused just before the intercept was removed stays paused until it is told otherwise.
        await within(CLOSE_MS, Promise.all(unsettled));
      }
      CONTEXT_OF_INTERCEPT.delete((await intercept.added.catch(ignore)) ?? '');
      await channel.close();
    },
  };

  try {
    channel.on('network.beforeRequestSent', (event: NetworkEvent) => {
      const handled: Promise<unknown> = onRequest(event)
        .catch(ignore)
        .then(() => unsettled.delete(handled));
      unsettled.add(handled);
    });
    for (const method of FOLLOWING_EVENTS)
      channel.on(method, (event: NetworkEvent) => link.watchers.get(hopOf(event))?.(method, event));
    const events = ['network.beforeRequestSent', ...FOLLOWING_EVENTS, ...REALM_EVENTS];
    const { subscription } = await channel.send<{ subscription?: string }>('session.subscribe', { events });
    if (subscription) undo.push(['session.unsubscribe', { subscriptions: [subscription] }]);
    const collecting = { dataTypes: ['request', 'response'], maxEncodedDataSize: LIMITS.bodyBytes };
    link.collector = (
      await channel.send<{ collector: string }>('network.addDataCollector', collecting).catch(refuseOldBrowser)
    ).collector;
    undo.push(['network.removeDataCollector', { collector: link.collector }]);
    await channel.send('network.setCacheBehavior', { cacheBehavior: 'bypass' });
    undo.push(['network.setCacheBehavior', { cacheBehavior: 'default' }]);
    intercept.added = channel
      .send<{ intercept: string }>('network.addIntercept', { phases: ['beforeRequestSent'] })
      .then((added) => added.intercept);
    const id = (await intercept.added)!;
    if (userContext) CONTEXT_OF_INTERCEPT.set(id, userContext);
    undo.push(['network.removeIntercept', { intercept: id }]);
    await realms.refresh();
    isOpen = true;
  } catch (error) {
    await transport.close();
    throw error;
  }
  return transport;
}

/** Which context each open intercept serves. Intercept ids are unique, so all the sessions of a process can share this. */
const CONTEXT_OF_INTERCEPT = new Map<string, string>();

function refuseOldBrowser(error: unknown): never {
  if (!/unknown command|invalid argument|unsupported operation|dataTypes/i.test(String(error))) throw error;
  throw new Error(
    'Mocking over WebDriver BiDi needs Firefox 146 or later, or a current Chromium: this browser cannot collect bodies.',
    { cause: error },
  );
}
