import { getOrAdd } from '../base/collections';
import { isTelemetry } from '../conversation/evidence';
import type { Turn } from '../conversation/turn';
import { emptyPollFor } from '../protocols/all';
import type { Series } from '../replay/series';
import { answerFields } from './answer-fields';
import { Comparison } from './comparison';
import type { IgnoredParts } from './ignored-parts';
import { Serials } from './serials';
import { ServerValues } from './server-values';

/**
 * A page that polls gets "pending" twice in one run and three times in the next. So the old answers to a read are taken
 * as states, and a fresh run has to go through the same states in their order, for as long as it likes in each.
 */
export class Polls {
  readonly #writesBefore = new Map<Turn, number>();
  /** The old turn that the fresh run has got to. */
  readonly #reached = new Map<Series, Turn>();
  readonly #outOfStep = new Set<Series>();
  readonly #states = new Map<Series, { all: Turn[][]; indexOf: Map<Turn, number> }>();

  constructor(
    oldTurns: Turn[],
    private readonly ignored: IgnoredParts,
  ) {
    let writes = 0;
    for (const turn of oldTurns) {
      this.#writesBefore.set(turn, writes);
      if (turn.isWrite && !isTelemetry(turn)) writes++;
    }
  }

  reach(series: Series, turn: Turn): void {
    if ((this.#reached.get(series) ?? turn).sentAt <= turn.sentAt) this.#reached.set(series, turn);
  }

  /** For a read that got the answer of `turn`, and was given another. */
  skipTo(series: Series, turn: Turn): void {
    this.#outOfStep.add(series);
    this.reach(series, turn);
  }

  /** Whether the fresh run has got ahead to a later state already. */
  hasPassed(series: Series, given: Turn): boolean {
    const reached = this.#reached.get(series);
    if (!reached || !this.#outOfStep.has(series)) return false;
    const { indexOf } = this.#statesOf(series);
    return indexOf.get(reached)! > indexOf.get(given)! && this.#isBetweenSameWrites(reached, given);
  }

  /** The answers that a read may have got instead of `given`: that of the present state, and that of the next. */
  answersBeside(series: Series, given: Turn): Turn[] {
    const reached = this.#reached.get(series);
    if (!reached || !canBePolled(given)) return [];
    const { all, indexOf } = this.#statesOf(series);
    const next = all[indexOf.get(reached)! + 1]?.slice(0, 1) ?? [];
    return [reached, ...next].filter((turn) => this.#isBetweenSameWrites(turn, given));
  }

  /** Of the turns that were not asked for, those that only repeat a state that was seen. */
  repeatsAmong(unasked: Set<Turn>, asked: Set<Series>, seen: Set<Turn>): Set<Turn> {
    const withUnasked = [...asked].filter(({ turns }) => turns.some((turn) => unasked.has(turn) && canBePolled(turn)));
    const states = withUnasked.flatMap((series) => this.#statesOf(series).all);
    return new Set(states.filter((state) => state.some((turn) => seen.has(turn))).flat());
  }

  #isBetweenSameWrites(a: Turn, b: Turn): boolean {
    return this.#writesBefore.get(a) === this.#writesBefore.get(b);
  }

  #statesOf(series: Series) {
    return getOrAdd(this.#states, series, () => {
      const all: Turn[][] = [];
      const indexOf = new Map<Turn, number>();
      for (const turn of series.turns.filter(({ isAnswered }) => isAnswered)) {
        const before = all.at(-1)?.at(-1);
        if (before && this.#isBetweenSameWrites(before, turn) && this.#repeats(before, turn)) all.at(-1)!.push(turn);
        else all.push([turn]);
        indexOf.set(turn, all.length - 1);
      }
      return { all, indexOf };
    });
  }

  /** Each answer may have a time and an id of its own. */
  #repeats(before: Turn, turn: Turn): boolean {
    if (before.digest === turn.digest || turn.message) return before.digest === turn.digest;
    const [then, now] = [before, turn].map((each) => answerFields(each, each.ending(), this.ignored));
    const anyValues = new ServerValues({
      textsOf: () => [],
      areServers: () => true,
      isInUrl: () => false,
      serials: new Serials([]),
    });
    return new Comparison(before, turn, then!, now!, anyValues).isSame;
  }
}

/** A connection and a queue say each thing once. */
function canBePolled({ isWrite, socket, request }: Turn): boolean {
  return !isWrite && !socket && !emptyPollFor(request);
}
