import { Entry } from '../har/entry';
import type { TestValues } from '../har/format';
import { asText } from '../http/body';
import { NetworkError, mapHeaders, type HttpRequest, type HttpResponse } from '../http/message';
import { isIdField } from './given';
import type { TrafficText } from './sightings';
import { drawsIn, valueAt } from './spans';

/*
 * A hook made project 7 when a test was recorded, and makes project 8 now. So short a number cannot be replaced wherever
 * it stands. It changes places with the other where it is written as an id: after a word of a path, or under an id's name.
 */

const AS_ID = /([a-z]\w*\/|\w*(?:\bid|_id|Id|ID)"?\s*[:=]\s*"?)(\d{1,3})(?![\w.])/g;

interface Renaming {
  then: string;
  now: string;
  /** What it is the id of, by the route that gave it: `project` for `POST /api/projects`. */
  noun: string;
}

export function isShortId(key: string, value: unknown): boolean {
  return key.startsWith('given ') && isIdField(key) && /^\d{1,3}$/.test(String(value));
}

export function showsAsId(id: string, { asked }: TrafficText): boolean {
  return new RegExp(`(^|/)${id}(/|$)`, 'm').test(asked);
}

/** The entries, or for a run whose set-up gave other short ids, stand-ins that name things by those. */
export function withRenamedIds(entries: Entry[], recorded: TestValues, current: TestValues): Entry[] {
  const all = drawsIn(recorded)
    .filter(({ key, value }) => isShortId(key, value))
    .map((draw): Renaming => {
      const then = String(draw.value);
      const [, route = '', field = ''] = /^given \S+ (\S+) .*?(\w+)$/.exec(draw.key) ?? [];
      const noun = field.replace(/_?id$/i, '') || (/(\w+?)(ies|s)?[/*]*$/.exec(route)?.[1] ?? '');
      return { then, now: String(valueAt(current, draw) ?? then), noun: noun.toLowerCase() };
    });
  return all.some(({ then, now }) => then !== now) ? entries.map((entry) => new RenamedEntry(entry, all)) : entries;
}

class RenamedEntry extends Entry {
  #renamed: HttpRequest | undefined;

  constructor(
    private readonly base: Entry,
    private readonly renamings: Renaming[],
  ) {
    super(base.har, base.attachments);
  }

  override get request(): HttpRequest {
    const { request } = this.base;
    return (this.#renamed ??= {
      ...request,
      url: this.#inText(request.url),
      body: request.body && this.#inBody(request.body),
    });
  }

  override outcome(): HttpResponse | NetworkError {
    const outcome = this.base.outcome();
    if (outcome instanceof NetworkError || !/json|html/.test(String(outcome.headers['content-type'] ?? 'json')))
      return outcome;
    const body = this.#inBody(outcome.body);
    const headers = mapHeaders(outcome.headers, (value, name) => (name === 'location' ? this.#inText(value) : value));
    // The pieces of a stream are known by their sizes.
    return { ...outcome, headers, body, ...(body.length !== outcome.body.length && { flow: undefined }) };
  }

  #inBody(body: Buffer): Buffer {
    const text = asText(body);
    return text === undefined ? body : Buffer.from(this.#inText(text));
  }

  #inText(text: string): string {
    const lastWord = /(\w+)[/\d]*$/.exec(this.base.request.url.replace(/[/\d]*(\?.*)?$/s, ''))?.[1] ?? '';
    return text.replace(AS_ID, (all, before: string, id: string) => {
      const subject = (/^id\b/.test(before) ? lastWord : before).toLowerCase();
      const named = this.renamings.filter(({ noun }) => subject.includes(noun));
      // `ownerId` names no route. With one renaming to choose from, a swap keeps all ids apart wherever it is made.
      const isOnlyOne = new Set(this.renamings.map(({ then, now }) => `${then} ${now}`)).size === 1;
      const candidates = isOnlyOne ? this.renamings : named;
      const swapped = candidates.find(({ then }) => then === id)?.now ?? freeIdFor(id, candidates);
      return before + swapped;
    });
  }
}

/** An id that a renamed one now has makes way, and takes the place that was left. */
function freeIdFor(id: string, renamings: Renaming[]): string {
  let free = id;
  for (let left = renamings.length; left > 0; left--) free = renamings.find(({ now }) => now === free)?.then ?? free;
  return free;
}
