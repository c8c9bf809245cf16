import { keyOf, type FieldReader } from '../conversation/fields';
import type { Entry } from '../har/entry';

/** A bare 304 stands for the answer that the same request got in full elsewhere in the file. */
export function withoutEmptyRevalidations(entries: Entry[], read: FieldReader): Entry[] {
  const isBare = ({ har: { response } }: Entry) => response?.status === 304 && !response.content?.text;
  if (!entries.some(isBare)) return entries;
  const answered = new Set(entries.filter((entry) => !isBare(entry)).map(({ request }) => keyOf(read(request))));
  return entries.filter((entry) => !isBare(entry) || !answered.has(keyOf(read(entry.request))));
}
