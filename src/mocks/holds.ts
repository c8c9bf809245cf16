import { deferred } from '../base/waiting';
import type { Matcher } from '../matching/matcher';
import type { RequestView } from '../matching/request-view';
import type { Answerer, Rule } from './mock';

interface Held {
  view: RequestView;
  release: (reply: Answerer | undefined) => void;
}

/** Requests that are kept pending, and the rules that catch them. */
export class Holds {
  rules: Rule[] = [];
  /** Held requests that the page gave up, and that no release has named yet. */
  dropped: RequestView[] = [];
  #held: Held[] = [];

  /** Resolves when the request is released, with the reply it was given, if any. Undefined if no rule holds it. */
  hold(view: RequestView): Promise<Answerer | undefined> | undefined {
    if (!this.rules.some(({ matcher }) => matcher.match(view))) return undefined;
    const { promise, resolve } = deferred<Answerer | undefined>();
    this.#held.push({ view, release: resolve });
    return promise;
  }

  get pending(): RequestView[] {
    return this.#held.map(({ view }) => view);
  }

  /** For a request that the page has given up: a later release must not be spent on it. */
  forget(view: RequestView): boolean {
    const { length } = this.#held;
    this.#held = this.#held.filter((held) => held.view !== view);
    if (this.#held.length < length) this.dropped.push(view);
    return this.#held.length < length;
  }

  release(isReleased: (view: RequestView) => boolean, reply?: Answerer): void {
    const released = new Set(this.#held.filter(({ view }) => isReleased(view)));
    this.#held = this.#held.filter((held) => !released.has(held));
    this.dropped = this.dropped.filter((view) => !isReleased(view));
    for (const { release } of released) release(reply);
  }

  /** Whether `matcher` is a hold's own spec, and not just a way to name some of its requests. */
  isRule(matcher: Matcher): boolean {
    return this.rules.some((rule) => rule.matcher.without(matcher) !== rule.matcher);
  }
}
