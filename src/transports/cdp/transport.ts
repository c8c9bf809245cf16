import type { Protocol } from 'devtools-protocol';
import { getOrAdd } from '../../base/collections';
import { ignore, within } from '../../base/waiting';
import type { Channel } from '../channel';
import { LOCAL_NETWORK_PERMISSIONS, isLocal } from '../local-network';
import { BUSY_PAGE_MS, SLOW_BROWSER_MS, type Transport, type TransportListener } from '../transport';
import { CredentialProbes } from './credentials';
import type { CdpLink, Pause } from './link';
import { Network, type DriverParts } from './network';
import { CdpRequest } from './paused';

/**
 * Pauses requests at the browser target, the only place that sees popups, cross-site frames and workers from their
 * first request. That target sees every context, so with `contextId` the others' requests are let through untouched.
 */
export async function openCdp(
  browser: Channel,
  listener: TransportListener,
  parts: DriverParts = {},
): Promise<Transport> {
  const { contextId } = parts;
  const network = new Network(browser, listener, parts);
  const { targets } = network;
  const link: CdpLink = {
    browser,
    network,
    probes: new CredentialProbes(targets),
    awaitingResponse: new Map(),
    isRecording: () => listener.isRecording(),
    keepLocal,
  };
  /** The commands that have granted a local origin its permissions, by context and origin. */
  const grants = new Map<string, object[]>();
  const ownFrames = new Map<string, Promise<unknown>>();
  let mayHaveCached = true;
  let wasRecording = false;
  let keptWorkers = listener.keepsServiceWorkers();

  async function keepLocal(url: string, frameId: string): Promise<void> {
    if (!isLocal(url)) return;
    const browserContextId = (await targets.holding(frameId))?.info.browserContextId;
    const { origin } = new URL(url);
    const set = (params: object) => browser.send('Browser.setPermission', params).then(() => params);
    const key = `${browserContextId} ${origin}`;
    // The test may have reset them since. The browser takes commands in order, so the document need not wait for a reply.
    if (grants.has(key)) return grants.get(key)!.forEach((params) => void set(params).catch(ignore));
    const grant = (name: string) => {
      const params = { permission: { name }, setting: 'granted', origin };
      // The default context has an id, which this command does not accept.
      return set({ ...params, browserContextId })
        .catch(() => set(params))
        .catch(ignore);
    };
    const accepted = (await Promise.all(LOCAL_NETWORK_PERMISSIONS.map(grant))).filter((each) => each !== undefined);
    if (accepted.length > 0) grants.set(key, accepted);
  }

  async function onPause(pause: Pause): Promise<void> {
    const { requestId, frameId } = pause;
    if (pause.resourceType === 'Document') network.onDocumentRequest(frameId, pause.networkId);
    if (pause.responseStatusCode !== undefined || pause.responseErrorReason) {
      const waiter = link.awaitingResponse.get(requestId);
      if (waiter) waiter(pause);
      else await browser.send('Fetch.continueRequest', { requestId });
      return;
    }
    const paused = new CdpRequest(link, pause);
    const probing = link.probes.take(paused, pause.request.urlFragment);
    if (probing) return probing;
    const attaching = targets.attached();
    if (attaching) await attaching;
    // A new tab takes no command before its document has come, so it is the tab's scripts that wait for our code.
    const installing = paused.resourceType === 'script' ? network.realms.installed() : undefined;
    if (installing) await installing;
    if (contextId && !(await getOrAdd(ownFrames, frameId, () => targets.holding(frameId)))) return paused.pass();
    mayHaveCached ||= paused.resourceType !== 'xhr';
    network.countRequest();
    network.serviceWorkers.onRequest(paused.request.url, paused.resourceType === 'document');
    listener.onRequest(paused);
  }

  const transport: Transport = {
    seesPreflights: true,
    async refresh() {
      await network.realms.refresh();
      await network.refreshSockets();
      const isRecording = listener.isRecording();
      if (isRecording || wasRecording) network.wake(isRecording !== wasRecording);
      if (keptWorkers !== listener.keepsServiceWorkers()) network.wake(true);
      keptWorkers = listener.keepsServiceWorkers();
      if (!mayHaveCached && isRecording === wasRecording) return;
      wasRecording = isRecording;
      mayHaveCached = false;
      await network.emptyMemoryCaches();
    },
    async cookies(frame) {
      const holder = frame === undefined ? undefined : await targets.holding(frame);
      const pages = holder && targets.frames.includes(holder) ? [holder] : targets.frames;
      const ask = (browserContextId?: string) =>
        browser.send<Protocol.Storage.GetCookiesResponse>('Storage.getCookies', { browserContextId });
      // The default context has an id, which this command does not accept.
      const jars = [...new Set(pages.map(({ info }) => info.browserContextId))].map((id) =>
        within(
          SLOW_BROWSER_MS,
          ask(id).catch(() => ask()),
        ),
      );
      return (await Promise.all(jars)).flatMap((jar) => jar?.cookies ?? []);
    },
    async close() {
      // Sent first: it lets live requests go on, before anything that waits for them hears that they are lost to it.
      const disabled = browser.send('Fetch.disable').catch(ignore);
      for (const waiter of link.awaitingResponse.values()) waiter('aborted');

      await within(2 * BUSY_PAGE_MS, Promise.all([disabled, network.close()]));
      // When a session that has set a permission ends, the browser resets all of them, the test's own too.
      await within(BUSY_PAGE_MS, browser.close(grants.size > 0).catch(ignore));
    },
  };

  try {
    browser.on('Fetch.requestPaused', (pause: Pause) => void onPause(pause).catch(ignore));
    await targets.watch();
    await browser.send('Fetch.enable', { patterns: [{ urlPattern: 'http*' }] });
    // A document that is already loaded keeps its old loaders until Fetch is switched on for its own target.
    const renewed = targets.all.map(async ({ session }) => {
      await session.send('Fetch.enable', { patterns: [{ urlPattern: 'none:' }] });
      await session.send('Fetch.disable');
    });
    await within(BUSY_PAGE_MS, Promise.allSettled(renewed));
    await transport.refresh();
  } catch (error) {
    await transport.close();
    throw error;
  }
  return transport;
}
