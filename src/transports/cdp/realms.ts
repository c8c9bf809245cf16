import { isDeepStrictEqual } from 'node:util';
import type { Protocol } from 'devtools-protocol';
import { getOrAdd } from '../../base/collections';
import { LIMITS } from '../../base/limits';
import { ignore, within } from '../../base/waiting';
import type { FromPage, PageSettings } from '../../page/protocol';
import { PageScript, Realm } from '../realm';
import { cookiesSetBy } from '../set-cookie';
import { BUSY_PAGE_MS, type PageListener } from '../transport';
import type { NativeSockets } from './native-sockets';
import type { NewTabs } from './new-tabs';
import type { Target } from './targets';

/** Looking for sockets costs a page a garbage collection, which is spared one that the scenario leaves at once. */
const STAYS_MS = 500;
const LATE_HELLO = JSON.stringify({ type: 'hello', isLate: true } satisfies FromPage);

interface Installed {
  realms: Map<number, Realm>;
  /** The contexts whose own scripts may have run before ours. */
  late: Set<number>;
  /** The binding is there for each new context. */
  isConnected?: boolean;
  scriptId?: Promise<string | undefined>;
}

/** Runs our code in every page, frame and worker before their own, and carries its messages. */
export class CdpRealms {
  readonly #script = new PageScript();
  readonly #targets = new Map<Target, Installed>();
  readonly #installing = new Map<Target, Promise<unknown>>();
  #settings: PageSettings;

  constructor(
    private readonly listener: PageListener,
    private readonly isRecording: () => boolean,
    private readonly attached: () => Promise<unknown> | undefined,
    private readonly sockets: NativeSockets,
    private readonly newTabs: NewTabs | undefined,
  ) {
    this.#settings = this.#currentSettings();
  }

  /** Nothing here is awaited: a new tab or worker answers only after its first request, which is waiting for us. */
  onTarget(target: Target): void {
    const { info, session } = target;
    const installed: Installed = { realms: new Map(), late: new Set() };
    const isFrame = info.type === 'page' || info.type === 'iframe';
    this.#targets.set(target, installed);
    // First of all: a new tab takes its commands one by one while its document is being parsed.
    if (isFrame && target.isNew) this.#addScript(target, installed, true);
    session.send('Runtime.enable').catch(ignore);
    const bound = session.send('Runtime.addBinding', { name: this.#script.name });
    bound.then(() => (installed.isConnected = true), ignore);
    if (!isFrame) return this.#evaluate(target);
    if (!target.isNew) this.#addScript(target, installed, true);
    this.#installing.set(
      target,
      within(BUSY_PAGE_MS, installed.scriptId!).then(() => this.#installing.delete(target)),
    );
    // Only a brake: a cross-site frame would otherwise start before our own session on it has installed anything.
    const frames = { autoAttach: true, waitForDebuggerOnStart: true, flatten: false, filter: [{ type: 'iframe' }] };
    session.send('Target.setAutoAttach', frames).catch(ignore);
  }

  get hasLate(): boolean {
    return [...this.#targets.values()].some(({ late }) => late.size > 0);
  }

  /** Looks for the sockets that were opened before mocking started. */
  findOlderSockets(): void {
    const find = () => {
      for (const [target, { late }] of this.#targets)
        for (const contextId of late) void this.sockets.findOpen(target, contextId, true);
    };
    setTimeout(find, STAYS_MS).unref();
  }

  /** Undefined when every page has our code. */
  installed(): Promise<unknown> | undefined {
    return this.#installing.size > 0 ? Promise.all(this.#installing.values()) : undefined;
  }

  onEvent(method: string, params: unknown, target: Target): void {
    const installed = this.#targets.get(target);
    if (!installed) return;
    const { realms, late } = installed;
    if (method === 'Runtime.bindingCalled') {
      const { name, payload, executionContextId: contextId } = params as Protocol.Runtime.BindingCalledEvent;
      if (name !== this.#script.name) return;
      if (payload === LATE_HELLO) late.add(contextId);
      if (payload === LATE_HELLO && target.isNew && installed.scriptId) this.sockets.onLateTab(target, contextId);
      this.listener.onPageMessage(
        getOrAdd(realms, contextId, () => this.#realmIn(target, contextId)),
        payload,
      );
    } else if (method === 'Runtime.executionContextCreated') {
      // Our code may have come before the binding did, and a shared or service worker that was stopped starts afresh.
      const { context } = params as Protocol.Runtime.ExecutionContextCreatedEvent;
      const isDefault = (context.auxData as { isDefault?: boolean } | undefined)?.isDefault;
      if (target.info.type.endsWith('_worker') || (isDefault && target.isNew && !installed.isConnected))
        this.#evaluate(target, context.id);
    } else if (method === 'Runtime.executionContextDestroyed') {
      this.#forget(installed, [(params as Protocol.Runtime.ExecutionContextDestroyedEvent).executionContextId]);
    } else if (method === 'Runtime.executionContextsCleared' || method === 'Inspector.targetCrashed') {
      // The second is how a shared or service worker ends. Its target stays, and answers nothing.
      this.#forget(installed, [...realms.keys()]);
    } else if (method === 'Target.attachedToTarget') {
      void this.#release(target, (params as Protocol.Target.AttachedToTargetEvent).sessionId);
    }
  }

  onGone(target: Target): void {
    const installed = this.#targets.get(target);
    if (installed) this.#forget(installed, [...installed.realms.keys()]);
    this.#targets.delete(target);
  }

  /** Gives the pages new settings, if there are any. */
  async refresh(): Promise<void> {
    await this.installed();
    const settings = this.#currentSettings();
    const isSame = isDeepStrictEqual(settings, this.#settings);
    this.#settings = settings;
    if (this.newTabs) await within(BUSY_PAGE_MS, this.newTabs.run(this.#script.source(settings)));
    if (isSame) return;
    const renewed = [...this.#targets].flatMap(([target, installed]) => {
      const old = installed.scriptId?.then((identifier) =>
        target.session.send('Page.removeScriptToEvaluateOnNewDocument', { identifier }),
      );
      if (old) this.#addScript(target, installed, false);
      return [
        old,
        installed.scriptId,
        ...[...installed.realms.values()].map((realm) => realm.post({ type: 'settings', settings })),
      ];
    });
    await within(BUSY_PAGE_MS, Promise.allSettled(renewed.filter((each) => each !== undefined)));
  }

  /** The scripts for new documents go with the sessions. */
  async close(): Promise<void> {
    const stop = this.#script.delivery([{ type: 'stop' }]);
    const stopped = [...this.#targets].flatMap(([{ session }, { realms }]) =>
      [...realms.keys()].map((contextId) => session.send('Runtime.evaluate', { expression: stop, contextId })),
    );
    await within(BUSY_PAGE_MS, Promise.allSettled([...stopped, this.newTabs?.close()]));
  }

  #evaluate({ session }: Target, contextId?: number): void {
    session.send('Runtime.evaluate', { expression: this.#script.source(this.#settings), contextId }).catch(ignore);
  }

  #addScript({ session }: Target, installed: Installed, runImmediately: boolean): void {
    const params = { source: this.#script.source(this.#settings), runImmediately };
    installed.scriptId = session
      .send<Protocol.Page.AddScriptToEvaluateOnNewDocumentResponse>('Page.addScriptToEvaluateOnNewDocument', params)
      .then(({ identifier }) => identifier, ignore);
  }

  async #release({ session }: Target, sessionId: string): Promise<void> {
    await this.attached();
    const message = JSON.stringify({ id: 1, method: 'Runtime.runIfWaitingForDebugger' });
    await session.send('Target.sendMessageToTarget', { sessionId, message }).catch(ignore);
  }

  #realmIn({ session }: Target, contextId: number): Realm {
    return new Realm(
      this.#script,
      async (expression) => {
        const params = { expression, contextId, awaitPromise: true, returnByValue: true };
        return (await session.send<Protocol.Runtime.EvaluateResponse>('Runtime.evaluate', params)).result
          .value as unknown;
      },
      {
        admitSocket: (url) => this.sockets.admit(url),
        storeCookies: (url, lines) =>
          Promise.allSettled(
            cookiesSetBy(lines, url).map(({ expiry: expires, sameSite, domain, ...cookie }) =>
              session.send('Network.setCookie', {
                ...cookie,
                url,
                expires,
                domain: domain.startsWith('.') ? domain : undefined,
                sameSite: sameSite?.replace(/^./, (first) => first.toUpperCase()),
              }),
            ),
          ),
      },
    );
  }

  #forget({ realms, late }: Installed, ids: number[]): void {
    for (const id of ids) {
      const realm = realms.get(id);
      realms.delete(id);
      late.delete(id);
      if (realm) this.listener.onRealmGone(realm);
    }
  }

  #currentSettings(): PageSettings {
    return {
      clockOffset: this.listener.clockOffset(),
      copiesStreams: false,
      reportsEnds: this.isRecording(),
      reachesWorkers: true,
      messageBytes: LIMITS.messageBytes,
    };
  }
}
