import type { Protocol } from 'devtools-protocol';
import { countDown, ignore, within } from '../../base/waiting';
import type { Channel } from '../channel';
import { BUSY_PAGE_MS, type TransportListener } from '../transport';
import { NetworkWatch } from './network-watch';
import { CdpRealms } from './realms';
import { ServiceWorkerWarnings } from './service-workers';
import { Targets, type Target, type TargetListener } from './targets';

/** Network events slow every request down, so they rest after this many in a row that had no use for them. */
const REST_AFTER_REQUESTS = 50;
/** A keepalive request outlives its document, and its response may be about to come. */
const KEEPALIVE_MS = 250;
/** While recording, the browser keeps bodies up to this size, so that a page or a script can be read after it has loaded. */
const KEPT_BYTES = 32 * 1024 * 1024;

/** The Network domain on every target: it gets past caches and service workers, and feeds each NetworkWatch. */
export class Network implements TargetListener {
  readonly targets: Targets;
  readonly realms: CdpRealms;
  readonly serviceWorkers: ServiceWorkerWarnings;
  readonly #watches = new Map<string, NetworkWatch>();
  readonly #parents = new Map<string, string>();
  #isOn = true;
  #unwatchedInARow = 0;
  #hasServiceWorker = false;

  constructor(
    browser: Channel,
    private readonly listener: TransportListener,
    contextId?: string,
  ) {
    this.targets = new Targets(browser, this, contextId);
    this.serviceWorkers = new ServiceWorkerWarnings(listener);
    this.realms = new CdpRealms(
      listener.pages,
      () => listener.isRecording(),
      () => this.targets.attached(),
    );
  }

  watch(requestId: string, frameId: string): NetworkWatch {
    this.wake();
    const watch = new NetworkWatch(requestId, frameId);
    this.#watches.set(requestId, watch);
    return watch;
  }

  unwatch(watch: NetworkWatch): void {
    const { requestId } = watch;
    // The next hop of a redirect may have taken the id over.
    if (this.#watches.get(requestId) === watch) this.#watches.delete(requestId);
  }

  /** `anew` also renews the settings that depend on whether anything is being recorded. */
  wake(anew = false): void {
    this.#unwatchedInARow = 0;
    if (this.#isOn && !anew) return;
    this.#isOn = true;
    for (const target of this.targets.all) this.#enable(target);
  }

  /** Marked now, as by the time the frame says it has navigated, its new document may have made requests too. */
  onDocumentRequest(frameId: string, requestId: string | undefined): void {
    for (const [id, watch] of this.#watches)
      watch.isOutlived ||= id !== requestId && this.#isWithin(watch.frameId, frameId);
  }

  countRequest(): void {
    if (++this.#unwatchedInARow < REST_AFTER_REQUESTS || !this.#isOn) return;
    if (this.#watches.size > 0 || this.#hasServiceWorker || this.listener.isRecording()) return;
    this.#isOn = false;
    for (const { session } of this.targets.all) session.send('Network.disable').catch(ignore);
  }

  /** A page's memory cache answers before Fetch is asked. Turning the cache off empties it. */
  async emptyMemoryCaches(): Promise<void> {
    const emptied = this.targets.all.flatMap(({ session }) =>
      [true, this.listener.isRecording()].map((cacheDisabled) =>
        session.send('Network.setCacheDisabled', { cacheDisabled }),
      ),
    );
    await within(BUSY_PAGE_MS, Promise.allSettled(emptied));
  }

  onTarget(target: Target): void {
    if (this.#isOn) this.#enable(target);
    const { info, session } = target;
    if (info.type === 'page' || info.type === 'iframe') session.send('Page.enable').catch(ignore);
    this.realms.onTarget(target);
    // A worker that is registered and not running has no target.
    if (info.type === 'page') session.send('ServiceWorker.enable').catch(ignore);
    // A page that is rendered ahead is loaded where we cannot pause it.
    if (info.type === 'page') session.send('Page.setPrerenderingAllowed', { isAllowed: false }).catch(ignore);
    if (info.type === 'service_worker') this.#onServiceWorker();
  }

  onEvent(method: string, params: unknown, target: Target): void {
    if (/^(Runtime|Target)\./.test(method)) return this.realms.onEvent(method, params, target);
    if (method === 'Network.webSocketCreated')
      return this.listener.pages.onNativeSocket((params as Protocol.Network.WebSocketCreatedEvent).url);
    if (method === 'ServiceWorker.workerRegistrationUpdated') {
      const event = params as Protocol.ServiceWorker.WorkerRegistrationUpdatedEvent;
      if (event.registrations.length > 0) this.#onServiceWorker();
      return this.serviceWorkers.onRegistrations(event);
    }
    if (method === 'ServiceWorker.workerVersionUpdated')
      return this.serviceWorkers.onVersions(params as Protocol.ServiceWorker.WorkerVersionUpdatedEvent);
    if (method.startsWith('Page.')) return this.#onPageEvent(method, params);
    this.#watches.get((params as { requestId: string }).requestId)?.onEvent(method, params);
    if (method === 'Network.responseReceived')
      this.serviceWorkers.onResponse((params as Protocol.Network.ResponseReceivedEvent).response);
  }

  onGone(target: Target): void {
    const { type, targetId } = target.info;
    this.realms.onGone(target);
    this.#giveUp(
      (watch) => watch.streamedBy === target || (type !== 'iframe' && this.#isWithin(watch.frameId, targetId)),
    );
  }

  async close(): Promise<void> {
    for (const watch of this.#watches.values()) watch.ended.resolve('aborted');
    await this.realms.close();
    await this.targets.close();
  }

  #onServiceWorker(): void {
    if (this.#hasServiceWorker) return;
    this.#hasServiceWorker = this.#isOn = true;
    for (const target of this.targets.all) this.#enable(target);
  }

  #onPageEvent(method: string, params: unknown): void {
    if (method === 'Page.frameAttached') {
      const { frameId, parentFrameId } = params as Protocol.Page.FrameAttachedEvent;
      this.#parents.set(frameId, parentFrameId);
    } else if (method === 'Page.frameNavigated') {
      const { frame } = params as Protocol.Page.FrameNavigatedEvent;
      this.#giveUp((watch) => watch.isOutlived && this.#isWithin(watch.frameId, frame.id));
    } else if (method === 'Page.frameDetached') {
      const { frameId, reason } = params as Protocol.Page.FrameDetachedEvent;
      if (reason === 'remove') this.#giveUp((watch) => this.#isWithin(watch.frameId, frameId));
    }
  }

  #isWithin(frameId: string | undefined, ancestor: string): boolean {
    return frameId !== undefined && (frameId === ancestor || this.#isWithin(this.#parents.get(frameId), ancestor));
  }

  /** Nothing reports the end of a request whose document has gone. */
  #giveUp(isLost: (watch: NetworkWatch) => boolean): void {
    for (const watch of [...this.#watches.values()].filter(isLost))
      countDown(KEEPALIVE_MS, () => watch.ended.resolve('aborted'));
  }

  /** Not awaited: a new tab answers only after its first request, which is waiting for us. */
  #enable({ session }: Target): void {
    const kept = this.listener.isRecording() ? KEPT_BYTES : 0;
    session
      .send('Network.enable', { maxTotalBufferSize: 2 * kept, maxResourceBufferSize: kept, maxPostDataSize: 1 })
      .catch(ignore);
    // Each is set only where the domain never rests. Switched in the middle of a load, they make the page fetch its preloads twice.
    session.send('Network.setCacheDisabled', { cacheDisabled: this.listener.isRecording() }).catch(ignore);
    session
      .send('Network.setBypassServiceWorker', {
        bypass: this.#hasServiceWorker && !this.listener.keepsServiceWorkers(),
      })
      .catch(ignore);
  }
}
