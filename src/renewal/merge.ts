import { createHash } from 'node:crypto';
import { groupBy } from '../base/collections';
import { Phrases } from '../base/phrases';
import { keyOf } from '../conversation/fields';
import { hasOwnTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import type { HarEntry } from '../har/format';
import { placeholdersIn, withSecretsAlike } from '../values/placeholder';
import { Rehearsal, type RehearsalRules } from './rehearsal';
import { isTimed, retime } from './timeline';

export interface MergeRules extends Omit<RehearsalRules, 'isCausal'> {
  owner: string | undefined;
  /** Whether an old entry of this owner stays though nothing was recorded in its place. */
  keepsUnrecorded: boolean;
  /** When this run was given an entry, if it was. Such an entry stays whatever else happens. */
  replayedAt(entry: Entry): number | undefined;
  /** Expired, or holding a secret: it is replaced even by the same answer. */
  mustRenew(entry: Entry): boolean;
}

/**
 * Puts a scenario's fresh entries in the place of its old ones. Other scenarios' entries are not touched.
 * An old entry whose answer has not changed is kept as the same object, in its place, which keeps diffs quiet.
 */
export function mergeEntries(old: Entry[], fresh: Entry[], rules: MergeRules): HarEntry[] {
  const { owner, keepsUnrecorded } = rules;
  const own = old.filter(({ har }) => [owner, undefined].includes(har._scenario));
  const open = own.filter((entry) => rules.replayedAt(entry) === undefined);
  const isWhole = open.length === own.length;
  const rehearsal = new Rehearsal(open, fresh, { ...rules, isCausal: isWhole });
  const isUpToDate = (entry: Entry) => entry.har._scenario === owner && !rules.mustRenew(entry);
  const isUnchanged =
    rehearsal.isAllSatisfied &&
    (keepsUnrecorded || rehearsal.isAllAsked) &&
    open.every((entry) => isTimed(entry) && isUpToDate(entry));
  if (isUnchanged) return old.map(({ har }) => har);

  const { partners, unchanged } = pairEntries(rehearsal);
  // A connection's messages are timed against everything else, so it is renewed whenever anything is.
  const canStay = (entry: Entry) =>
    isUpToDate(partners.get(entry)!) && ![entry, partners.get(entry)!].some(({ har }) => hasOwnTimes(har));
  const stays = consistentAmong(new Set([...unchanged].filter(canStay)), fresh, partners, rehearsal);
  const written = withIds(fresh, rules);
  const chosen = (entry: Entry) => (stays.has(entry) ? partners.get(entry)!.har : written.get(entry)!);
  const replaced = new Set(partners.values());
  const leftovers = own.filter(
    (entry) => !replaced.has(entry) && (keepsUnrecorded || rules.replayedAt(entry) !== undefined),
  );
  const timed = retime(fresh, chosen, partners, leftovers, rules);

  const successors = new Map([...partners].map(([entry, before]) => [before, timed.get(entry)!]));
  const dropped = new Set(own);
  for (const entry of leftovers) dropped.delete(entry);
  const kept = old.flatMap((entry) => successors.get(entry) ?? (dropped.has(entry) ? [] : entry.har));
  return [...kept, ...fresh.filter((entry) => !partners.has(entry)).map((entry) => timed.get(entry)!)];
}

/** A batch has a partner only where the same calls were grouped in the same way. */
function pairEntries({ fresh, partners: turnPartners, satisfied, oldTurns }: Rehearsal) {
  const partners = new Map<Entry, Entry>();
  const unchanged = new Set<Entry>();
  const oldCalls = groupBy(oldTurns, ({ entry }) => entry);
  for (const [entry, turns] of groupBy(fresh, (turn) => turn.entry)) {
    const before = turnPartners.get(turns[0]!)?.entry;
    if (!before || (!entry.isSocket && oldCalls.get(before)!.length !== turns.length)) continue;
    if (!entry.isSocket && !turns.every((turn) => turnPartners.get(turn)?.entry === before)) continue;
    partners.set(entry, before);
    if (turns.every((turn) => satisfied.get(turn) === 'by its partner')) unchanged.add(entry);
  }
  return { partners, unchanged };
}

/**
 * Of the unchanged entries, those that can stand beside the fresh ones. Placeholders are numbered for each save, and
 * generated values are new in each run, so an old entry stays only if every entry that shares one with it does.
 */
function consistentAmong(
  unchanged: Set<Entry>,
  fresh: Entry[],
  partners: Map<Entry, Entry>,
  { bindings }: Rehearsal,
): Set<Entry> {
  if (unchanged.size === fresh.length || unchanged.size === 0) return unchanged;
  const generated = new Phrases<string>();
  for (const [recorded, current] of bindings)
    if (recorded !== current) for (const text of [current, encodeURIComponent(current)]) generated.set(text, current);
  const valuesOf = new Map(
    fresh.map((entry) => [entry, generated.isEmpty ? [] : generated.allIn(JSON.stringify(entry.har))]),
  );
  const users = groupBy(
    fresh.flatMap((entry) => valuesOf.get(entry)!.map((value) => ({ value, entry }))),
    ({ value }) => value,
  );
  const isSameNumbering = (entry: Entry) => placeholdersOf(entry.har) === placeholdersOf(partners.get(entry)!.har);
  const renewed = new Set(fresh.filter((entry) => !unchanged.has(entry) || !isSameNumbering(entry)));
  for (const entry of renewed) {
    for (const value of valuesOf.get(entry)!) {
      for (const user of users.get(value) ?? []) renewed.add(user.entry);
      users.delete(value);
    }
  }
  return new Set(fresh.filter((entry) => !renewed.has(entry)));
}

function placeholdersOf({ request, response }: HarEntry): string {
  return [request.url, request.postData?.text, response?.content?.text]
    .flatMap((text) => placeholdersIn(text ?? ''))
    .join();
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
