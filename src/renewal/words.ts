import { WRITTEN_MOMENT } from '../values/moments';

/** A date or a time is one word, and so is an id in base64 and a number with a fraction. */
const WORD = new RegExp(
  `(${WRITTEN_MOMENT.source}|(?<![\\w+/])[A-Za-z\\d+/]{14,200}={1,2}(?![\\w=%/"']\\w)|\\d+\\.\\d+(?![\\w.-])|%[\\dA-F]{2}|\\\\[nrt]|[\\w-]+)`,
);
/** The parts of a name such as `report-2026-01-31` or `ORD-1041`. */
const PART = /(\d{4}-\d\d-\d\d(?!\d)|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[^\W_]+)/i;
export const LEAD_LENGTH = 60;

/** What lies between words is at the even places, and the words are at the odd ones. */
export function splitWords(text: string): string[] {
  return text.split(WORD);
}

export function splitParts(word: string): string[] {
  return word.split(PART);
}

/** What stands just before a word. A value's first word is led by its field's name, as in `"orderId": `. */
export function leadOf(pieces: string[], index: number, start: string): string {
  const before = pieces.slice(Math.max(0, index - 9), index).join('');
  return ((index <= 9 ? start : '') + before).slice(-LEAD_LENGTH);
}

/** The last key of a dotted field that is no index. */
export function keyIn(field: string): string {
  return field.split('.').findLast((key) => !/^#?\d+$/.test(key)) ?? '';
}
