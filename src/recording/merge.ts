import { createHash } from 'node:crypto';

import { groupBy } from '../base/collections';
import { placeholdersIn, withSecretsAlike } from '../secrets/placeholder';
import type { Entry } from '../har/entry';
import { keyOf, type FieldReader } from '../replay/fields';
import type { HarEntry, Origins } from '../har/format';
import { Player } from '../replay/player';
import { answerDigest } from './answer-digest';

export interface MergeRules {
  owner: string | undefined;
  origins: Origins;
  read: FieldReader;
  /** Whether an old entry of this owner stays though nothing was recorded in its place. */
  keepsUnrecorded: boolean;
  /** Replayed in this run: it stays whatever else happens. */
  wasReplayed(entry: Entry): boolean;
  /** Expired, or holding a secret: it is replaced even by the same answer. */
  mustRenew(entry: Entry): boolean;
}

/**
 * Puts a scenario's fresh entries in the place of its old ones. Other scenarios' entries are not touched.
 * An old entry whose answer has not changed is kept as the same object, in its place, which keeps diffs quiet.
 */
export function mergeEntries(old: Entry[], fresh: Entry[], rules: MergeRules): HarEntry[] {
  const { owner, origins, read } = rules;
  const player = new Player([], origins);
  const keyFor = (entry: Entry) => withSecretsAlike(keyOf(read(player.requestOf(entry))));
  const isOpen = (entry: Entry) => [owner, undefined].includes(entry.har._scenario) && !rules.wasReplayed(entry);
  const openByKey = groupBy(old.filter(isOpen), keyFor);
  const pairs = new Map<Entry, { har: HarEntry; before: Entry | undefined }>();
  for (const [key, group] of groupBy(fresh, keyFor)) {
    const _id = createHash('md5').update(key).digest('hex');
    group.forEach((entry, _order) => {
      const har = { _id, _order, _scenario: owner, _origins: origins, ...entry.har };
      pairs.set(entry, { har, before: openByKey.get(key)?.[_order] });
    });
  }

  const answerOf = (entry: Entry) => answerDigest(player.outcomeOf(entry, player.requestOf(entry).url));
  const isSame = (entry: Entry, before: Entry | undefined) =>
    before !== undefined &&
    before.har._scenario === owner &&
    answerOf(before) === answerOf(entry) &&
    !rules.mustRenew(before);
  const unchanged = new Set(fresh.filter((entry) => isSame(entry, pairs.get(entry)!.before)));
  const successors = new Map<Entry, HarEntry>();
  const added: HarEntry[] = [];
  for (const entry of fresh) {
    const { har, before } = pairs.get(entry)!;
    // Placeholders are numbered for each save, so old and new entries can stand together only where they agree.
    const stays = unchanged.has(entry) && (unchanged.size === fresh.length || namesOf(before!.har) === namesOf(har));
    if (before) successors.set(before, stays ? before.har : har);
    else added.push(har);
  }
  const kept = old.flatMap(
    (entry) => successors.get(entry) ?? (isOpen(entry) && !rules.keepsUnrecorded ? [] : entry.har),
  );
  return [...kept, ...added];
}

function namesOf({ request, response }: HarEntry): string {
  return [request.url, request.postData?.text, response?.content?.text]
    .flatMap((text) => placeholdersIn(text ?? ''))
    .join();
}
