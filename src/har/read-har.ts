import { isUtf8 } from 'node:buffer';
import path from 'node:path';
import { isRecord } from '../base/checks';
import { getOrAdd } from '../base/collections';
import { BrokenFile, decodeText, parseJson } from '../base/parse';
import { displayPath, readBytes } from '../base/read-file';
import { checkEntry } from './check-entry';
import { checkOwners } from './check-owners';
import { readAttachedFrames } from './connections';
import { Entry, type Attachments } from './entry';
import { FORMAT_VERSION, type HarLog } from './format';
import { LARGE_BYTES, cutOutLargeTexts, putBack } from './large-bodies';
import { withSealAside } from './sealed';
import { readSharedBody } from './shared-bodies';
import { isZip, unzipHar } from './zip';

export interface HarFile {
  log: HarLog;
  /** In the order they replay in. */
  entries: Entry[];
}

/** `bytes` stand in for the file's own, as those of an earlier commit do. */
export function parseHarBytes(bytes: Buffer, file: string, attachments: Attachments): HarFile {
  return parseHar(decodeText(bytes, file), file, attachments);
}

export function readHar(file: string): HarFile {
  const bytes = readBytes(file);
  if (bytes.length < LARGE_BYTES || !isUtf8(bytes)) return parseFile(bytes, file);
  return parseLeanly(bytes, file) ?? parseFile(readBytes(file), file);
}

function parseFile(bytes: Buffer, file: string): HarFile {
  const name = displayPath(file);
  const { har, attachments } = isZip(bytes) ? unzipHar(bytes, name) : { har: bytes, attachments: filesBeside(file) };
  return parseHar(decodeText(har, name), name, attachments);
}

/** Writes over `bytes`. Undefined for a file that is not as we write them: `parseFile` reads that, or says what is wrong. */
function parseLeanly(bytes: Buffer, file: string): HarFile | undefined {
  try {
    const { json, texts } = cutOutLargeTexts(bytes);
    const parsed = parseHar(json, displayPath(file), filesBeside(file));
    for (const { har } of parsed.entries) {
      const content = har.response?.content;
      const marker = content?.text ?? '';
      const escaped = texts.get(marker);
      if (!escaped || har._writtenBy) continue;
      putBack(content!, escaped);
      texts.delete(marker);
    }
    return texts.size === 0 ? parsed : undefined;
  } catch {
    return undefined;
  }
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
  checkOwners(log._owners, name);
  const wasSealedInPlace = (entry: unknown) =>
    isRecord(entry) && '_id' in entry && [entry.request, entry.response].some((part) => typeof part === 'string');
  const all = [...log.entries, ...(Array.isArray(log._unanswered) ? log._unanswered : [])].map((entry) =>
    wasSealedInPlace(entry) ? withSealAside(entry) : entry,
  );
  all.forEach((entry, index) => checkEntry(entry, `${name}: entry ${index + 1}`));
  for (const entry of all) readAttachedFrames(entry, attachments);
  if (log._formatVersion === undefined) {
    const creator = isRecord(log.creator) && typeof log.creator.name === 'string' ? log.creator.name : '';
    for (const entry of all) entry._writtenBy = creator || 'another tool';
    const times = new Map(all.map((entry) => [entry, Date.parse(String(entry.startedDateTime))]));
    if (![...times.values()].some(Number.isNaN)) all.sort((a, b) => times.get(a)! - times.get(b)!);
  }
  return { log, entries: all.map((entry) => new Entry(entry, attachments)) };
}

function filesBeside(harFile: string): Attachments {
  const folder = path.dirname(harFile);
  // Every page of an app loads the same scripts.
  const shared = new Map<string, Buffer>();
  return (name, isShared) => {
    if (isShared) return getOrAdd(shared, name, () => readSharedBody(harFile, name));
    const file = path.resolve(folder, name);
    if (!file.startsWith(folder + path.sep)) throw new Error(`its body, ${name}, is outside the HAR file's folder`);
    return readBytes(file, 'bodyBytes');
  };
}
