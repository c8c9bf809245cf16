import { countBefore } from '../base/collections';
import { hasOwnTimes, withMessageTimes } from '../har/connections';
import { Entry } from '../har/entry';
import type { HarEntry } from '../har/format';
import { isStreamType } from '../http/body';
import { isRead } from '../protocols/calls';
import { Rehearsal, type RehearsalRules } from './rehearsal';

/** One event, by this run's clock and by that of the entries which are kept. */
type Anchor = [fresh: number, old: number];

const round = (ms: number) => Math.round(ms * 1000) / 1000;

/**
 * Gives the time in an old recording for a time of this run, so that a new entry can be put between old ones without
 * changing them. With no anchors, time starts at `start`.
 */
function fitTimeline(anchors: Anchor[], start: number): (time: number) => number {
  const rising: Anchor[] = [];
  for (const anchor of anchors.toSorted((a, b) => a[0] - b[0]))
    if (anchor[1] > (rising.at(-1)?.[1] ?? -Infinity)) rising.push(anchor);
  return (time) => {
    const index = countBefore(rising, time, ([fresh]) => fresh);
    const [before, after] = [rising[index - 1], rising[index]];
    if (!before) return round(after ? after[1] - (after[0] - time) : time - start);
    const scale = after ? (after[1] - before[1]) / (after[0] - before[0]) : 1;
    return round(before[1] + (time - before[0]) * scale);
  };
}

function anchorsOf(fresh: HarEntry, old: HarEntry): Anchor[] {
  return old._sentAt === undefined
    ? []
    : [
        [fresh._sentAt!, old._sentAt],
        [fresh._answeredAt!, old._answeredAt ?? old._sentAt],
      ];
}

/** The same object if it has these times already. */
function withTimes(har: HarEntry, _sentAt: number | undefined, _answeredAt: number | undefined): HarEntry {
  return har._sentAt === _sentAt && har._answeredAt === _answeredAt ? har : { ...har, _sentAt, _answeredAt };
}

/** Old entries keep their times and new ones are fitted in between, as long as that replays what was just recorded. */
export function retime(
  fresh: Entry[],
  chosen: (entry: Entry) => HarEntry,
  partners: Map<Entry, Entry>,
  leftovers: Entry[],
  rules: Omit<RehearsalRules, 'isCausal'> & { replayedAt(entry: Entry): number | undefined },
): Map<Entry, HarEntry> {
  // Beside entries of format 1, which go by count, times would mean nothing.
  if (leftovers.length > 0 && !leftovers.some(isTimed)) {
    const fromItsStart = (har: HarEntry) => withMessageTimes(har, (at) => round(at - har._sentAt!));
    return new Map(fresh.map((entry) => [entry, withTimes(fromItsStart(chosen(entry)), undefined, undefined)]));
  }
  const start = fresh[0]!.har._sentAt!;
  const fitted = (anchors: Anchor[], kept: Map<Entry, Entry>) => {
    const fit = fitTimeline(anchors, start);
    const timed = (entry: Entry) => {
      const { _sentAt, _answeredAt } = (!hasOwnTimes(entry.har) && kept.get(entry)?.har) || {};
      if (_sentAt !== undefined) return withTimes(chosen(entry), _sentAt, _answeredAt);
      return withTimes(withMessageTimes(chosen(entry), fit), fit(entry.har._sentAt!), fit(entry.har._answeredAt!));
    };
    return new Map(fresh.map((entry) => [entry, timed(entry)]));
  };
  // Fitting would stretch a connection's pace.
  const isConnection = ({ har, isSocket }: Entry) => isSocket || isStreamType(har.response?.content?.mimeType ?? '');
  if (leftovers.length === 0 && fresh.some(isConnection)) return fitted([], new Map());
  const anchors = [
    ...[...partners].flatMap(([entry, before]) => anchorsOf(entry.har, before.har)),
    ...leftovers.flatMap((entry) => {
      const time = rules.replayedAt(entry);
      return time === undefined ? [] : anchorsOf({ ...entry.har, _sentAt: time, _answeredAt: time + 0.001 }, entry.har);
    }),
  ];
  const quiet = fitted(anchors, partners);
  if (anchors.length === 0 || leftovers.length > 0) return quiet;
  const result = [...quiet].map(([entry, har]) => new Entry(har, (partners.get(entry) ?? entry).attachments));
  const isFaithful =
    hasSameOrder(fresh, result) && new Rehearsal(result, fresh, { ...rules, isCausal: true }).isAllSatisfied;
  return isFaithful ? quiet : fitted([], new Map());
}

/** Whether each request starts and ends after as many starts and ends of possible writes in both lists. */
function hasSameOrder(fresh: Entry[], fitted: Entry[]): boolean {
  const orderOf = (entries: Entry[]) => {
    const timesOf = ({ har }: Entry) => [har._sentAt!, har._answeredAt!];
    const writes = entries
      .filter(({ request }) => !isRead(request))
      .flatMap(timesOf)
      .sort((a, b) => a - b);
    return entries
      .flatMap(timesOf)
      .map((time) => [time, time + 1e-6].map((limit) => countBefore(writes, limit, (each) => each)))
      .join();
  };
  return orderOf(fresh) === orderOf(fitted);
}

export function isTimed({ har }: Entry): boolean {
  return har._sentAt !== undefined;
}
