import { getOrAdd, minBy } from '../base/collections';
import type { HttpRequest } from '../http/message';
import type { Difference } from '../matching/difference';
import { remoteness } from '../matching/matcher';
import { fitsPlaceholders, hasPlaceholder } from '../secrets/placeholder';
import type { Entry } from '../har/entry';
import { isUnder, keyOf, shownField, type FieldReader, type Fields } from './fields';

/** Its fields are read again when needed: kept for every entry, they make a large recording slow to load. */
class Row {
  #fields: Fields | undefined;

  constructor(
    readonly entry: Entry,
    private readonly fieldsOf: (entry: Entry) => Fields,
  ) {}

  get fields(): Fields {
    return (this.#fields ??= this.fieldsOf(this.entry));
  }
}

interface Bucket {
  rows: Row[];
  /** Rows before this one have been used. */
  cursor: number;
}

/** Finds entries by what their request means, in constant time, and hands out repeats in their order. */
export class EntryIndex {
  readonly #rows: Row[];
  /** For each set of open fields (a placeholder's, or unknown), the buckets keyed on all the other fields. */
  readonly #shapes = new Map<string, { open: string[]; buckets: Map<string, Bucket> }>();

  constructor(
    entries: Entry[],
    private readonly read: FieldReader,
    requestOf: (entry: Entry) => HttpRequest,
    private readonly used: Set<Entry>,
  ) {
    this.#shapes.set('', { open: [], buckets: new Map() });
    const fieldsOf = (entry: Entry) => {
      const fields = read(requestOf(entry));
      fields.unknown.push(...(entry.har._unmatched ?? []).filter((field) => typeof field === 'string'));
      return fields;
    };
    this.#rows = entries.map((entry) => {
      const row = new Row(entry, fieldsOf);
      const fields = fieldsOf(entry);
      const secret = [...fields.values].filter(([, value]) => hasPlaceholder(value)).map(([field]) => field);
      // A page that sends back the very placeholder it was given finds its entry as it stands.
      this.#add(row, fields, fields.unknown);
      if (secret.length > 0) this.#add(row, fields, [...fields.unknown, ...secret]);
      return row;
    });
  }

  /** The next unused entry for the request; when all are used, the last one again. */
  find(request: HttpRequest): Entry | undefined {
    const sent = this.read(request);
    const fits = (row: Row) => differences(row.fields, sent).length === 0;
    for (const { open, buckets } of this.#shapes.values()) {
      const bucket = buckets.get(keyOf(sent, open));
      const found = bucket && this.#next(bucket, open.length === 0 ? () => true : fits);
      if (found) return found;
    }
    return sent.unknown.length > 0 ? this.#next({ rows: this.#rows, cursor: 0 }, fits) : undefined;
  }

  closest(request: HttpRequest): { entry: Entry; differences: Difference[] } | undefined {
    const sent = this.read(request);
    const onSamePath = this.#rows.filter(({ fields }) => fields.values.get('path') === sent.values.get('path'));
    const compared = (onSamePath.length > 0 ? onSamePath : this.#rows).map(({ entry, fields }) => ({
      entry,
      differences: differences(fields, sent),
    }));
    const best = minBy(compared, (each) => remoteness(each.differences));
    return best && { entry: best.entry, differences: best.differences.map(forShow) };
  }

  #add(row: Row, fields: Fields, openFields: string[]): void {
    const open = openFields.toSorted();
    const { buckets } = getOrAdd(this.#shapes, open.join('\0'), () => ({ open, buckets: new Map<string, Bucket>() }));
    getOrAdd(buckets, keyOf(fields, open), () => ({ rows: [], cursor: 0 })).rows.push(row);
  }

  /** Keeps to the entries of one scenario, so that two scenarios' polls do not run into each other. */
  #next(bucket: Bucket, fits: (row: Row) => boolean): Entry | undefined {
    const { rows } = bucket;
    const first = rows.find(fits);
    if (!first) return undefined;
    const belongs = (row: Row) => row.entry.har._scenario === first.entry.har._scenario && fits(row);
    while (bucket.cursor < rows.length && this.used.has(rows[bucket.cursor]!.entry)) bucket.cursor++;
    for (let index = bucket.cursor; index < rows.length; index++) {
      const row = rows[index]!;
      if (!this.used.has(row.entry) && belongs(row)) return row.entry;
    }
    return rows.findLast(belongs)!.entry;
  }
}

export function forShow({ field, expected, actual }: Difference): Difference {
  return {
    field,
    expected: shownField(expected as string | undefined),
    actual: shownField(actual as string | undefined),
  };
}

export function differences(recorded: Fields, sent: Fields): Difference[] {
  const unknown = [...recorded.unknown, ...sent.unknown];
  const found: Difference[] = [];
  for (const field of new Set([...recorded.values.keys(), ...sent.values.keys()])) {
    const [expected, actual] = [recorded.values.get(field), sent.values.get(field)];
    if (expected === actual || isUnder(field, unknown)) continue;
    const fits = expected !== undefined && actual !== undefined && fitsPlaceholders(expected, actual);
    // A secret in a path stands for its own segment and no further ones.
    if (fits && (field !== 'path' || expected.split('/').length === actual.split('/').length)) continue;
    found.push({ field, expected, actual });
  }
  return found;
}
