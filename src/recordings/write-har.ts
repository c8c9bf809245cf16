import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { LIMITS, formatSize } from '../base/limits';
import { ignore } from '../base/waiting';
import { FORMAT_VERSION, type HarEntry, type HarLog } from './har';
import { inFileOrder } from './read-har';

/** A lock that was not renewed for this long belongs to a process that died. */
const STALE_LOCK_MS = 10_000;
const PIECE_LENGTH = 64 * 1024;

/** Runs `work` while no other process, thread or scenario is saving the file. */
export async function withLock<T>(file: string, work: () => Promise<T>): Promise<T> {
  const { lock } = await import('proper-lockfile');
  await mkdir(path.dirname(file), { recursive: true });
  const options = { realpath: false, stale: STALE_LOCK_MS, onCompromised: ignore };
  const release = await lock(file, options).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ELOCKED') throw error;
    return lock(file, { ...options, retries: { retries: 600, minTimeout: 10, maxTimeout: 100, randomize: true } });
  });
  try {
    return await work();
  } finally {
    await release().catch(ignore);
  }
}

/** `log` is the file's old one, if any: what other tools or people added to it stays. */
export function* serialiseHar(name: string, entries: HarEntry[], log?: HarLog): Generator<string> {
  const { version } = require('../../package.json') as { version: string };
  const ordered = inFileOrder(entries);
  const unanswered = ordered.filter(({ _unanswered }) => _unanswered);
  const written: HarLog = {
    ...log,
    _recordingName: name,
    _formatVersion: FORMAT_VERSION,
    version: '1.2',
    creator: { name: 'codeceptjs-mock-request', version },
    entries: ordered.filter(({ _unanswered }) => !_unanswered),
    _unanswered: unanswered.length > 0 ? unanswered : undefined,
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

/**
 * Call it under the lock. The file is either its old self or whole, whenever the process dies or the disk fills.
 * write-file-atomic does not promise that: it takes a short write for a complete one.
 */
export async function replaceFile(file: string, content: Iterable<string> | Buffer): Promise<void> {
  const temporary = `${file}.${process.pid}.tmp`;
  await removeLeftovers(file);
  try {
    const handle = await open(temporary, 'w');
    try {
      await writeFile(handle, content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(temporary, file);
  } finally {
    await rm(temporary, { force: true });
  }
}

async function removeLeftovers(file: string): Promise<void> {
  const folder = path.dirname(file);
  for (const name of await readdir(folder)) {
    if (name.replace(/\.\d+\.tmp$/, '/') === `${path.basename(file)}/`)
      await rm(path.join(folder, name), { force: true });
  }
}
