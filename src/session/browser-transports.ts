import { ignore } from '../base/waiting';
import type { BrowserCookie } from '../http/cookies';
import type { CookieSource, PausedRequest, Transport, TransportListener } from '../transports/transport';
import type { Host } from './host';

export interface TrafficHandler extends Omit<TransportListener, 'onRequest'> {
  onRequest(paused: PausedRequest, transport: CookieSource): void;
}

/** A transport on each browser that the scenario has used while mocking is on, and none while it is off. */
export class BrowserTransports {
  readonly #transports = new Map<object, Transport>();

  constructor(
    private readonly host: Host,
    private readonly handler: TrafficHandler,
  ) {}

  get hasGaps(): boolean {
    return this.host.browsers().some(({ key }) => !this.#transports.has(key));
  }

  get seesPreflights(): boolean {
    return [...this.#transports.values()].every((each) => each.seesPreflights);
  }

  /** The browsers as one transport. It is there before any of them has opened, so early requests can be given it. */
  readonly all: Omit<Transport, 'seesPreflights'> = {
    refresh: async () => void (await Promise.all([...this.#transports.values()].map((each) => each.refresh()))),
    cookies: async (frame) => {
      const current = this.host.browsers().flatMap(({ key }) => this.#transports.get(key) ?? []);
      const jars = current.map((each): Promise<BrowserCookie[]> => each.cookies(frame).catch(() => []));
      return (await Promise.all(jars)).flat();
    },
    close: async () => {
      const transports = [...this.#transports.values()];
      this.#transports.clear();
      await Promise.all(transports.map((each) => each.close().catch(ignore)));
    },
  };

  async extend(): Promise<void> {
    for (const { key, open } of this.host.browsers()) {
      if (this.#transports.has(key)) continue;
      const { handler } = this;
      const listener = { ...handler, onRequest: (paused: PausedRequest) => handler.onRequest(paused, this.all) };
      this.#transports.set(key, await open(listener));
    }
  }
}
