import { groupBy } from '../base/collections';

export interface LinePair {
  /** In the fresh text, or for a line that is gone, in the old one. */
  number: number;
  before?: string;
  after?: string;
}

/** A text without what could be an id or a time. */
export function skeletonOf(text: string): string {
  return text.replace(/[\w-]+/g, (word) => (word.length >= 16 || /\d/.test(word) ? '#' : word));
}

/** The lines in which two texts differ. A line that was put in or taken out does not shift the others. */
export function alignLines(then: string, now: string): LinePair[] {
  const [before, after] = [then.split('\n'), now.split('\n')];
  const isInStep = before.length === after.length;
  const [old, fresh] = [before, after].map((lines) => (isInStep ? [] : lines.map(skeletonOf))) as [string[], string[]];
  const [inOld, inFresh] = [distancesIn(old), distancesIn(fresh)];
  const pairs: LinePair[] = [];
  for (let [at, to] = [0, 0]; at < before.length || to < after.length;) {
    const [skipped, added] = old[at] === fresh[to] ? [0, 0] : [inOld(fresh[to], at), inFresh(old[at], to)];
    if (to >= after.length || (at < before.length && skipped < added))
      pairs.push({ number: at + 1, before: before[at++] });
    else if (at >= before.length || added < skipped) pairs.push({ number: to + 1, after: after[to++] });
    else pairs.push({ number: to + 1, before: before[at++], after: after[to++] });
  }
  return pairs.filter((pair) => pair.before !== pair.after);
}

/** Gives how many lines after `from` the next one with a skeleton is. `from` must never go back. */
function distancesIn(skeletons: string[]): (skeleton: string | undefined, from: number) => number {
  const places = groupBy([...skeletons.keys()].reverse(), (index): string | undefined => skeletons[index]);
  return (skeleton, from) => {
    const left = places.get(skeleton) ?? [];
    while (left.at(-1)! < from) left.pop();
    return (left.at(-1) ?? Infinity) - from;
  };
}
