import { isDeepStrictEqual } from 'node:util';
import type { Protocol } from 'devtools-protocol';
import { getOrAdd } from '../../base/collections';
import { LIMITS } from '../../base/limits';
import { ignore, within } from '../../base/waiting';
import type { PageSettings } from '../../page/protocol';
import { PageScript, Realm } from '../realm';
import { BUSY_PAGE_MS, type PageListener } from '../transport';
import type { Target } from './targets';

interface Installed {
  realms: Map<number, Realm>;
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
  ) {
    this.#settings = this.#currentSettings();
  }

  /** Nothing here is awaited: a new tab or worker answers only after its first request, which is waiting for us. */
  onTarget(target: Target): void {
    const { info, session } = target;
    if (info.type === 'service_worker') return;
    const installed: Installed = { realms: new Map() };
    this.#targets.set(target, installed);
    session.send('Runtime.enable').catch(ignore);
    session.send('Runtime.addBinding', { name: this.#script.name }).catch(ignore);
    if (info.type !== 'page' && info.type !== 'iframe')
      return void session.send('Runtime.evaluate', { expression: this.#script.source(this.#settings) }).catch(ignore);
    this.#addScript(target, installed, true);
    this.#installing.set(
      target,
      within(BUSY_PAGE_MS, installed.scriptId!).then(() => this.#installing.delete(target)),
    );
    // Only a brake: a cross-site frame would otherwise start before our own session on it has installed anything.
    const frames = { autoAttach: true, waitForDebuggerOnStart: true, flatten: false, filter: [{ type: 'iframe' }] };
    session.send('Target.setAutoAttach', frames).catch(ignore);
  }

  /** Undefined when every page has our code. */
  installed(): Promise<unknown> | undefined {
    return this.#installing.size > 0 ? Promise.all(this.#installing.values()) : undefined;
  }

  onEvent(method: string, params: unknown, target: Target): void {
    const realms = this.#targets.get(target)?.realms;
    if (!realms) return;
    if (method === 'Runtime.bindingCalled') {
      const { name, payload, executionContextId: contextId } = params as Protocol.Runtime.BindingCalledEvent;
      if (name === this.#script.name)
        this.listener.onPageMessage(
          getOrAdd(realms, contextId, () => this.#realmIn(target, contextId)),
          payload,
        );
    } else if (method === 'Runtime.executionContextDestroyed') {
      this.#forget(realms, [(params as Protocol.Runtime.ExecutionContextDestroyedEvent).executionContextId]);
    } else if (method === 'Runtime.executionContextsCleared') {
      this.#forget(realms, [...realms.keys()]);
    } else if (method === 'Target.attachedToTarget') {
      void this.#release(target, (params as Protocol.Target.AttachedToTargetEvent).sessionId);
    }
  }

  onGone(target: Target): void {
    const realms = this.#targets.get(target)?.realms;
    if (realms) this.#forget(realms, [...realms.keys()]);
    this.#targets.delete(target);
  }

  /** Gives the pages new settings, if there are any. */
  async refresh(): Promise<void> {
    await this.installed();
    const settings = this.#currentSettings();
    if (isDeepStrictEqual(settings, this.#settings)) return;
    this.#settings = settings;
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
    await within(BUSY_PAGE_MS, Promise.allSettled(stopped));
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
    return new Realm(this.#script, async (expression) => {
      const params = { expression, contextId, awaitPromise: true, returnByValue: true };
      return (await session.send<Protocol.Runtime.EvaluateResponse>('Runtime.evaluate', params)).result
        .value as unknown;
    });
  }

  #forget(realms: Map<number, Realm>, ids: number[]): void {
    for (const id of ids) {
      const realm = realms.get(id);
      realms.delete(id);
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
