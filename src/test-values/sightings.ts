import { isRecord } from '../base/checks';
import { formsOf, type Form } from './forms';

/** The text of some traffic. */
export interface TrafficText {
  asked: string;
  answered: string;
}

/** A stretch of one form of a value, as it stands in a text. */
export interface Sighting {
  form: string;
  /** In the form. `to` is undefined where the stretch runs to the form's end, as that may be longer in another value. */
  from: number;
  to: number | undefined;
  /** In the text. */
  side: keyof TrafficText;
  at: number;
  length: number;
}

/** A shorter stretch of a longer form is there by chance too often. */
const SHORTEST = { whole: 3, start: 6, end: 4, any: 4 };
const SHORTEST_IN_ANSWERS = 6;
/** `toString(36).substring(7)` is as far in as a stretch usually starts. */
const LATEST_START = 7;

/** Every place where a form of the value stands. The forms overlap, so the caller picks among them. */
export function sightingsOf(
  source: string,
  value: unknown,
  text: TrafficText,
  takes: (form: Form) => boolean = () => true,
): Sighting[] {
  const found: Sighting[] = [];
  const seen = new Set<string>();
  const isTime = source === 'Date' || (isRecord(value) && '$date' in value);
  for (const [name, form] of formsOf(source, value)) {
    if (seen.has(form.cut + form.text) || !takes(form)) continue;
    seen.add(form.cut + form.text);
    for (const side of form.isWeak ? (['asked'] as const) : (['asked', 'answered'] as const)) {
      const least = side === 'answered' && form.cut !== 'whole' ? SHORTEST_IN_ANSWERS : SHORTEST[form.cut];
      for (const [from, to] of stretchesOf(form, text[side], least)) {
        const piece = form.text.slice(from, to);
        for (let at = text[side].indexOf(piece); at >= 0; at = text[side].indexOf(piece, at + piece.length)) {
          const isInNumber =
            /^\d+$/.test(piece) && /\d/.test((text[side][at - 1] ?? '') + (text[side][at + piece.length] ?? ''));
          const isInWord = /^[a-z]{0,5}$/i.test(piece) && /[a-z]/.test(text[side][at + piece.length] ?? '');
          if (isInWord || (isInNumber && piece.length < (isTime ? 10 : 8))) continue;
          found.push({
            form: name,
            from,
            to: to === form.text.length ? undefined : to,
            side,
            at,
            length: piece.length,
          });
        }
      }
    }
  }
  return found;
}

/** The stretches of the form that are in the text, as `[from, to]`. */
function* stretchesOf({ text: form, cut }: Form, text: string, least: number): Generator<[number, number]> {
  const has = (from: number, to: number) => from >= 0 && to <= form.length && text.includes(form.slice(from, to));
  const end = form.length;
  if (end < least) return;
  if (cut === 'whole') return void (has(0, end) && (yield [0, end]));
  if (cut === 'end') {
    for (let from = end - least; has(from, end); from--) yield [from, end];
    return;
  }
  for (let from = 0; from <= (cut === 'any' ? LATEST_START : 0); from++)
    for (let to = from + least; has(from, to); to++) if (cut === 'any' || !has(from, to + 1)) yield [from, to];
}
