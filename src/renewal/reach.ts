import { groupBy } from '../base/collections';
import type { Turn } from '../conversation/turn';
import type { HarEntry } from '../har/format';
import { splitUrl } from '../http/url';
import type { Rehearsal } from './rehearsal';

/**
 * How far a change reaches: the fresh entries to write, and the old ones to drop. An entry takes its partner with it,
 * a batch those of all its calls, and a read the polls and races among its repeats, which have no partner of their own.
 */
export class Reach {
  readonly #touched = new Set<HarEntry>();
  readonly #turnsOf: Map<HarEntry, Turn[]>;
  readonly #partnerOf = new Map<Turn, Turn>();
  /** The turns that are not in step with one of the other run, by their series, or by their route if they have none. */
  readonly #loose: Map<unknown, Turn[]>;
  readonly #seriesOf: Map<Turn, unknown>;

  constructor({ fresh, oldTurns, partners, satisfied, seriesOf }: Rehearsal) {
    const all = [...fresh, ...oldTurns];
    this.#turnsOf = groupBy(all, ({ entry }) => entry.har);
    this.#seriesOf = new Map(seriesOf);
    for (const series of new Set(seriesOf.values())) for (const turn of series.turns) this.#seriesOf.set(turn, series);
    for (const [turn, old] of partners) this.#partnerOf.set(turn, old).set(old, turn);
    const inStep = new Set([...partners].filter(([turn]) => satisfied.get(turn) === 'by its partner').flat());
    const isLoose = (turn: Turn) => !inStep.has(turn) && (this.#seriesOf.has(turn) || satisfied.has(turn));
    this.#loose = groupBy(all.filter(isLoose), (turn) => this.#seriesOf.get(turn) ?? routeOf(turn));
  }

  get size(): number {
    return this.#touched.size;
  }

  get looseEntries(): HarEntry[] {
    return [...this.#loose.values()].flat().map(({ entry }) => entry.har);
  }

  has(har: HarEntry): boolean {
    return this.#touched.has(har);
  }

  add(entries: Iterable<HarEntry>): void {
    const waiting = new Set(entries);
    for (const har of waiting) {
      if (this.#touched.has(har)) continue;
      this.#touched.add(har);
      for (const turn of this.#turnsOf.get(har) ?? []) {
        const partner = this.#partnerOf.get(turn);
        if (partner) waiting.add(partner.entry.har);
        for (const key of [this.#seriesOf.get(turn), routeOf(turn)]) {
          for (const { entry } of this.#loose.get(key) ?? []) waiting.add(entry.har);
          this.#loose.delete(key);
        }
      }
    }
  }
}

function routeOf({ request }: Turn): string {
  return `${request.method} ${splitUrl(request.url).path}`;
}
