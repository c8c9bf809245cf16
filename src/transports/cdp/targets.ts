import type { Protocol } from 'devtools-protocol';
import { ignore, within } from '../../base/waiting';
import type { Channel } from '../channel';
import { SLOW_BROWSER_MS } from '../transport';
import { Replies, type CdpMessage } from './replies';

const TYPES = ['page', 'iframe', 'worker', 'shared_worker', 'service_worker'];

export interface Target {
  info: Protocol.Target.TargetInfo;
  session: Replies;
  /** It came after mocking had started. */
  isNew: boolean;
  /** The driver's own session, where that has the Network domain on and we may listen. */
  lent?: Channel;
}

export interface TargetListener {
  onTarget(target: Target): void;
  onEvent(method: string, params: unknown, target: Target): void;
  onGone(target: Target): void;
}

/**
 * A session on each page, frame and worker of the browser, or of one of its contexts.
 * The sessions are nested in the browser's, not flat: Playwright drops messages of flat sessions it did not open.
 */
export class Targets {
  readonly #bySession = new Map<string, Target>();
  readonly #attaching = new Set<Promise<unknown>>();
  #hasStarted = false;

  constructor(
    private readonly browser: Channel,
    private readonly listener: TargetListener,
    private readonly contextId?: string,
  ) {}

  async watch(): Promise<void> {
    this.browser.on('Target.targetCreated', ({ targetInfo }: Protocol.Target.TargetCreatedEvent) => {
      if (this.contextId && targetInfo.browserContextId !== this.contextId) return;
      const attaching: Promise<unknown> = this.#attach(targetInfo)
        .catch(ignore)
        .then(() => this.#attaching.delete(attaching));
      this.#attaching.add(attaching);
    });
    this.browser.on('Target.receivedMessageFromTarget', (event: Protocol.Target.ReceivedMessageFromTargetEvent) => {
      const target = this.#bySession.get(event.sessionId);
      if (!target) return;
      const message = JSON.parse(event.message) as CdpMessage;
      if (message.method) this.listener.onEvent(message.method, message.params, target);
      else target.session.receive(message);
    });
    this.browser.on('Target.detachedFromTarget', ({ sessionId }: Protocol.Target.DetachedFromTargetEvent) => {
      this.#forget(sessionId);
    });
    await this.browser.send('Target.setDiscoverTargets', { discover: true, filter: TYPES.map((type) => ({ type })) });
    await this.attached();
    this.#hasStarted = true;
  }

  get all(): Target[] {
    return [...this.#bySession.values()];
  }

  get frames(): Target[] {
    return this.all.filter(({ info }) => info.type === 'page' || info.type === 'iframe');
  }

  /** Undefined when there is nothing to wait for, which spares most requests a turn of the event loop. */
  attached(): Promise<unknown> | undefined {
    return this.#attaching.size > 0 ? within(SLOW_BROWSER_MS, Promise.all(this.#attaching)) : undefined;
  }

  /** The target that holds a frame. The command used is one that the browser answers while the page is busy. */
  async holding(frameId: string): Promise<Target | undefined> {
    const own = this.all.find(({ info }) => info.targetId === frameId);
    if (own) return own;
    const asked = this.frames.map(async (target) => {
      const { status } = await target.session.send<Protocol.Network.GetSecurityIsolationStatusResponse>(
        'Network.getSecurityIsolationStatus',
        { frameId },
      );
      if (status.coop) return target;
      throw new Error('Another target holds the frame.');
    });
    return within(SLOW_BROWSER_MS, Promise.any(asked).catch(ignore));
  }

  /** Each is detached by name: the browser would drop them with their parent, but Puppeteer would keep its record of them. */
  async close(): Promise<void> {
    await this.browser.send('Target.setDiscoverTargets', { discover: false }).catch(ignore);
    await this.attached();
    const sessionIds = [...this.#bySession.keys()];
    for (const sessionId of sessionIds) this.#forget(sessionId);
    await Promise.allSettled(
      sessionIds.map((sessionId) => this.browser.send('Target.detachFromTarget', { sessionId })),
    );
  }

  async #attach(info: Protocol.Target.TargetInfo): Promise<void> {
    const { sessionId } = await this.browser.send<Protocol.Target.AttachToTargetResponse>('Target.attachToTarget', {
      targetId: info.targetId,
      flatten: false,
    });
    const session = new Replies((message) => this.browser.send('Target.sendMessageToTarget', { sessionId, message }));
    const target = { info, session, isNew: this.#hasStarted };
    this.#bySession.set(sessionId, target);
    this.listener.onTarget(target);
  }

  #forget(sessionId: string): void {
    const target = this.#bySession.get(sessionId);
    if (!target) return;
    this.#bySession.delete(sessionId);
    target.session.close();
    this.listener.onGone(target);
  }
}
