import { shownField, type FieldReader } from '../conversation/fields';
import type { Turn } from '../conversation/turn';
import { Verbatim } from '../matching/explanation';
import { withSecretsAlike } from '../values/placeholder';
import { isOfKind, slotsIn } from '../values/slots';
import { fill } from '../conversation/pattern';
import { roleOf } from '../values/field-names';
import { isSetByPage } from '../verdict/headers';
import type { FieldChange } from './comparison';
import type { Rehearsal } from './rehearsal';

/** How a fresh request differs from an old one, but for the values that are new in each run. */
export function requestChanges(old: Turn, fresh: Turn, rehearsal: Rehearsal, read: FieldReader): FieldChange[] {
  const [before, after, inOldValues] = [old.request, fresh.request, rehearsal.inOldValues(fresh.request)].map(
    (request) => {
      const headers = Object.entries(request.headers).filter(([name]) => isSetByPage(name));
      const named = headers.map(([name, value]) => [`headers.${name}`, value.replace(/; *boundary=.*/i, '')] as const);
      return new Map([...read(request).values, ...named]);
    },
  );
  const isAlike = (field: string, then: string | undefined, now: string | undefined) => {
    if (then === undefined || now === undefined) return then === now;
    const slots = slotsIn(then, roleOf(field), old.clock).filter(({ kind }) => kind !== 'secret');
    if (withSecretsAlike(then) === withSecretsAlike(now)) return true;
    return (
      slots.length > 0 &&
      fill(then, slots, now, (slot, text) => text === slot.text || isOfKind(slot, text, fresh.clock)) !== undefined
    );
  };
  return [...new Set([...before!.keys(), ...after!.keys()])]
    .filter((field) => ![after!, inOldValues!].some((now) => isAlike(field, before!.get(field), now.get(field))))
    .map((field) => ({
      field: `request.${field}`,
      before: asJson(before!.get(field)),
      after: asJson(after!.get(field)),
    }));
}

function asJson(value: string | undefined): string | undefined {
  const shown = shownField(value);
  return shown instanceof Verbatim ? shown.text : JSON.stringify(shown);
}
