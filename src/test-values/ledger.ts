import { getOrAdd } from '../base/collections';
import type { TestValues } from '../har/format';

export type Values = TestValues[string];

/** The names in `TestValues` of the scenario's own draws, and of those made as files were loaded. Others are titles. */
export const [OWN, AT_LOAD] = ['own', 'at load'];

/** A loop that waits for a deadline may ask for the time a million times. */
const DRAWS_PER_SITE = 200;

/** The draws of one scenario, or those made as files were loaded. */
export class Ledger {
  readonly values: Values = {};
  size = 0;
  /** Milliseconds from the real time to the latest that was given. Undefined until one was. */
  timeOffset: number | undefined;
  /** It was given the real time before its recording was known, and a clock must not jump back. */
  isOnRealTime = false;
  readonly #sites = new Map<string, Map<string, number>>();

  /**
   * As in `Math.random 2 in tests/shop.spec.js`: the second place in that file to use that source. A place has a list of
   * its own, so a loop that runs once more does not shift what comes after it.
   */
  keyOf(source: string, file: string, position: string): string {
    const sites = getOrAdd(this.#sites, `${source} ${file}`, () => new Map<string, number>());
    return `${source} ${getOrAdd(sites, position, () => sites.size + 1)} in ${file}`;
  }

  countOf(key: string): number {
    return this.values[key]?.length ?? 0;
  }

  add(key: string, value: unknown): void {
    if (this.countOf(key) >= DRAWS_PER_SITE) return;
    (this.values[key] ??= []).push(value);
    this.size++;
  }
}

export function sourceIn(key: string): string {
  return key.slice(0, key.search(/[ (]/));
}

/** A yes or no, an age, or the place of a choice in a list. It names nothing, and no search for it could tell it from chance. */
export function isSmall(source: string, value: unknown): boolean {
  return (
    /^(faker|chance)\./.test(source) &&
    (typeof value === 'boolean' || (typeof value === 'number' && Math.abs(value) < 100))
  );
}
