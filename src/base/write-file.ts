import { mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from './waiting';

/** A lock that was not renewed for this long belongs to a process that died. */
const STALE_LOCK_MS = 10_000;
const LONGEST_RENAME_WAIT_MS = 2000;

/** Runs `work` while no other process, thread or scenario is saving the file. */
export async function withLock<T>(file: string, work: () => Promise<T>): Promise<T> {
  const { lock } = require('proper-lockfile') as typeof import('proper-lockfile');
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
    await renameWhenFree(temporary, file);
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Windows refuses while a virus scanner, an indexer or another worker has either file open. */
export async function renameWhenFree(from: string, to: string): Promise<void> {
  for (let waitMs = 10; ; waitMs *= 2) {
    try {
      return await rename(from, to);
    } catch (error) {
      const isBusy =
        process.platform === 'win32' && /^(EPERM|EACCES|EBUSY)$/.test((error as NodeJS.ErrnoException).code ?? '');
      if (!isBusy || waitMs > LONGEST_RENAME_WAIT_MS) throw error;
      await sleep(waitMs);
    }
  }
}

async function removeLeftovers(file: string): Promise<void> {
  const folder = path.dirname(file);
  for (const name of await readdir(folder)) {
    if (name.replace(/\.\d+\.tmp$/, '/') === `${path.basename(file)}/`)
      await rm(path.join(folder, name), { force: true });
  }
}
