import { Phrases } from '../base/phrases';
import { escapeHtml } from '../base/text';
import type { Syntax } from '../formats/views';

const WRITERS: Record<Syntax, (value: string) => string> = {
  json: (value) => JSON.stringify(value).slice(1, -1).replaceAll('<', '\\u003c'),
  html: (value) => escapeHtml(value).replaceAll("'", '&#39;'),
  url: (value) => encodeURIComponent(Buffer.from(value).toString()),
  plain: (value) => value,
  bytes: (value) => value,
};

/** Spellings that show by themselves what they are. */
const SPELLINGS = [
  WRITERS.json,
  WRITERS.html,
  WRITERS.url,
  (value: string) => WRITERS.url(value).replaceAll('%20', '+'),
  (value: string) => WRITERS.url(WRITERS.url(value)),
];

interface Replacement {
  text: string;
  /** The old value stood there as it is, so only the surrounding syntax tells how to write the new one. */
  isBare: boolean;
  /** The old value has characters that a URL would escape, so where it stands bare the new one's may too. */
  hadPunctuation?: boolean;
}

/** Replaces values in a text, in each spelling that they travel in. */
export class Substitution {
  readonly #phrases = new Phrases<Replacement>();

  get isEmpty(): boolean {
    return this.#phrases.isEmpty;
  }

  set(from: string, to: string): void {
    const hadPunctuation = /[^\w.-]/.test(from);
    if (hadPunctuation)
      for (const spell of SPELLINGS) this.#phrases.set(spell(from), { text: spell(to), isBare: false });
    this.#phrases.set(from, { text: to, isBare: true, hadPunctuation });
  }

  apply(text: string, syntax: Syntax): string {
    // Binary formats count their bytes, so there the length must not change.
    const fits = (replacement: Replacement, start: number, end: number) =>
      syntax === 'bytes' ? replacement.text.length === end - start && end - start >= 12 : standsAlone(text, start, end);
    let result = '';
    let copied = 0;
    for (let found; (found = this.#phrases.find(text, copied, fits)); copied = found.end)
      result += text.slice(copied, found.start) + write(found.value, syntax);
    return copied === 0 ? text : result + text.slice(copied);
  }
}

function write({ text, isBare, hadPunctuation }: Replacement, syntax: Syntax): string {
  if (!isBare) return text;
  return syntax === 'url' && hadPunctuation ? text.replace(/[^\w.:@+/= -]+/g, WRITERS.url) : WRITERS[syntax](text);
}

/** Not part of a longer word or number. An escape such as `%2F` or `\n` ends in a letter, and is no word. */
function standsAlone(text: string, start: number, end: number): boolean {
  const before = text.slice(Math.max(0, start - 6), start);
  const isNumber = /^\d+$/.test(text.slice(start, end));
  if (isNumber) return !/\d/.test(text[end] ?? '') && (!/\d\.?$/.test(before) || /%\w\w$/.test(before));
  const followsWord = /[a-z\d]$/i.test(before) && !/(%(25)?[\da-f]{2}|\\[nrt]|\\u[\da-f]{4})$/i.test(before);
  return end - start >= 16 || (!followsWord && !/[a-z\d]/i.test(text[end] ?? ''));
}
