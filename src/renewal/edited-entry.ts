import { isDeepStrictEqual } from 'node:util';
import type { Format } from '../formats/format';
import { flowAfterEdit } from '../formats/pieces';
import { editTexts } from '../formats/views';
import { readSocketLog, toHarSocket } from '../har/connections';
import { Entry } from '../har/entry';
import { toHarEntry } from '../har/to-har';
import { isStaticType } from '../http/body';
import { NetworkError } from '../http/message';
import { placeOfResponse } from '../protocols/places';
import { Wire } from '../protocols/wire';
import { edited, editedRequest, type Edit } from './old-values';

/** A fresh entry with every text put through `edit`. The parts that this does not change stay the same objects. */
export function editedEntry(entry: Entry, own: readonly Format[], edit: Edit): Entry {
  if (entry.har._sealed) return entry;
  const har = { ...entry.har };
  const [request, before] = [editedRequest(entry.request, own, edit), entry.outcome()];
  let after = before;
  if (!(before instanceof NetworkError) && !isStaticType(har.response?.content?.mimeType)) {
    const place = placeOfResponse(entry.request.url, before, own);
    after = edited(before, place, edit);
    if (before.flow) after.flow = flowAfterEdit(before.flow, before.body, after.body, place);
  }
  const written = toHarEntry(request, after, entry.recordedAt, har.time ?? 0);
  if (!isDeepStrictEqual({ body: undefined, ...entry.request }, request)) har.request = written.request;
  if (!isDeepStrictEqual(before, after)) Object.assign(har, { response: written.response, _stream: written._stream });
  if (har._given) har._given = har._given.map((value) => edit(value, 'plain'));
  if (!entry.isSocket) return new Entry(har);
  const log = readSocketLog(har, har._sentAt!);
  const wire = new Wire(entry.request, log.messages, own);
  const messages = wire.edit(log.messages, ({ data, place }) => editTexts(data, place, edit));
  return new Entry({ ...har, ...toHarSocket({ ...log, messages }, entry.recordedAt, har._sentAt!) });
}
