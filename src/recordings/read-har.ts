import path from 'node:path';
import { isRecord } from '../base/checks';
import { byText } from '../base/collections';
import { BrokenFile, decodeText, displayPath, parseJson, readBytes, readPlainText } from '../base/read-file';
import { Entry, type Attachments } from './entry';
import { keyOf, type FieldReader } from './fields';
import { FORMAT_VERSION, type HarEntry, type HarLog } from './har';
import { isZip, unzipHar } from './zip';

export interface HarFile {
  log: HarLog;
  /** In the order they replay in. */
  entries: Entry[];
}

export function readHar(file: string): HarFile {
  const name = displayPath(file);
  const text = readPlainText(file);
  if (text !== undefined) return parseHar(text, name, filesBeside(file));
  const bytes = readBytes(file);
  const { har, attachments } = isZip(bytes) ? unzipHar(bytes, name) : { har: bytes, attachments: filesBeside(file) };
  return parseHar(decodeText(har, name), name, attachments);
}

function parseHar(text: string, name: string, attachments: Attachments): HarFile {
  const data = parseJson(text, name);
  if (!isRecord(data) || !isRecord(data.log) || !Array.isArray(data.log.entries)) {
    throw new BrokenFile(`${name} is not a HAR file: it has no log.entries list.`);
  }
  const log = data.log as unknown as HarLog;
  if (typeof log._formatVersion === 'number' && log._formatVersion > FORMAT_VERSION) {
    throw new Error(
      `${name} is in format ${log._formatVersion}, newer than this release's ${FORMAT_VERSION}. Update codeceptjs-mock-request.`,
    );
  }
  const all = [...log.entries, ...(Array.isArray(log._unanswered) ? log._unanswered : [])];
  all.forEach((entry, index) => checkEntry(entry, `${name}: entry ${index + 1}`));
  if (log._formatVersion === undefined) {
    const creator = isRecord(log.creator) && typeof log.creator.name === 'string' ? log.creator.name : '';
    for (const entry of all) entry._writtenBy = creator || 'another tool';
    const times = new Map(all.map((entry) => [entry, Date.parse(String(entry.startedDateTime))]));
    if (![...times.values()].some(Number.isNaN)) all.sort((a, b) => times.get(a)! - times.get(b)!);
  }
  return { log, entries: all.map((entry) => new Entry(entry, attachments)) };
}

/** Each scenario's entries together, so that workers saving in any order write the same file. */
export function inFileOrder(entries: HarEntry[]): HarEntry[] {
  return entries.toSorted((a, b) => byText(a._scenario ?? '', b._scenario ?? ''));
}

/** A bare 304 stands for the answer that the same request got in full elsewhere in the file. */
export function withoutEmptyRevalidations(entries: Entry[], read: FieldReader): Entry[] {
  const isBare = ({ har: { response } }: Entry) => response?.status === 304 && !response.content?.text;
  if (!entries.some(isBare)) return entries;
  const answered = new Set(entries.filter((entry) => !isBare(entry)).map(({ request }) => keyOf(read(request))));
  return entries.filter((entry) => !isBare(entry) || !answered.has(keyOf(read(entry.request))));
}

const TYPES: [path: string, type: 'a string' | 'an object' | 'a list'][] = [
  ['_scenario', 'a string'],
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
  'an object': isRecord,
  'a list': Array.isArray,
};
const CHECKS = TYPES.map(([field, type]) => ({ field, type, keys: field.split('.') }));

function checkEntry(entry: unknown, where: string): void {
  if (!isRecord(entry) || !isRecord(entry.request) || typeof entry.request.url !== 'string') {
    throw new BrokenFile(`${where} has no request.url.`);
  }
  for (const { field, type, keys } of CHECKS) {
    const value = keys.reduce<unknown>((parent, key) => (isRecord(parent) ? parent[key] : undefined), entry);
    if (value !== undefined && value !== null && !IS[type](value))
      throw new BrokenFile(`${where}: ${field} must be ${type}.`);
  }
}

function filesBeside(harFile: string): Attachments {
  const folder = path.dirname(harFile);
  return (name) => {
    const file = path.resolve(folder, name);
    if (!file.startsWith(folder + path.sep)) throw new Error(`its body, ${name}, is outside the HAR file's folder`);
    return readBytes(file, 'bodyBytes');
  };
}
