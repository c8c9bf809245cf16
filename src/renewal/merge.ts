import { createHash } from 'node:crypto';
import { groupBy } from '../base/collections';
import { keyOf } from '../conversation/fields';
import type { Turn } from '../conversation/turn';
import { hasOwnTimes } from '../har/connections';
import { Entry } from '../har/entry';
import type { HarEntry } from '../har/format';
import { splitUrl } from '../http/url';
import { withSecretsAlike } from '../values/placeholder';
import { editedEntry } from './edited-entry';
import { noiseIn, type EntryNoise } from './noise';
import type { Edit } from './old-values';
import { Reach } from './reach';
import { Rehearsal, wasCutOff, type RehearsalRules } from './rehearsal';
import { renumbering } from './renumbering';
import { SharedValues } from './shared-values';
import {
  anchorsAround,
  fitTimeline,
  fitted,
  isRealWrite,
  isTimed,
  keepsOrder,
  untimed,
  withTimes,
  type Anchor,
} from './timeline';

export interface MergeRules extends Omit<RehearsalRules, 'isCausal'> {
  owner: string | undefined;
  /** Whether an old entry of this owner stays though nothing was recorded in its place. */
  keepsUnrecorded: boolean;
  /** When this run was given an entry, if it was. Such an entry stays whatever else happens. */
  replayedAt(entry: Entry): number | undefined;
  /** Expired, or holding a secret: it is replaced even by the same answer. */
  mustRenew(entry: Entry): boolean;
  /** Replay will give the test what it made up in this run, so no id in a request can be changed for an older one. */
  hasTestValues?: boolean;
  onNoise?(noise: EntryNoise[]): void;
}

/**
 * The ways to fit a change in, from the one that touches the fewest lines to the one that is sure to replay.
 * - `in place`: a changed entry takes the times and the ids of the one that it replaces.
 * - `moved`: it takes the ids, and is put where it came this time.
 * - `retimed`: every entry gets this run's times, and those that share an id with a changed one are written too.
 */
type Fit = 'in place' | 'moved' | 'retimed';

/**
 * Puts a scenario's fresh entries in the place of its old ones. Other scenarios' entries are not touched.
 * An old entry whose answer has not changed is kept as the same object, in its place, which keeps diffs quiet.
 */
export function mergeEntries(old: Entry[], fresh: Entry[], rules: MergeRules): HarEntry[] {
  const merge = new Merge(old, fresh, rules);
  rules.onNoise?.(noiseIn(merge.rehearsal, rules.origins.app));
  return merge.entries();
}

class Merge {
  readonly rehearsal: Rehearsal;
  readonly #own: Entry[];
  /** Of those, the ones that this run may replace. */
  readonly #open: Entry[];
  /** And the ones that stay with no fresh entry beside them. */
  readonly #leftovers: Set<Entry>;
  /** The old entry for each fresh one. A batch has one only where the same calls were grouped in the same way. */
  readonly #partners = new Map<HarEntry, HarEntry>();
  readonly #outdated: HarEntry[];
  #sharedValues: SharedValues | undefined;

  constructor(
    private readonly old: Entry[],
    private readonly fresh: Entry[],
    private readonly rules: MergeRules,
  ) {
    const { owner, keepsUnrecorded } = rules;
    const own = (this.#own = old.filter(({ har }) => [owner, undefined].includes(har._scenario)));
    const open = (this.#open = own.filter((entry) => rules.replayedAt(entry) === undefined));
    const rehearsal = (this.rehearsal = new Rehearsal(open, fresh, { ...rules, isCausal: open.length === own.length }));
    const oldCalls = groupBy(rehearsal.oldTurns, harOf);
    for (const [har, turns] of groupBy(rehearsal.fresh, harOf)) {
      const before = rehearsal.partners.get(turns[0]!)?.entry;
      const isWhole = () =>
        oldCalls.get(before!.har)!.length === turns.length &&
        turns.every((turn) => rehearsal.partners.get(turn)?.entry === before);
      if (before && (before.isSocket || isWhole())) this.#partners.set(har, before.har);
    }
    const paired = new Set(this.#partners.values());
    const isLeftOver = (entry: Entry) => keepsUnrecorded || rules.replayedAt(entry) !== undefined;
    this.#leftovers = new Set(own.filter((entry) => !paired.has(entry.har) && isLeftOver(entry)));
    const judged = [...oldCalls.values()].map(([turn]) => turn!.entry);
    this.#outdated = [
      ...rehearsal.fresh.filter((turn) => !rehearsal.satisfied.has(turn)).map(harOf),
      ...(keepsUnrecorded ? [] : rehearsal.gone.map(harOf)),
      ...judged.filter((entry) => entry.har._scenario !== owner || rules.mustRenew(entry)).map(({ har }) => har),
    ];
  }

  entries(): HarEntry[] {
    const isAllTimed = this.#open.every(isTimed);
    if (this.#outdated.length === 0 && isAllTimed) return this.old.map(({ har }) => har);
    // What is added to a recording has to fit the entries that were not asked for, which no rehearsal can check.
    if (this.#leftovers.size > 0) return this.#merged('in place').entries;
    for (const fit of isAllTimed && this.#partners.size > 0 ? (['in place', 'moved'] as const) : []) {
      const { entries, isInOrder } = this.#merged(fit);
      if (isInOrder() && this.#replays(entries)) return entries;
    }
    return this.#merged('retimed').entries;
  }

  #merged(fit: Fit): { entries: HarEntry[]; isInOrder: () => boolean } {
    const reach = this.#reachOf(fit);
    const written = this.#written(reach, fit);
    const timed = this.#timer(reach, fit);
    const successors = new Map<HarEntry, HarEntry>();
    const added: HarEntry[] = [];
    const placed = new Map<HarEntry, HarEntry>();
    for (const { har } of this.fresh) {
      const before = this.#partners.get(har);
      if (!before && !written.has(har)) continue;
      placed.set(har, timed(har, written.get(har), before));
      if (before) successors.set(before, placed.get(har)!);
      else added.push(placed.get(har)!);
    }
    const own = new Set(this.#own);
    const stays = (entry: Entry) => !own.has(entry) || this.#leftovers.has(entry) || !reach.has(entry.har);
    // A request whose fields have changed takes the place of its old self, so that git shows just those.
    const dropped = this.#open.filter((entry) => !stays(entry) && !successors.has(entry.har) && isTimed(entry));
    const vacant = groupBy(dropped, ({ har }) => routeOf(har));
    const appended: HarEntry[] = [];
    for (const har of added) {
      const place = har._sentAt === undefined ? undefined : vacant.get(routeOf(har))?.shift();
      if (place) successors.set(place.har, har);
      else appended.push(har);
    }
    return {
      entries: [
        ...this.old.flatMap((entry) => successors.get(entry.har) ?? (stays(entry) ? entry.har : [])),
        ...appended,
      ],
      isInOrder: () =>
        keepsOrder(this.rehearsal.fresh, placed, (har) => written.has(har), this.rehearsal.gone.some(isRealWrite)),
    };
  }

  #reachOf(fit: Fit): Reach {
    const { rehearsal } = this;
    const reach = new Reach(rehearsal);
    const paired = new Set([...this.#partners].flat());
    const all = [...this.fresh, ...this.#open].map(({ har }) => har);
    const asked = new Set(rehearsal.partners.values());
    const wasLeftOpen = (turn: Turn) => !turn.isAnswered && !wasCutOff(turn) && !asked.has(turn);
    // The page's clock will start on the day of the newest entry.
    reach.add([...this.#outdated, ...[...rehearsal.dated].map(harOf)]);
    if (this.#leftovers.size === 0) reach.add(rehearsal.oldTurns.filter(wasLeftOpen).map(harOf));
    // The same PUT once more is no change by itself, but a changed answer may have waited for it.
    const isRepeat = (turn: Turn) =>
      isRealWrite(turn) && turn.isAnswered && !turn.message && !rehearsal.partners.has(turn);
    reach.add(rehearsal.fresh.filter(isRepeat).map(harOf));
    // To be given this run's times, an old entry needs a fresh one that is its like, and no messages with times of their own.
    if (fit === 'retimed' || !this.#open.every(isTimed))
      reach.add([...reach.looseEntries, ...all.filter((har) => !paired.has(har) || hasOwnTimes(har))]);
    return reach;
  }

  /** The fresh entries that go into the file, as they are written there but for their times. */
  #written(reach: Reach, fit: Fit): Map<HarEntry, HarEntry> {
    const { rehearsal, rules } = this;
    const isWritten = (turn: Turn) => reach.has(harOf(turn));
    let edit: Edit | undefined;
    if (!rehearsal.fresh.every(isWritten)) {
      const values = (this.#sharedValues ??= new SharedValues(rehearsal, rules.hasTestValues)).settle(
        reach,
        fit !== 'retimed',
      );
      const kept = [...rehearsal.partners].filter(([turn]) => !isWritten(turn));
      const renumber = renumbering(
        kept,
        kept.map(([, old]) => old),
        rehearsal.fresh.filter(isWritten),
      );
      edit = (text, syntax) => renumber(values.edit(text, syntax), syntax);
    }
    const entries = this.fresh.map((entry) =>
      edit && reach.has(entry.har) ? editedEntry(entry, rules.read.formats, edit) : entry,
    );
    const named = withIds(entries, rules);
    return new Map(
      this.fresh.flatMap(({ har }, index) => (reach.has(har) ? [[har, named.get(entries[index]!)!] as const] : [])),
    );
  }

  /** Gives what stands in the file for a fresh entry: the one that is `written`, or else the one that was there `before`. */
  #timer(reach: Reach, fit: Fit) {
    const leftovers = [...this.#leftovers];
    const goesByCount = leftovers.length > 0 && !leftovers.some(isTimed);
    const timeline = fitTimeline(fit === 'retimed' ? [] : this.#anchors(reach, fit), this.fresh[0]!.har._sentAt!);
    return (fresh: HarEntry, written: HarEntry | undefined, before: HarEntry | undefined): HarEntry => {
      if (goesByCount) return written ? untimed(written) : withTimes(before!, undefined, undefined);
      const keepsItsPlace = before?._sentAt !== undefined && (written ? fit === 'in place' : fit !== 'retimed');
      if (!written)
        return keepsItsPlace ? before : withTimes(before!, timeline(fresh._sentAt!), timeline(fresh._answeredAt!));
      return keepsItsPlace && !hasOwnTimes(written)
        ? withTimes(written, before._sentAt, before._answeredAt)
        : fitted(written, timeline);
    };
  }

  #anchors(reach: Reach, fit: Fit): Anchor[] {
    // A connection that is written keeps its own pace, as far as the entries around it allow.
    const isFixed = ({ har }: Entry) => !reach.has(har) || (fit === 'in place' && !hasOwnTimes(har));
    const paired = [...this.rehearsal.partners].filter(([turn, old]) => isTimed(old.entry) && isFixed(turn.entry));
    const starts = paired.map(([turn, old]): Anchor => [turn.sentAt, old.sentAt]);
    const ends = paired.map(([turn, old]): Anchor => [turn.answeredAt, old.answeredAt]);
    const writes = starts.filter((_, index) => isRealWrite(paired[index]![0]));
    return [
      ...anchorsAround(writes, [...starts, ...ends]),
      ...[...this.#leftovers].filter(isTimed).flatMap((entry): Anchor[] => {
        const [time, { _sentAt, _answeredAt = _sentAt }] = [this.rules.replayedAt(entry), entry.har];
        if (time === undefined) return [];
        return [
          [time, _sentAt!],
          [time + 0.001, _answeredAt!],
        ];
      }),
    ];
  }

  /** Whether the merged entries would give this run the answers that it has just got. */
  #replays(merged: HarEntry[]): boolean {
    const { attachments } = this.#own[0]!;
    const own = merged.filter(({ _scenario }) => _scenario === this.rules.owner);
    const entries = own.map((har) => new Entry(har, attachments));
    const { isAllSatisfied, gone } = new Rehearsal(entries, this.fresh, { ...this.rules, isCausal: true });
    return isAllSatisfied && gone.length === 0;
  }
}

function routeOf({ request }: HarEntry): string {
  return `${request.method} ${splitUrl(request.url).path}`;
}

function harOf({ entry }: Turn): HarEntry {
  return entry.har;
}

/** The fields that Polly's files have, and whose entry it is. */
function withIds(fresh: Entry[], { owner, origins, read }: MergeRules): Map<Entry, HarEntry> {
  const written = new Map<Entry, HarEntry>();
  for (const [key, group] of groupBy(fresh, ({ request }) => withSecretsAlike(keyOf(read(request))))) {
    const _id = createHash('md5').update(key).digest('hex');
    group.forEach((entry, _order) =>
      written.set(entry, { _id, _order, _scenario: owner, _origins: origins, ...entry.har }),
    );
  }
  return written;
}
