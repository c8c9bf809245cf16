import { randomUUID } from 'node:crypto';
import { byText } from '../base/collections';
import { LIMITS } from '../base/limits';
import { ourVersion } from '../base/package';
import { formatSize } from '../base/text';
import { FORMAT_VERSION, type HarEntry, type HarLog } from './format';

const PIECE_LENGTH = 64 * 1024;

/** `log` is the file's old one, if any: what other tools or people added to it stays. */
export function* serialiseHar(name: string, entries: HarEntry[], log?: Partial<HarLog>): Generator<string> {
  const ordered = inFileOrder(entries);
  const unanswered = ordered.filter(({ _unanswered }) => _unanswered);
  const owners = new Set(entries.map(({ _scenario = '' }) => _scenario));
  const { _owners, ...rest } = log ?? {};
  const notes = Object.entries(_owners ?? {}).filter(([owner]) => owners.has(owner));
  const written: HarLog = {
    ...rest,
    _recordingName: name,
    _formatVersion: FORMAT_VERSION,
    version: '1.2',
    creator: { name: 'codeceptjs-mock-request', version: ourVersion() },
    entries: ordered.filter(({ _unanswered }) => !_unanswered),
    _unanswered: unanswered.length > 0 ? unanswered : undefined,
    _owners: notes.length > 0 ? Object.fromEntries(notes.sort(([a], [b]) => byText(a, b))) : undefined,
  };
  let size = 0;
  for (const piece of inPieces({ log: written })) {
    if ((size += Buffer.byteLength(piece)) > LIMITS.fileBytes) {
      throw new Error(
        `it would be over the file size limit of ${formatSize(LIMITS.fileBytes)}. Split it by name, or allow its large downloads`,
      );
    }
    yield piece;
  }
}

/** JSON in pieces, so that a large body is not copied whole again and again on its way to the disk. */
function* inPieces(data: object): Generator<string> {
  const marker = randomUUID();
  const long: string[] = [];
  const setAside = (_: string, value: unknown) =>
    typeof value === 'string' && value.length > PIECE_LENGTH ? (long.push(value), marker) : value;
  for (const [index, between] of `${JSON.stringify(data, setAside, 2)}\n`.split(marker).entries()) {
    yield between;
    const text = long[index] ?? '';
    for (let start = 0; start < text.length; start += PIECE_LENGTH)
      yield JSON.stringify(text.slice(start, start + PIECE_LENGTH)).slice(1, -1);
  }
}

/** Each scenario's entries together, so that workers saving in any order write the same file. */
export function inFileOrder(entries: HarEntry[]): HarEntry[] {
  return entries.toSorted((a, b) => byText(a._scenario ?? '', b._scenario ?? ''));
}
