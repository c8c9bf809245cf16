import { getOrAdd } from '../base/collections';
import type { Entry } from '../har/entry';

/** A search costs about a hundredth of what splitting the same text into words does. */
const SEARCHES_BEFORE_INDEX = 100;

/** The scripts and styles of a recording. They are large and seldom asked about, so they are read only for a question. */
export class StaticTexts {
  readonly #answers = new Map<string, boolean>();
  #bodies: Buffer[] | undefined;
  #words: Set<string> | undefined;

  constructor(private readonly entries: Entry[]) {}

  /** `value` is long enough not to be part of another word by chance. */
  has(value: string): boolean {
    if (this.entries.length === 0) return false;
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
