import { Phrases } from '../base/phrases';
import { escapeHtml } from '../base/text';

const WORD_CHARACTER = /[\p{L}\p{N}]/u;
const BASE64_CHARACTER = /[\w+/-]/;

interface Spelling {
  placeholder: string;
  /** `word`: only between word boundaries. `base64`: the secret is inside a longer base64 text. */
  kind: 'anywhere' | 'word' | 'base64';
  isSpared?: Spared;
  standIn?: string;
}

/** Whether what stands in `text` from `start` to `end` is, in that place, something other than the secret. */
export type Spared = (text: string, start: number, end: number, mode: ScrubMode) => boolean;

/** How a copy inside base64 is replaced: a request's must match whatever it holds later; a response's must still decode. */
export type ScrubMode = 'request' | 'response';

/** Replaces known secrets, in each spelling they travel in. One pass over a text, however many secrets there are. */
export class Scrubber {
  readonly #spellings = new Phrases<Spelling>();

  /** An answer gets `standIn` in the place of the placeholder. */
  add(secret: string, placeholder: string, kind: 'anywhere' | 'word', isSpared?: Spared, standIn = placeholder): void {
    const bytes = Buffer.from(secret);
    const base64 = bytes.toString('base64');
    const standIns = spellingsOf(standIn);
    for (const [index, text] of spellingsOf(secret).entries())
      this.#addSpelling(text, { placeholder, kind, isSpared, standIn: standIns[index] });
    for (const text of [base64, encodeURIComponent(base64)]) {
      if (text.includes('%')) this.#addSpelling(text, { placeholder, kind: 'anywhere' });
    }
    if (bytes.length >= 6)
      for (const text of base64Cores(bytes)) this.#addSpelling(text, { placeholder, kind: 'base64' });
    if (kind === 'anywhere')
      this.#addSpelling(Buffer.from(secret, 'utf16le').toString('latin1'), { placeholder, kind });
  }

  scrub(text: string, mode: ScrubMode, keepsLength = false): string {
    const standsAlone = ({ kind, isSpared }: Spelling, start: number, end: number) =>
      (kind !== 'word' || !WORD_CHARACTER.test((text[start - 1] ?? '') + (text[end] ?? ''))) &&
      !isSpared?.(text, start, end, mode);
    let result = '';
    let copied = 0;
    for (let found; (found = this.#spellings.find(text, copied, standsAlone));) {
      const { start, value: spelling } = found;
      let [from, to, replacement] = [start, found.end, spelling.placeholder];
      if (mode === 'response' && !keepsLength) replacement = spelling.standIn ?? replacement;
      if (spelling.kind === 'base64') {
        while (from > copied && BASE64_CHARACTER.test(text[from - 1]!)) from--;
        while (to < text.length && BASE64_CHARACTER.test(text[to]!)) to++;
        while (text[to] === '=') to++;
        const run = text.slice(from, to);
        if (mode === 'response' && !keepsLength) replacement = this.#scrubInsideBase64(run) ?? replacement;
        // The run of a path such as /reset/<base64> starts with segments that are no part of the encoding.
        else from = Math.max(from, text.lastIndexOf('/', start - 1) + 1);
      }
      // Binary formats count their bytes, so there the length must not change.
      if (keepsLength) replacement = ofLength(replacement, to - from, mode);
      result += text.slice(copied, from) + replacement;
      copied = to;
    }
    return copied === 0 ? text : result + text.slice(copied);
  }

  #scrubInsideBase64(run: string): string | undefined {
    const decoded = Buffer.from(run, 'base64').toString('latin1');
    const scrubbed = this.scrub(decoded, 'request');
    if (scrubbed === decoded) return undefined;
    return Buffer.from(scrubbed, 'latin1').toString(/[+/=]/.test(run) ? 'base64' : 'base64url');
  }

  #addSpelling(text: string, spelling: Spelling): void {
    if (!this.#spellings.has(text)) this.#spellings.set(text, spelling);
  }
}

function spellingsOf(text: string): string[] {
  const bytes = Buffer.from(text);
  const percent = encodeURIComponent(bytes.toString());
  const form = new URLSearchParams({ '': text }).toString().slice(1);
  const json = JSON.stringify(text).slice(1, -1);
  return [
    ...[
      text,
      bytes.toString('latin1'),
      json,
      json.replaceAll('/', '\\/'),
      escapeHtml(text),
      encodeURI(bytes.toString()),
    ],
    ...[percent, percent.replace(/%../g, (code) => code.toLowerCase()), encodeURIComponent(percent), form],
  ];
}

/** A request's has to stay a placeholder, to match whatever is sent later. No server reads it, so it may be too long. */
function ofLength(placeholder: string, length: number, mode: ScrubMode): string {
  if (mode === 'response') return 'REDACTED'.padEnd(length, '_').slice(0, length);
  const [, label, number] = /^(.*?)(_\d+)$/.exec(placeholder)!;
  const room = length - number!.length;
  return room < 'REDACTED_'.length ? placeholder : label!.padEnd(room, '_').slice(0, room) + number!;
}

/** The base64 characters that the bytes alone decide, at each of the three places they can start. */
function base64Cores(bytes: Buffer): string[] {
  return [0, 1, 2].flatMap((offset) => {
    const shifted = Buffer.concat([Buffer.alloc(offset), bytes]);
    const [from, to] = [Math.ceil((offset * 4) / 3), Math.floor((shifted.length * 4) / 3)];
    return [shifted.toString('base64').slice(from, to), shifted.toString('base64url').slice(from, to)];
  });
}
