import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { mkdir, rmdir } from 'node:fs/promises';
import path from 'node:path';
import { ignore } from '../base/waiting';
import { renameWhenFree, withLock } from '../base/write-file';
import { Entry } from '../har/entry';
import { FILE_NAME } from '../har/format';
import type { Undo } from './update';

/** Where format 1 kept a scenario's entries, and what it called their owner. */
export interface FormerName {
  file: string;
  owner: string | undefined;
}

/** Takes the file to its new place, unless one is there already. Returns how to take it back. */
export async function moveRecording(from: string, to: string): Promise<Undo | undefined> {
  if (!existsSync(from) || existsSync(to)) return undefined;
  const isMoved = await withLock(from, () =>
    withLock(to, async () => {
      if (!existsSync(from) || existsSync(to)) return false;
      await mkdir(path.dirname(to), { recursive: true });
      await renameWhenFree(from, to);
      return true;
    }),
  );
  // The old folder's name may hold a secret.
  let folder = path.dirname(from);
  while (await rmdir(folder).then(() => true, ignore)) folder = path.dirname(folder);
  return isMoved ? async () => void (await moveRecording(to, from)) : undefined;
}

/** The scenario's entries under its present name, unless it has some under that already. */
export function underPresentOwner(entries: Entry[], former: FormerName, owner: string | undefined): Entry[] {
  if (entries.some(({ har }) => har._scenario === owner)) return entries;
  return entries.map((entry) =>
    entry.har._scenario === former.owner ? new Entry({ ...entry.har, _scenario: owner }, entry.attachments) : entry,
  );
}

/** Goes by the nearest folder above the file that has any recordings. */
export function hasFormat1Near(file: string, recordingsDir: string): boolean {
  for (let folder = path.dirname(file); folder.startsWith(recordingsDir); folder = path.dirname(folder)) {
    const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
    const others = names.filter((name) => path.basename(name) === FILE_NAME).map((name) => path.join(folder, name));
    if (others.length > 0) return others.some((other) => !readFileSync(other).includes('"_sentAt"'));
    if (folder === path.dirname(folder)) break;
  }
  return false;
}
