import type { Filling } from '../conversation/pattern';
import { parseTime } from '../values/times';
import { Deviations, type Deviation, type Sending } from './deviation';
import { ignoringField } from './option-text';

const ZONE = /(Z|[+-]\d\d:?\d\d)$/;

/** Checks that a time which the page makes is still written as it was. Matching takes any way to write "now". */
export function checkFormats(sending: Sending, fillings: Filling[], deviations: Deviations): Deviation[] {
  const changed = fillings.find(
    ({ slot, text }) =>
      slot.kind === 'time' && parseTime(slot.text)?.format === 'iso' && formOf(slot.text) !== formOf(text),
  );
  if (!changed) return [];
  const { field, slot, text } = changed;
  const hasLostZone = ZONE.test(slot.text) && !ZONE.test(text);
  return [
    deviations.of(sending, `format ${field}`, {
      headline: `has a time in another format in ${field}`,
      recorded: slot.text,
      happened: text,
      likelyBug: hasLostZone
        ? 'The time has lost its zone, so the backend may read it in its own.'
        : 'The backend may not read it.',
      option: ignoringField(field) ?? deviations.ignoring(sending.turn),
    }),
  ];
}

/** Libraries leave out a fraction that is zero, and write the machine's own zone. */
function formOf(iso: string): string {
  return `${iso[10]} ${ZONE.test(iso)}`;
}
