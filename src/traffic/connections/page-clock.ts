import { within } from '../../base/waiting';
import type { Realm } from '../../transports/realm';
import { BUSY_PAGE_MS } from '../../transports/transport';

/** Clocks that differ by less than a second are the same clock, read a moment apart. */
export function isSameClock(offset: number, other: number): boolean {
  return Math.abs(offset - other) < 1000;
}

/** The part of a capture that says what the page's clock showed. */
interface Timed {
  clockOffset: number;
  answeredAt?: number;
}

/** What time it is in the pages, where the test has put in a clock of its own: `page.clock`, or fake timers. */
export class PageClock {
  /** Milliseconds that each faked clock is ahead of the real one. The one that spoke last comes last. */
  readonly #offsets = new Map<Realm, number>();
  readonly #latestTo = new Map<string, { capture: Timed; own: number }>();
  #tried: number | undefined;

  constructor(private readonly realms: ReadonlySet<Realm>) {}

  /** `own` is what the option `clock` has set. */
  offsetOr(own: number): number {
    const offset = this.#tried ?? (this.#offsets.size > 0 ? [...this.#offsets.values()].at(-1)! : own);
    return isSameClock(offset, own) ? own : offset;
  }

  /** With no `now`, the realm's clock is faked no longer. */
  note(realm: Realm, now?: number, url = ''): void {
    this.#offsets.delete(realm);
    if (now !== undefined) this.#offsets.set(realm, now - Date.now());
    const { capture, own = 0 } = this.#latestTo.get(url) ?? {};
    if (capture && capture.answeredAt === undefined) capture.clockOffset = this.offsetOr(own);
  }

  /** A page tells the time just before it sends a request, but over BiDi the request can overtake that. */
  stamp(capture: Timed, url: string): void {
    const own = capture.clockOffset;
    capture.clockOffset = this.offsetOr(own);
    this.#latestTo.set(url, { capture, own });
  }

  /**
   * For a request that matched nothing: asks the pages what time it is, and tries it by each other clock that they have.
   * `own` is among those, as workers have no fake timers, and older recordings do not say that their page had.
   * A page that is being left gives no answer, so for its last words `asks` is false.
   */
  async tryOthers<T>(own: number, attempt: () => T | undefined, asks: boolean): Promise<T | undefined> {
    const tried = this.offsetOr(own);
    if (asks)
      await within(BUSY_PAGE_MS / 4, Promise.all([...this.realms].map((realm) => realm.post({ type: 'what time' }))));
    for (const offset of new Set([...this.#offsets.values(), own])) {
      if (isSameClock(offset, tried)) continue;
      this.#tried = offset;
      try {
        const found = attempt();
        if (found) return found;
      } finally {
        this.#tried = undefined;
      }
    }
    return undefined;
  }

  clear(): void {
    this.#offsets.clear();
    this.#latestTo.clear();
  }
}
