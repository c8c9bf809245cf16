import { lstatSync, mkdirSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Where this user's processes leave word for each other. Throws if anybody else could read or write there. */
export function privateFolder(): string {
  const user = process.getuid?.();
  const folder = path.join(os.tmpdir(), `codeceptjs-mock-request-${user ?? 'user'}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  // On Windows each user has a temporary folder of their own.
  if (user !== undefined && (!stats.isDirectory() || stats.uid !== user || (stats.mode & 0o077) !== 0))
    throw new Error(`${folder} is open to other users, so it cannot hold the secret of this run. Delete it.`);
  return folder;
}
