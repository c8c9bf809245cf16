import { getOrAdd } from '../../base/collections';
import { LIMITS } from '../../base/limits';
import { ignore, within } from '../../base/waiting';
import type { PageSettings } from '../../page/protocol';
import type { Channel } from '../channel';
import { PageScript, Realm } from '../realm';
import { BUSY_PAGE_MS, type TransportListener } from '../transport';
import { describeContext, storeCookies } from './contexts';

export const REALM_EVENTS = ['script.message', 'script.realmDestroyed'];

interface ScriptMessage {
  channel: string;
  data: { value?: unknown };
  source: { realm: string; context?: string };
}

/** Runs our code in every page and frame before their own, and carries its messages. BiDi has no such thing for workers. */
export class BidiRealms {
  readonly #script = new PageScript();
  readonly #realms = new Map<string, Realm>();
  #settings: PageSettings | undefined;
  #preload: string | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly listener: TransportListener,
    private readonly userContext: string | undefined,
  ) {
    channel.on('script.message', ({ channel: name, data, source }: ScriptMessage) => {
      if (name !== this.#script.name) return;
      const text = String(data.value);
      if (text === '{"type":"worker"}') listener.pages.onUnreachable('a worker');
      listener.pages.onPageMessage(
        getOrAdd(this.#realms, source.realm, () => this.#realmWith(source)),
        text,
      );
    });
    channel.on('script.realmDestroyed', ({ realm: id }: { realm: string }) => {
      const realm = this.#realms.get(id);
      this.#realms.delete(id);
      if (realm) listener.pages.onRealmGone(realm);
    });
  }

  /** Installs our code, or gives it new settings if there are any. */
  async refresh(): Promise<void> {
    const { channel, listener, userContext } = this;
    const before = this.#settings;
    const settings = {
      clockOffset: listener.pages.clockOffset(),
      copiesStreams: listener.isRecording(),
      reportsEnds: false,
      reachesWorkers: false,
      messageBytes: LIMITS.messageBytes,
    };
    if (JSON.stringify(settings) === JSON.stringify(before)) return;
    this.#settings = settings;
    const call = {
      functionDeclaration: `(send) => { ${this.#script.source(settings, 'send')} }`,
      arguments: [{ type: 'channel', value: { channel: this.#script.name } }],
    };
    await this.#removePreload();
    const where = userContext ? { userContexts: [userContext] } : {};
    this.#preload = (await channel.send<{ script: string }>('script.addPreloadScript', { ...call, ...where })).script;
    if (before) return this.#tellAll((realm) => realm.post({ type: 'settings', settings }));
    const { realms } = await channel.send<{ realms: { realm: string; context: string; sandbox?: string }[] }>(
      'script.getRealms',
      { type: 'window' },
    );
    const installed = realms.map(async ({ realm, context, sandbox }) => {
      if (sandbox || (userContext && (await describeContext(channel, context))?.userContext !== userContext)) return;
      await channel.send('script.callFunction', { ...call, target: { realm }, awaitPromise: false });
    });
    await within(BUSY_PAGE_MS, Promise.allSettled(installed));
  }

  async close(): Promise<void> {
    await within(BUSY_PAGE_MS, this.#removePreload());
    await this.#tellAll((realm) => realm.post({ type: 'stop' }));
    for (const realm of this.#realms.values()) this.listener.pages.onRealmGone(realm);
    this.#realms.clear();
  }

  async #tellAll(tell: (realm: Realm) => Promise<unknown>): Promise<void> {
    await within(BUSY_PAGE_MS, Promise.all([...this.#realms.values()].map(tell)));
  }

  async #removePreload(): Promise<void> {
    const script = this.#preload;
    this.#preload = undefined;
    if (script) await this.channel.send('script.removePreloadScript', { script }).catch(ignore);
  }

  #realmWith({ realm, context }: ScriptMessage['source']): Realm {
    return new Realm(
      this.#script,
      async (expression) => {
        const params = { expression, target: { realm }, awaitPromise: true };
        return (await this.channel.send<{ result?: { value?: unknown } }>('script.evaluate', params)).result?.value;
      },
      { storeCookies: (url, cookies) => storeCookies(this.channel, { 'set-cookie': cookies }, url, context) },
    );
  }
}
