import type { Difference } from '../matching/difference';
import { hasPlaceholder } from '../values/placeholder';
import type { Slot } from '../values/slots';
import { shownField, underAnyOf, wholeText, type Fields } from './fields';

/** Where a recorded request may differ in replay, by field. An id can be in a field's name as well as in its value. */
export interface Slots {
  inValues: Map<string, Slot[]>;
  inNames: Map<string, Slot[]>;
}

export const NO_SLOTS: Slots = { inValues: new Map(), inNames: new Map() };

/** What a request sent in the place of a slot. */
export interface Filling {
  field: string;
  /** Among the field's slots. */
  index: number;
  slot: Slot;
  text: string;
}

export type Accepts = (slot: Slot, text: string) => boolean;

export interface Comparison {
  differences: Difference[];
  fillings: Filling[];
}

/** Random texts vary a little in length. The likeliest come first. */
const LENGTH_CHANGES = [0, -1, 1, -2, 2, -3, 3];

export function compare(recorded: Fields, slots: Slots, sent: Fields, accepts: Accepts): Comparison {
  const isUnknown = underAnyOf([...recorded.unknown, ...sent.unknown]);
  const takenWhole: string[] = [];
  const result: Comparison = { differences: [], fillings: [] };
  const unpaired = new Set([...sent.values.keys()].filter((field) => !recorded.values.has(field)));
  const pairs = new IdentityPairs();
  const fillField = (field: string, text: string, own: Slot[] | undefined, actual: string | undefined) => {
    if (actual === undefined) return undefined;
    if (!own) return text === actual ? [] : undefined;
    const texts = fill(text, own, actual, (slot, each) => accepts(slot, each) && pairs.allows(slot, each));
    // A secret in a path stands for its own segment and no further ones.
    if (field === 'path' && text.split('/').length !== actual.split('/').length) return undefined;
    return texts?.map((each, index): Filling => ({ field, index, slot: own[index]!, text: each }));
  };
  const keep = (fillings: Filling[]) =>
    fillings.forEach((filling) => (pairs.add(filling), result.fillings.push(filling)));

  for (const [field, expected] of recorded.values) {
    if (isUnknown(field)) continue;
    let name = field;
    const inName = slots.inNames.get(field);
    for (const other of !inName ? [] : sent.values.has(field) ? [field] : unpaired) {
      const fillings = fillField(field, field, inName, other);
      if (!fillings) continue;
      keep(fillings);
      unpaired.delete((name = other));
      break;
    }
    // A placeholder may stand for all of a field that has fields now, or may have broken the format of an older recording.
    const whole = slots.inValues.has(field) && hasPlaceholder(expected) ? sent.opened?.get(name) : undefined;
    if (whole !== undefined) takenWhole.push(name);
    const actual = whole === undefined ? sent.values.get(name) : wholeText(whole);
    const fillings = fillField(field, expected, slots.inValues.get(field), actual);
    if (fillings) keep(fillings);
    else result.differences.push({ field, expected, actual });
  }
  const isTaken = underAnyOf(takenWhole);
  for (const field of unpaired)
    if (!isUnknown(field) && !isTaken(field))
      result.differences.push({ field, expected: undefined, actual: sent.values.get(field) });
  return result;
}

export function forShow({ field, expected, actual }: Difference): Difference {
  return {
    field,
    expected: shownField(expected as string | undefined),
    actual: shownField(actual as string | undefined),
  };
}

/** Within one request too, one id stands for one other. */
class IdentityPairs {
  readonly #sent = new Map<string, string>();
  readonly #recorded = new Map<string, string>();

  allows({ isIdentity, text: recorded }: Slot, text: string): boolean {
    return (
      !isIdentity ||
      ((this.#sent.get(recorded) ?? text) === text && (this.#recorded.get(text) ?? recorded) === recorded)
    );
  }

  add({ slot, text }: Filling): void {
    if (!slot.isIdentity) return;
    this.#sent.set(slot.text, text);
    this.#recorded.set(text, slot.text);
  }
}

/** The texts in `sent` that stand where `recorded` has its slots. Undefined if the two differ anywhere else. */
export function fill(recorded: string, slots: Slot[], sent: string, accepts: Accepts): string[] | undefined {
  const texts: string[] = [];
  let position = slots[0]!.start;
  if (!sent.startsWith(recorded.slice(0, position))) return undefined;
  for (const [index, slot] of slots.entries()) {
    const following = recorded.slice(slot.start + slot.text.length, slots[index + 1]?.start);
    const start = position;
    const ends =
      index === slots.length - 1
        ? [sent.length - following.length]
        : slot.kind === 'secret'
          ? [sent.indexOf(following, start)]
          : LENGTH_CHANGES.map((change) => start + slot.text.length + change);
    const end = ends.find(
      (each) => each >= start && sent.startsWith(following, each) && accepts(slot, sent.slice(start, each)),
    );
    if (end === undefined) return undefined;
    texts.push(sent.slice(start, end));
    position = end + following.length;
  }
  return texts;
}

/** The text with a mark for its kind in the place of each slot that `isOpen`. */
export function masked(text: string, slots: Slot[] | undefined, isOpen: (slot: Slot) => boolean): string {
  const mark = ({ kind, offset }: Slot) => `\x02${kind === 'secret' ? kind : (offset ?? '')}\x02`;
  let [result, copied] = ['', 0];
  for (const slot of slots?.filter(isOpen) ?? []) {
    result += text.slice(copied, slot.start) + mark(slot);
    copied = slot.start + slot.text.length;
  }
  return result + text.slice(copied);
}
