import { getOrAdd } from '../base/collections';
import type { Entry } from '../har/entry';
import { isStaticType } from '../http/body';
import { parseTime } from '../values/times';

/** A search costs about a hundredth of what splitting the same text into words does. */
const SEARCHES_BEFORE_INDEX = 100;

/** A smaller script may be made for its request, as JSONP and a page's settings are. */
const LARGE_BYTES = 32 * 1024;

/** A bundle, a style sheet or an image, which holds nothing of this run. */
export function isLargeFile({ har }: Entry): boolean {
  const { mimeType, size = 0 } = har.response?.content ?? {};
  return size >= LARGE_BYTES && isStaticType(mimeType) && !/[?&](callback|jsonp|cb)=/i.test(har.request.url);
}

/** The scripts and styles of a recording. They are large and seldom asked about, so they are read only for a question. */
export class StaticTexts {
  readonly #answers = new Map<string, boolean>();
  #bodies: Buffer[] | undefined;
  #words: Set<string> | undefined;

  constructor(private readonly entries: Entry[]) {}

  /** A short value is part of some word by chance, and a time of the run is not in a file. */
  has(value: string): boolean {
    if (this.entries.length === 0 || value.length < 6 || (/^\d/.test(value) && parseTime(value))) return false;
    return getOrAdd(this.#answers, value, () => {
      const bodies = (this.#bodies ??= distinctBodiesOf(this.entries));
      if (this.#answers.size >= SEARCHES_BEFORE_INDEX) {
        const words = (this.#words ??= new Set(bodies.flatMap((body) => longWordsIn(body.toString('latin1')))));
        if (!longWordsIn(value).every((word) => words.has(word))) return false;
      }
      return bodies.some((body) => body.includes(value));
    });
  }
}

function longWordsIn(text: string): string[] {
  return text.match(/[A-Za-z\d]{6,}/g) ?? [];
}

function distinctBodiesOf(entries: Entry[]): Buffer[] {
  const distinct = new Map<unknown, Entry>();
  for (const entry of entries) {
    const { mimeType = '', _sharedBody, text } = entry.har.response?.content ?? {};
    if (/script|css|svg/i.test(mimeType)) distinct.set(_sharedBody ?? text ?? entry, entry);
  }
  return [...distinct.values()].flatMap((entry) => {
    const outcome = entry.outcome();
    return 'body' in outcome ? outcome.body : [];
  });
}
