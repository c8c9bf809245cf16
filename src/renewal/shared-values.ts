import { getOrAdd } from '../base/collections';
import { Phrases } from '../base/phrases';
import type { Turn } from '../conversation/turn';
import type { HarEntry } from '../har/format';
import { hasPlaceholder } from '../values/placeholder';
import { parseTime, timesIn } from '../values/times';
import { OldValues } from './old-values';
import type { Reach } from './reach';
import type { Rehearsal } from './rehearsal';
import { replaceIdNumbers } from './serials';
import type { Pair } from './server-values';
import { answeredTextOf, sentTextOf, textsOf } from './turn-texts';

interface Use {
  har: HarEntry;
  isSent: boolean;
}

/**
 * The ids and times that are new in each run and that several entries have. Where one of those entries is written and
 * another stays, the written one is given the old value. If that would be wrong, they are all written.
 */
export class SharedValues {
  /** In the order of the run. */
  readonly #uses = new Map<Pair, Use[]>();
  readonly #ofPage = new Set<Pair>();
  /** Those that cannot be given their old value. */
  readonly #fixed = new Set<Pair>();

  constructor({ fresh, oldTurns, serverPairs, pageValues }: Rehearsal, hasTestValues = false) {
    for (const [old, now] of pageValues)
      if (old !== now && !hasPlaceholder(old))
        this.#ofPage.add({ kind: hasTime(now) ? 'time' : 'id', old, fresh: now });
    if (hasTestValues) for (const pair of this.#ofPage) this.#fixed.add(pair);
    const phrases = new Phrases<Pair>();
    const numbers = new Map<string, Pair>();
    for (const pair of [...serverPairs, ...this.#ofPage]) {
      if (pair.kind === 'serial number') numbers.set(pair.fresh, pair);
      else if (pair.kind !== 'date')
        for (const text of [pair.fresh, encodeURIComponent(pair.fresh)]) phrases.set(text, pair);
    }
    for (const turn of phrases.isEmpty && numbers.size === 0 ? [] : fresh) {
      for (const isSent of [true, false]) {
        const text = isSent ? sentTextOf(turn) : answeredTextOf(turn);
        const serials = numbers.size === 0 ? [] : idNumbersIn(text).flatMap((number) => numbers.get(number) ?? []);
        for (const pair of new Set([...phrases.allIn(text), ...serials]))
          getOrAdd(this.#uses, pair, () => []).push({ har: turn.entry.har, isSent });
      }
    }
    if (numbers.size === 0) return;
    // Order 42 cannot be called 41 where there is a product 42, or an order 41, as well.
    const [before, now] = [oldTurns, fresh].map(
      (turns: Turn[]) => new Set(turns.flatMap(textsOf).flatMap(idNumbersIn)),
    );
    for (const pair of numbers.values()) if (before!.has(pair.fresh) || now!.has(pair.old)) this.#fixed.add(pair);
  }

  /** Widens `reach` as far as it has to go, and gives the values for what is written. With `mayTranslate` off, there are none. */
  settle(reach: Reach, mayTranslate: boolean): OldValues {
    // A time that only answers have does no harm by being another in each.
    const shared = [...this.#uses].filter(([{ kind }, uses]) => kind !== 'time' || uses.some(({ isSent }) => isSent));
    const isSplit = (uses: Use[]) => new Set(uses.map(({ har }) => reach.has(har))).size > 1;
    for (let size = -1; size !== reach.size;) {
      size = reach.size;
      for (const [pair, uses] of shared)
        if (isSplit(uses) && !(mayTranslate && this.#canTranslate(pair, uses, reach)))
          reach.add(uses.map(({ har }) => har));
    }
    const values = new OldValues();
    for (const [pair, uses] of shared) if (isSplit(uses)) values.add(pair);
    return values;
  }

  /** A time is told by how near it is to the date of the entry that made it, so that entry has to keep its own. */
  #canTranslate(pair: Pair, uses: Use[], reach: Reach): boolean {
    if (pair.kind !== 'time') return !this.#fixed.has(pair);
    const makers = this.#ofPage.has(pair) ? uses.filter(({ isSent }) => isSent) : uses.slice(0, 1);
    return !makers.some(({ har }) => reach.has(har));
  }
}

function hasTime(value: string): boolean {
  const time = parseTime(value);
  const isNow = time !== undefined && (time.format !== 'base36' || Math.abs(time.ms - Date.now()) < A_YEAR_MS);
  return isNow || /^[1-3]\d{12}/.test(value) || timesIn(value).length > 0;
}

const A_YEAR_MS = 366 * 86_400_000;

function idNumbersIn(text: string): string[] {
  const numbers: string[] = [];
  replaceIdNumbers(text, (number) => void numbers.push(number));
  return numbers;
}
