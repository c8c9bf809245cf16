import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../base/collections';
import { NetworkError, toHeaderList, type HttpResponse } from '../http/message';
import { withoutPlaceholderNumbers } from '../secrets/placeholder';
import type { Entry } from './entry';
import { keyOf, type FieldReader } from './fields';
import type { HarEntry, Origins } from './har';
import { Player } from './player';

/** Headers that differ between two answers of an unchanged backend. */
const VOLATILE_HEADER =
  /^(date|age|expires|last-modified|etag|via|connection|keep-alive|content-length|transfer-encoding|server-timing|report-to|reporting-endpoints|nel|alt-svc|cf-.*|x-amzn?-.*|x-azure-ref|x-vercel-.*|x-cache.*|x-served-by|x-timer|x-runtime|.*-time|.*(request|trace|correlation|span)-?id|trace(parent|state)|x-cloud-trace-context|(x-)?rate-?limit.*)$/;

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
  const keyFor = (entry: Entry) => {
    const key = withoutPlaceholderNumbers(keyOf(read(player.requestOf(entry))));
    return key.replace(/eyJ[\w-]+\.eyJ[\w-]+\.REDACTED/g, 'REDACTED');
  };
  const answerOf = (entry: Entry) => steadyPart(player.outcomeOf(entry, player.requestOf(entry).url));
  const isOpen = (entry: Entry) => [owner, undefined].includes(entry.har._scenario) && !rules.wasReplayed(entry);
  const openByKey = groupBy(old.filter(isOpen), keyFor);
  const successors = new Map<Entry, HarEntry>();
  const added = new Map<Entry, HarEntry>();
  for (const [key, group] of groupBy(fresh, keyFor)) {
    const _id = createHash('md5').update(key).digest('hex');
    const predecessors = openByKey.get(key) ?? [];
    group.forEach((entry, _order) => {
      const har = { _id, _order, _scenario: owner, _origins: origins, ...entry.har };
      const before = predecessors[_order];
      if (!before) return void added.set(entry, har);
      const isSame =
        before.har._scenario === owner &&
        !rules.mustRenew(before) &&
        isDeepStrictEqual(answerOf(before), answerOf(entry));
      successors.set(before, isSame ? before.har : har);
    });
  }
  const kept = old.flatMap(
    (entry) => successors.get(entry) ?? (isOpen(entry) && !rules.keepsUnrecorded ? [] : entry.har),
  );
  return [...kept, ...fresh.flatMap((entry) => added.get(entry) ?? [])];
}

function steadyPart(outcome: HttpResponse | NetworkError): unknown {
  if (outcome instanceof NetworkError) return outcome.reason;
  const headers = toHeaderList(outcome.headers)
    .filter(({ name }) => !VOLATILE_HEADER.test(name))
    .map(({ name, value }) => `${name}: ${value.replace(/(expires=|nonce-)[^;']+/gi, '$1')}`);
  return [outcome.status, headers.sort(), outcome.body, outcome.bodyMissing];
}
