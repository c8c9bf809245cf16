import type { Protocol } from 'devtools-protocol';
import { countDown, ignore, within } from '../../base/waiting';
import type { Channel } from '../channel';
import { BUSY_PAGE_MS, type TransportListener } from '../transport';
import { NativeSockets } from './native-sockets';
import { NetworkWatch } from './network-watch';
import type { NewTabs } from './new-tabs';
import { CdpRealms } from './realms';
import { ServiceWorkerWarnings } from './service-workers';
import { Targets, type Target, type TargetListener } from './targets';

/** Network events slow every request down, so they rest after this many in a row that had no use for them. */
const REST_AFTER_REQUESTS = 50;
/** A keepalive request outlives its document, and its response may be about to come. */
const KEEPALIVE_MS = 250;
/** While recording, the browser keeps bodies up to this size, so that a page or a script can be read after it has loaded. */
const KEPT_BYTES = 32 * 1024 * 1024;
/** Of requests that failed with nobody watching, as many as may still be on their way to a pause. */
const EARLY_FAILURES = 100;
/** Those that are listened for on a lent session. */
const EVENTS = [
  'requestWillBeSentExtraInfo',
  'responseReceived',
  'responseReceivedExtraInfo',
  'dataReceived',
  'loadingFinished',
  'loadingFailed',
  'webSocketCreated',
  'webSocketHandshakeResponseReceived',
].map((name) => `Network.${name}`);

/** What a driver can give besides its connection. */
export interface DriverParts {
  /** Only this browser context is covered. */
  contextId?: string;
  /** By target. See lent-sessions.ts. */
  lent?: Map<string, Channel>;
  newTabs?: NewTabs;
}

/** The Network domain on every target: it gets past caches and service workers, and feeds each NetworkWatch. */
export class Network implements TargetListener {
  readonly targets: Targets;
  readonly realms: CdpRealms;
  readonly sockets: NativeSockets;
  readonly serviceWorkers: ServiceWorkerWarnings;
  readonly #watches = new Map<string, NetworkWatch>();
  /** The page tells of a request that it has aborted at once, which may be before the browser tells of its pause. */
  readonly #earlyFailures = new Map<string, unknown>();
  readonly #parents = new Map<string, string>();
  readonly #lent: Map<string, Channel>;
  readonly #enabled = new WeakSet<Target>();
  #isOn = true;
  #unwatchedInARow = 0;
  #hasServiceWorker = false;

  constructor(
    browser: Channel,
    private readonly listener: TransportListener,
    { contextId, lent = new Map(), newTabs }: DriverParts,
  ) {
    this.#lent = lent;
    this.targets = new Targets(browser, this, contextId);
    this.serviceWorkers = new ServiceWorkerWarnings(listener);
    this.sockets = new NativeSockets(this.targets, listener.pages);
    this.realms = new CdpRealms(
      listener.pages,
      () => listener.isRecording(),
      () => this.targets.attached(),
      this.sockets,
      newTabs,
    );
  }

  watch(requestId: string, frameId: string): NetworkWatch {
    this.wake();
    const watch = new NetworkWatch(requestId, frameId);
    this.#watches.set(requestId, watch);
    const failure = this.#earlyFailures.get(requestId);
    if (failure) watch.onEvent('Network.loadingFailed', failure);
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
    if (this.#watchesForSockets) return this.wake();
    this.#isOn = false;
    for (const target of this.targets.all) this.#disable(target);
  }

  /** For a mode or options that may have changed. */
  async refreshSockets(): Promise<void> {
    if (this.#watchesForSockets) this.wake();
    if (await this.sockets.refresh()) this.realms.findOlderSockets();
  }

  /** A page that ran before our code may have kept the browser's WebSocket, and only this domain tells of its use. */
  get #watchesForSockets(): boolean {
    return this.realms.hasLate && this.sockets.isWatching;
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
    const { info, session } = target;
    if (info.type === 'page' || info.type === 'iframe') session.send('Page.enable').catch(ignore);
    this.realms.onTarget(target);
    target.lent = this.#lent.get(info.targetId);
    for (const event of EVENTS) target.lent?.on(event, (params) => this.#onNetworkEvent(event, params));
    if (!this.#isOn && this.sockets.isWatching) this.wake();
    else if (this.#isOn) this.#enable(target);
    this.sockets.cover(target);
    // A worker that is registered and not running has no target.
    if (info.type === 'page') session.send('ServiceWorker.enable').catch(ignore);
    // A page that is rendered ahead is loaded where we cannot pause it.
    if (info.type === 'page') session.send('Page.setPrerenderingAllowed', { isAllowed: false }).catch(ignore);
    if (info.type === 'service_worker') this.#onServiceWorker();
  }

  onEvent(method: string, params: unknown, target: Target): void {
    if (/^(Runtime|Target|Inspector)\./.test(method)) return this.realms.onEvent(method, params, target);
    if (method === 'Log.entryAdded') return this.sockets.onEvent(method, params);
    if (method === 'ServiceWorker.workerRegistrationUpdated') {
      const event = params as Protocol.ServiceWorker.WorkerRegistrationUpdatedEvent;
      if (event.registrations.length > 0) this.#onServiceWorker();
      return this.serviceWorkers.onRegistrations(event);
    }
    if (method === 'ServiceWorker.workerVersionUpdated')
      return this.serviceWorkers.onVersions(params as Protocol.ServiceWorker.WorkerVersionUpdatedEvent);
    if (method.startsWith('Page.')) return this.#onPageEvent(method, params);
    if (!target.lent) this.#onNetworkEvent(method, params);
  }

  #onNetworkEvent(method: string, params: unknown): void {
    if (method.startsWith('Network.webSocket')) return this.sockets.onEvent(method, params);
    const { requestId } = params as { requestId: string };
    const watch = this.#watches.get(requestId);
    watch?.onEvent(method, params);
    if (
      !watch &&
      method === 'Network.loadingFailed' &&
      this.#earlyFailures.set(requestId, params).size > EARLY_FAILURES
    )
      this.#earlyFailures.delete(this.#earlyFailures.keys().next().value!);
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
    await Promise.all([...this.#lent.values()].map((session) => session.close()));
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

  #disable(target: Target): void {
    if (!this.#enabled.delete(target)) return;
    target.session.send('Network.disable').catch(ignore);
    this.sockets.cover(target);
  }

  /** Not awaited: a new tab answers only after its first request, which is waiting for us. */
  #enable(target: Target): void {
    const { session, lent } = target;
    // Beside a lent session, ours is needed only for what it sets.
    if (lent && !this.listener.isRecording() && !this.#hasServiceWorker) return this.#disable(target);
    this.#enabled.add(target);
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
