import { mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { LIMITS, formatSize } from '../base/limits';
import { ignore } from '../base/waiting';
import { FORMAT_VERSION, type HarEntry, type HarLog } from './har';
import { inFileOrder } from './read-har';

/** A lock that was not renewed for this long belongs to a process that died. */
const STALE_LOCK_MS = 10_000;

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
export function serialiseHar(name: string, entries: HarEntry[], log?: HarLog): string {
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
  const textLength = entries.reduce((sum, { response }) => sum + (response?.content?.text?.length ?? 0), 0);
  const text = textLength <= LIMITS.fileBytes ? `${JSON.stringify({ log: written }, null, 2)}\n` : undefined;
  if (text && Buffer.byteLength(text) <= LIMITS.fileBytes) return text;
  throw new Error(
    `it would be over the file size limit of ${formatSize(LIMITS.fileBytes)}. Split it by name, or allow its large downloads`,
  );
}

/**
 * Call it under the lock. The file is either its old self or whole, whenever the process dies or the disk fills.
 * write-file-atomic does not promise that: it takes a short write for a complete one.
 */
export async function replaceFile(file: string, content: string | Buffer): Promise<void> {
  const temporary = `${file}.${process.pid}.tmp`;
  await removeLeftovers(file);
  try {
    const handle = await open(temporary, 'w');
    try {
      await handle.writeFile(content);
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
