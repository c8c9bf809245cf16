import { existsSync } from 'node:fs';
import { copyFile, rm, rmdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { BrokenFile } from '../base/parse';
import { displayPath, readBytes } from '../base/read-file';
import { ignore } from '../base/waiting';
import { replaceFile, withLock } from '../base/write-file';
import type { Entry } from '../har/entry';
import { entryIdentity, type HarEntry, type Owners } from '../har/format';
import { readHar, type HarFile } from '../har/read-har';
import { inFileOrder, serialiseHar } from '../har/write-har';

export type Undo = () => Promise<void>;

/**
 * Rewrites a recording with what `change` makes of its entries, unless those are the same objects and it has left
 * the notes on their owners as they were.
 * Returns how to take the change back without losing what others have saved since.
 */
export async function updateRecording(
  file: string,
  name: string,
  change: (entries: Entry[], owners: Owners) => HarEntry[] | Promise<HarEntry[]>,
  warn: (message: string) => void,
): Promise<Undo | undefined> {
  return withLock(file, async () => {
    const old = await readOrSetAside(file, warn);
    const before = old?.entries.map(({ har }) => har) ?? [];
    const oldOwners = old?.log._owners ?? {};
    const owners = { ...oldOwners };
    const after = await change(old?.entries ?? [], owners);
    const renoted = Object.keys({ ...oldOwners, ...owners }).filter(
      (each) => !isDeepStrictEqual(oldOwners[each], owners[each]),
    );
    const [wasThere, isThere] = [new Set(before), new Set(after)];
    const removed = before.filter((entry) => !isThere.has(entry));
    const added = new Set(after.filter((entry) => !wasThere.has(entry)).map(entryIdentity));
    if (removed.length === 0 && added.size === 0 && renoted.length === 0) return undefined;
    const oldBytes = existsSync(file) ? readBytes(file) : undefined;
    await (after.length > 0
      ? replaceFile(file, serialiseHar(name, after, { ...old?.log, _owners: owners }))
      : rm(file));
    const stamp = await stampOf(file);

    return async () => {
      await withLock(file, async () => {
        if ((await stampOf(file)) === stamp) return oldBytes ? replaceFile(file, oldBytes) : rm(file, { force: true });
        const now = existsSync(file) ? readHar(file) : undefined;
        const others = now?.entries.map(({ har }) => har).filter((entry) => !added.has(entryIdentity(entry))) ?? [];
        const restored = inFileOrder([...others, ...removed]);
        const _owners = { ...now?.log._owners };
        for (const owner of renoted) {
          if (oldOwners[owner]) _owners[owner] = oldOwners[owner];
          else delete _owners[owner];
        }
        await (restored.length > 0
          ? replaceFile(file, serialiseHar(name, restored, { ...now?.log, _owners }))
          : rm(file, { force: true }));
      });
      await rmdir(path.dirname(file)).catch(ignore);
    };
  });
}

async function stampOf(file: string): Promise<string | undefined> {
  const stats = await stat(file).catch(ignore);
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
}

/** Recording again is how people mend a broken file. It may hold other scenarios' entries, so a copy is kept. */
async function readOrSetAside(file: string, warn: (message: string) => void): Promise<HarFile | undefined> {
  if (!existsSync(file)) return undefined;
  try {
    return readHar(file);
  } catch (error) {
    if (!(error instanceof BrokenFile)) throw error;
    const copy = `${file}.broken`;
    await rm(copy, { force: true });
    await copyFile(file, copy);
    warn(`${error.message} It is recorded anew; the old file is kept as ${displayPath(copy)}.`);
    return undefined;
  }
}
