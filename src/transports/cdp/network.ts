import type { Protocol } from 'devtools-protocol';
import { ignore, within } from '../../base/waiting';
import type { Channel } from '../channel';
import type { TransportListener } from '../transport';
import { NetworkWatch } from './network-watch';
import { BUSY_PAGE_MS, Targets, type Target, type TargetListener } from './targets';

/** Network events slow every request down, so they rest after this many in a row that had no use for them. */
const REST_AFTER_REQUESTS = 50;

/** The Network domain on every target: it turns caches and service workers off, and feeds each NetworkWatch. */
export class Network implements TargetListener {
  readonly targets: Targets;
  readonly #watches = new Map<string, NetworkWatch>();
  #isOn = true;
  #unwatchedInARow = 0;
  #hasServiceWorker = false;
  #hasWarned = false;

  constructor(
    browser: Channel,
    private readonly listener: TransportListener,
    contextId?: string,
  ) {
    this.targets = new Targets(browser, this, contextId);
  }

  watch(requestId: string): NetworkWatch {
    this.wake();
    const watch = new NetworkWatch(requestId);
    this.#watches.set(requestId, watch);
    return watch;
  }

  unwatch(requestId: string, watch: NetworkWatch): void {
    // The next hop of a redirect may have taken the id over.
    if (this.#watches.get(requestId) === watch) this.#watches.delete(requestId);
  }

  wake(): void {
    this.#unwatchedInARow = 0;
    if (this.#isOn) return;
    this.#isOn = true;
    for (const target of this.targets.all) this.#enable(target);
  }

  countRequest(): void {
    if (++this.#unwatchedInARow < REST_AFTER_REQUESTS || !this.#isOn) return;
    if (this.#watches.size > 0 || this.#hasServiceWorker || this.listener.isRecording()) return;
    this.#isOn = false;
    for (const { session } of this.targets.all) session.send('Network.disable').catch(ignore);
  }

  /** A page's memory cache answers before Fetch is asked. This command empties it, and follows any sent before it. */
  async emptyMemoryCaches(): Promise<void> {
    const emptied = this.targets.frames.map(({ session }) =>
      session.send('Network.setCacheDisabled', { cacheDisabled: true }),
    );
    await within(BUSY_PAGE_MS, Promise.allSettled(emptied));
  }

  onTarget(target: Target): void {
    if (this.#isOn) this.#enable(target);
    if (target.info.type !== 'service_worker') return;
    this.#hasServiceWorker = true;
    this.wake();
  }

  onEvent(method: string, params: unknown): void {
    this.#watches.get((params as { requestId: string }).requestId)?.onEvent(method, params);
    if (method !== 'Network.responseReceived' || this.#hasWarned) return;
    const { response } = params as Protocol.Network.ResponseReceivedEvent;
    if (!response.fromServiceWorker || response.serviceWorkerResponseSource === 'network') return;
    this.#hasWarned = true;
    const worker = this.targets.all.find(({ info }) => info.type === 'service_worker')?.info.url ?? '';
    this.listener.warn(`The service worker ${worker} answered ${response.url} before mocks could. Reload the page.`);
  }

  onGone(target: Target): void {
    for (const watch of this.#watches.values()) if (watch.streamedBy === target) watch.ended.resolve('aborted');
  }

  close(): Promise<void> {
    for (const watch of this.#watches.values()) watch.ended.resolve('aborted');
    return this.targets.close();
  }

  /** Not awaited: a new tab answers only after its first request, which is waiting for us. */
  #enable({ session }: Target): void {
    session
      .send('Network.enable', { maxTotalBufferSize: 0, maxResourceBufferSize: 0, maxPostDataSize: 1 })
      .catch(ignore);
    session.send('Network.setCacheDisabled', { cacheDisabled: true }).catch(ignore);
    session.send('Network.setBypassServiceWorker', { bypass: true }).catch(ignore);
  }
}
