import { countBefore } from '../base/collections';
import { isStaticFile, isTelemetry } from '../conversation/evidence';
import type { Turn } from '../conversation/turn';
import { withMessageTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import type { HarEntry } from '../har/format';

/** One event, by this run's clock and by that of the entries which are kept. */
export type Anchor = [fresh: number, old: number];

/** Gives the time in the file for a time of this run. */
export type Timeline = (time: number) => number;

const round = (ms: number) => Math.round(ms * 1000) / 1000;

/** Lets a new entry be put between old ones without changing them. With no anchors, time starts at `start`. */
export function fitTimeline(anchors: Anchor[], start: number): Timeline {
  const rising = longestRising(anchors);
  return (time) => {
    const index = countBefore(rising, time, ([fresh]) => fresh);
    const [before, after] = [rising[index - 1], rising[index]];
    if (!before) return round(after ? after[1] - (after[0] - time) : time - start);
    const scale = after ? (after[1] - before[1]) / (after[0] - before[0]) : 1;
    return round(before[1] + (time - before[0]) * scale);
  };
}

/** The order of writes counts most, so an event that came on another side of one this time is no anchor. */
export function anchorsAround(writes: Anchor[], others: Anchor[]): Anchor[] {
  const fixed = longestRising(writes);
  const sideOf = (anchor: Anchor, run: 0 | 1) => countBefore(fixed, anchor[run], (each) => each[run]);
  return [...fixed, ...others.filter((anchor) => sideOf(anchor, 0) === sideOf(anchor, 1))];
}

/** The most events that came in the same order in both runs. */
function longestRising(anchors: Anchor[]): Anchor[] {
  const ends: Anchor[] = [];
  const previous = new Map<Anchor, Anchor | undefined>();
  for (const anchor of anchors.toSorted((a, b) => a[0] - b[0] || b[1] - a[1])) {
    const length = countBefore(ends, anchor[1], ([, old]) => old);
    previous.set(anchor, ends[length - 1]);
    ends[length] = anchor;
  }
  const rising: Anchor[] = [];
  for (let anchor = ends.at(-1); anchor; anchor = previous.get(anchor)) rising.push(anchor);
  return rising.reverse();
}

/** The same object if it has these times already. */
export function withTimes(har: HarEntry, _sentAt: number | undefined, _answeredAt: number | undefined): HarEntry {
  return har._sentAt === _sentAt && har._answeredAt === _answeredAt ? har : { ...har, _sentAt, _answeredAt };
}

/** A fresh entry, with its messages, on the file's timeline. */
export function fitted(har: HarEntry, fit: Timeline): HarEntry {
  return withTimes(withMessageTimes(har, fit), fit(har._sentAt!), fit(har._answeredAt!));
}

/** Beside entries of format 1, which go by count, times would mean nothing. */
export function untimed(har: HarEntry): HarEntry {
  const fromItsStart = withMessageTimes(har, (at) => round(at - har._sentAt!));
  return withTimes(fromItsStart, undefined, undefined);
}

/**
 * Replay holds an answer for the writes that came before it. So where an entry or a write is new in the file, the entry
 * has to start and end on the same side of that write as it did in the run. `placed` has each fresh entry's times there.
 * Once a write is gone, its twin may have been given its entry, so then every write counts as new.
 */
export function keepsOrder(
  fresh: Turn[],
  placed: Map<HarEntry, HarEntry>,
  isNew: (fresh: HarEntry) => boolean,
  hasLostWrites: boolean,
): boolean {
  const turns = fresh.filter((turn) => placed.has(turn.entry.har) && !turn.message && !isStaticFile(turn));
  const writes = turns.filter(isRealWrite).map(({ entry }) => entry.har);
  const orderBy = (timed: (har: HarEntry) => HarEntry) => {
    const [all, added] = [writes, writes.filter((har) => hasLostWrites || isNew(har))].map((each) =>
      each.map((har) => timed(har)._sentAt!).sort((a, b) => a - b),
    );
    const placesOf = (har: HarEntry) =>
      [timed(har)._sentAt!, timed(har)._answeredAt!].map((time) =>
        countBefore(isNew(har) ? all! : added!, time + 1e-6, (start) => start),
      );
    return turns.map(({ entry }) => placesOf(entry.har)).join();
  };
  return orderBy((har) => har) === orderBy((har) => placed.get(har)!);
}

export function isRealWrite(turn: Turn): boolean {
  return turn.isWrite && !isTelemetry(turn);
}

export function isTimed({ har }: Entry): boolean {
  return har._sentAt !== undefined;
}
