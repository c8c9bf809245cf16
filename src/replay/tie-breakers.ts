import { plainField, type FieldReader, type Fields } from '../conversation/fields';
import type { Filling } from '../conversation/pattern';
import type { HttpRequest } from '../http/message';
import { isOperationHeader } from '../protocols/all';
import { hasPlaceholder } from '../values/placeholder';
import { slotsIn } from '../values/slots';
import { mayHaveStandIn, undressed } from '../values/stand-ins';
import { parseTime } from '../values/times';

/** What a request has besides the fields that are compared, by field name. It picks among equal recorded requests. */
export type Marks = Map<string, string>;

/** The mark of a request whose cookies the browser does not show. */
export const COOKIES_WITHHELD = 'cookies withheld';

/** They differ between browsers, pages or attempts, and not in what is asked. */
const NOISY_HEADER =
  /^(referer|origin|host|connection|user-agent|accept-encoding|content-(length|encoding)|cache-control|pragma|priority|purpose|dnt|te|upgrade-.*|sec-.*|baggage|b3|range)$|trace|span|nonce|date|time|attempt|retry|(^|-)(seq|sequence|count|counter)$|(request|correlation)-?id/;
/** With another value in one of these, the request is still the same one. */
const LENIENT_HEADER = /^headers\.(accept.*|content-type|authorization|if-.*|last-event-id)$/;

/** A value without its scheme or its cookie's name. */
const AFTER_ITS_NAME = /(?<=^\w+ |^[^={]+=).+|^[^ =]+=*$|^\{.*/s;

export function marksOf(
  headers: HttpRequest['headers'],
  read: FieldReader,
  { ignored, tieBreakers }: Fields,
  fillings: Filling[],
): Marks {
  const marks: Marks = new Map(tieBreakers);
  for (const [name, value] of Object.entries(headers)) {
    if (read.hasOwnRules && !isOperationHeader(`headers.${name}`)) continue;
    if (name === 'cookie') for (const pair of value.split(/;\s*/)) marks.set(`cookie.${pair.split('=')[0]}`, pair);
    else if (!NOISY_HEADER.test(name)) marks.set(`headers.${name}`, value.replace(/;\s*boundary=.*/i, ''));
  }
  // An ignored counter must not: the page may have asked once more or less.
  for (const [field, value] of ignored ?? [])
    if (field.startsWith('path.') || (value.length >= 8 && !parseTime(plainField(value)))) marks.set(field, value);
  for (const { field, index, slot, text } of fillings) {
    const isByChance = slot.kind === 'time' && !slot.mayBeGiven && !parseTime(slot.text)!.isPrecise;
    if (!slot.isIdentity && !isByChance && !field.includes(slot.text)) marks.set(`${field}#${index}`, text);
  }
  // The page sends back a stand-in where the recording has the bare placeholder.
  for (const [name, value] of marks)
    if (mayHaveStandIn(value)) marks.set(name, value.replace(AFTER_ITS_NAME, undressed));
  return marks;
}

/** The names that differ among `all`, the most telling first. */
export function tellingNames(all: Marks[], statuses: number[]): string[] {
  // A cookie that only some have was set on the way, unless it tells users apart or the signed-out from the signed-in.
  const tellsUsers = (name: string) => {
    const values = new Set(all.map((marks) => marks.get(name)));
    const isRefusedWithout = all.every((marks, index) => marks.has(name) || [401, 403].includes(statuses[index]!));
    return !values.has(undefined) || values.size > 2 || isRefusedWithout;
  };
  const lengths = new Map<string, number>();
  for (const marks of all) for (const [name, value] of marks) lengths.set(name, value.length);
  const rank = (name: string) => (isOperationHeader(name) ? -2 : name.includes('#') ? -1 : lengths.get(name)!);
  return [...lengths.keys()]
    .filter((name) => all.some((marks) => marks.get(name) !== all[0]!.get(name)))
    .filter((name) => !name.startsWith('cookie.') || tellsUsers(name))
    .sort((a, b) => rank(a) - rank(b));
}

/** Whether a header that has these values in the recording chooses what is asked, so that any other is a miss. */
export function isChoosingHeader(name: string, values: (string | undefined)[]): boolean {
  const clock = { now: NaN, elapsed: 0 };
  const isChosen = (value = '') =>
    !hasPlaceholder(value) && !/\d{8}/.test(value) && slotsIn(value, 'id', clock).length === 0;
  return name.startsWith('headers.') && !LENIENT_HEADER.test(name) && values.every(isChosen);
}
