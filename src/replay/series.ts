import { getOrAdd, groupBy } from '../base/collections';
import type { Turn } from '../conversation/turn';
import type { Difference } from '../matching/difference';
import { isOperationHeader } from '../protocols/all';
import { ByCount } from './by-count';
import type { Choice, Order } from './choice';
import type { Progress } from './progress';
import { COOKIES_WITHHELD, isChoosingHeader, tellingNames, type Marks } from './tie-breakers';

export interface SeriesContext {
  marksOf(turn: Turn): Marks;
  orderOf(turns: Turn[]): Order;
  /** Whether a write may be why the first and the last of these got different answers. Undefined if it is not known. */
  hasWriteBetween(first: Turn, last: Turn): boolean | undefined;
}

/** A header told the recorded requests apart, and this request's is none of theirs. */
export interface Conflict {
  turn: Turn;
  difference: Difference;
}

/** The turns that one request got, in their order. */
export class Series {
  #order: Order | undefined;
  #byMark: Map<string, Map<string | undefined, Turn[]>> | undefined;
  #narrower: Map<Turn[], Series> | undefined;
  #firstMissing = 0;

  constructor(
    readonly turns: Turn[],
    private readonly context: SeriesContext,
  ) {}

  next(): Choice {
    return (this.#order ??= this.context.orderOf(this.turns)).next();
  }

  first(): Choice {
    return new ByCount(this.turns).first();
  }

  /** The first of these that the page has not sent in this run. */
  firstMissing(progress: Progress): Turn | undefined {
    while (this.turns[this.#firstMissing] && progress.hasCome(this.turns[this.#firstMissing]!)) this.#firstMissing++;
    return this.turns[this.#firstMissing];
  }

  /** Keeps to the turns that have the request's marks, wherever the turns differ in them. */
  narrow(sent: () => Marks): Series | Conflict {
    const byMark = this.turns.length > 1 ? this.#groupByMarks() : undefined;
    if (!byMark?.size) return this;
    const marks = sent();
    let conflict: Conflict | undefined;
    for (const [name, groups] of byMark) {
      if (name.startsWith('cookie.') && marks.has(COOKIES_WITHHELD)) continue;
      const turns = groups.get(marks.get(name));
      if (turns) {
        const series = getOrAdd(
          (this.#narrower ??= new Map<Turn[], Series>()),
          turns,
          () => new Series(turns, this.context),
        );
        return series.narrow(() => marks);
      }
      conflict ??= this.#conflictIn(name, groups, marks.get(name));
      if (conflict && isOperationHeader(name)) break;
    }
    return conflict ?? this;
  }

  #groupByMarks(): Map<string, Map<string | undefined, Turn[]>> {
    if (this.#byMark) return this.#byMark;
    const marks = new Map(this.turns.map((turn) => [turn, this.context.marksOf(turn)]));
    const groupsOf = (name: string) => groupBy(this.turns, (turn) => marks.get(turn)!.get(name));
    return (this.#byMark = new Map(
      tellingNames(
        [...marks.values()],
        this.turns.map(({ status }) => status),
      ).map((name) => [name, groupsOf(name)]),
    ));
  }

  #conflictIn(name: string, groups: Map<string | undefined, Turn[]>, actual: string | undefined): Conflict | undefined {
    if (!name.startsWith('headers.')) return undefined;
    const { turns, context } = this;
    const decides =
      isOperationHeader(name) ||
      (isChoosingHeader(name, [...groups.keys()]) && context.hasWriteBetween(turns[0]!, turns.at(-1)!) === false);
    if (!decides || turns.every(({ digest }) => digest === turns[0]!.digest)) return undefined;
    const turn = turns.find(({ isUsed }) => !isUsed) ?? turns[0]!;
    return { turn, difference: { field: name, expected: context.marksOf(turn).get(name), actual } };
  }
}
