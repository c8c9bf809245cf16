import { isRecord } from '../base/checks';
import { BrokenFile } from '../base/parse';

const TYPES: [path: string, type: keyof typeof IS][] = [
  ['_sentAt', 'a number'],
  ['_answeredAt', 'a number'],
  ['_given', 'a list'],
  ['_clockOffset', 'a number'],
  ['_webSocketMessages', 'a list'],
  ['_webSocketClose', 'an object'],
  ['_webSocketIncomplete', 'a string'],
  ['_stream', 'an object'],
  ['_stream.pieces', 'a string'],
  ['_stream.endAt', 'a number'],
  ['_scenario', 'a string'],
  ['_caller', 'a string'],
  ['_origins', 'an object'],
  ['_unmatched', 'a list'],
  ['_writtenBy', 'a string'],
  ['startedDateTime', 'a string'],
  ['request.method', 'a string'],
  ['request.headers', 'a list'],
  ['request.postData', 'an object'],
  ['request.postData.text', 'a string'],
  ['request.postData.params', 'a list'],
  ['response', 'an object'],
  ['response.headers', 'a list'],
  ['response.content', 'an object'],
  ['response.content.text', 'a string'],
];
const IS = {
  'a string': (value: unknown) => typeof value === 'string',
  'a number': (value: unknown) => typeof value === 'number',
  'an object': isRecord,
  'a list': Array.isArray,
};
const CHECKS = TYPES.map(([field, type]) => ({ field, type, keys: field.split('.') }));

/** Refuses an entry whose types would trip up a reader later, naming the field. */
export function checkEntry(entry: unknown, where: string): void {
  if (!isRecord(entry) || !isRecord(entry.request) || typeof entry.request.url !== 'string') {
    throw new BrokenFile(`${where} has no request.url.`);
  }
  for (const { field, type, keys } of CHECKS) {
    const value = keys.reduce<unknown>((parent, key) => (isRecord(parent) ? parent[key] : undefined), entry);
    if (value !== undefined && value !== null && !IS[type](value))
      throw new BrokenFile(`${where}: ${field} must be ${type}.`);
  }
}
