import { getOrAdd } from '../base/collections';

/** A `nonce` that a server gives is a CSRF token. One that the page makes up is none, and the page checks that it comes back. */
export class Nonces {
  readonly #firsts = new Map<string, { name: string; given: number; sent: number }>();

  /** `at` is the place of its exchange among all, and `-Infinity` for a use that shows the nonce to be no secret. */
  note(name: string, value: string, side: 'given' | 'sent', at: number): void {
    const first = getOrAdd(this.#firsts, value, () => ({ name, given: Infinity, sent: Infinity }));
    first[side] = Math.min(first[side], at);
  }

  /** Those that were given before they were sent, each with its name. Each is told once. */
  takeGiven(): [name: string, value: string][] {
    const given = [...this.#firsts].filter(([, first]) => first.given < first.sent);
    for (const [value] of given) this.#firsts.delete(value);
    return given.map(([value, { name }]) => [name, value]);
  }
}
