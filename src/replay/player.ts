import { getOrAdd } from '../base/collections';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { remoteness } from '../matching/matcher';
import type { Entry } from '../har/entry';
import { EntryIndex } from './entry-index';
import type { FieldReader } from './fields';
import type { Origins } from '../har/format';
import { OriginMove } from './origins';

/** Serves a file's entries at today's origins. Each tier of entries is asked only when those before it have none. */
export class Player {
  readonly used = new Set<Entry>();
  readonly #indexes = new Map<FieldReader, (EntryIndex | undefined)[]>();
  readonly #moves = new Map<string, { move: OriginMove | undefined }>();

  constructor(
    private readonly tiers: Entry[][],
    private readonly origins: Origins,
  ) {}

  find(request: HttpRequest, read: FieldReader): Entry | undefined {
    for (const index of this.#eachIndex(read)) {
      const entry = index.find(request);
      if (entry) return entry;
    }
    return undefined;
  }

  /** Bodies replay as recorded, so a page may follow a link in one to the origin of that time. */
  findAtOldOrigin(request: HttpRequest, read: FieldReader): Entry | undefined {
    for (const { move } of this.#moves.values()) {
      const url = move?.text(request.url) ?? request.url;
      const entry = url === request.url ? undefined : this.find({ ...request, url }, read);
      if (entry) return entry;
    }
    return undefined;
  }

  closest(request: HttpRequest, read: FieldReader): ReturnType<EntryIndex['closest']> {
    const found = [...this.#eachIndex(read)].flatMap((index) => index.closest(request) ?? []);
    return found.sort((a, b) => remoteness(a.differences) - remoteness(b.differences))[0];
  }

  requestOf(entry: Entry): HttpRequest {
    return this.#moveOf(entry)?.request(entry.request) ?? entry.request;
  }

  outcomeOf(entry: Entry, url: string): HttpResponse | NetworkError {
    const outcome = entry.outcome();
    if (outcome instanceof NetworkError) return outcome;
    return this.#moveOf(entry)?.response(outcome, url) ?? outcome;
  }

  *#eachIndex(read: FieldReader): Generator<EntryIndex> {
    const indexes = getOrAdd(this.#indexes, read, () => []);
    for (const [tier, entries] of this.tiers.entries()) {
      yield (indexes[tier] ??= new EntryIndex(entries, read, (entry) => this.requestOf(entry), this.used));
    }
  }

  #moveOf({ har: { _origins } }: Entry): OriginMove | undefined {
    return getOrAdd(this.#moves, JSON.stringify(_origins ?? {}), () => ({
      move: OriginMove.between(_origins, this.origins),
    })).move;
  }
}
