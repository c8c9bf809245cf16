import { createHash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { utimes } from 'node:fs/promises';
import path from 'node:path';
import { displayPath, readBytes } from '../base/read-file';
import { replaceFile, withLock } from '../base/write-file';
import type { HarContent, HarEntry } from './format';

/** No recording's folder can have this name, as those end in a hash. */
export const BODIES_FOLDER = '_bodies';
/** A smaller body stays in its entry, where a reviewer sees it. */
export const SHARED_FROM_BYTES = 32 * 1024;
const HASH = /^[\da-f]{64}$/;

function hashOf(body: Buffer): string {
  return createHash('sha256').update(body).digest('hex');
}

/** From the nearest `_bodies` above the recording. An entry holds a hash and no path, and gets only bytes with that hash. */
export function readSharedBody(harFile: string, hash: string): Buffer {
  if (!HASH.test(hash)) throw new Error('its _sharedBody is not a SHA-256 hash');
  const name = path.join(BODIES_FOLDER, hash);
  let folder = path.dirname(harFile);
  while (!existsSync(path.join(folder, BODIES_FOLDER)) && folder !== path.dirname(folder))
    folder = path.dirname(folder);
  const file = path.join(folder, name);
  if (!existsSync(file))
    throw new Error(`its body file, ${name} in the recordings folder, is missing. Commit that folder too`);
  const body = readBytes(file, 'bodyBytes');
  if (hashOf(body) === hash) return body;
  throw new Error(`its body file, ${displayPath(file)}, has been changed`);
}

/** The entry with a large body in a file of its own. That is written first, so that a kill leaves no entry without it. */
export async function shareBody(entry: HarEntry, recordingsDir: string): Promise<HarEntry> {
  const { text, encoding, ...rest }: HarContent = entry.response?.content ?? {};
  if (text === undefined || entry._writtenBy) return entry;
  const body = Buffer.from(text, encoding === 'base64' ? 'base64' : 'utf8');
  if (body.length < SHARED_FROM_BYTES) return entry;
  const hash = hashOf(body);
  const folder = path.join(recordingsDir, BODIES_FOLDER);
  const file = path.join(folder, hash);
  await withLock(file, async () => {
    // The new date tells `prune` that a run has a use for it.
    if (existsSync(file) && hashOf(readBytes(file)) === hash) await utimes(file, new Date(), new Date());
    else await replaceFile(file, body);
  });
  // Git must not convert their line ends, which would change their hashes.
  const attributes = path.join(folder, '.gitattributes');
  if (!existsSync(attributes)) await withLock(attributes, () => replaceFile(attributes, ['* -text\n']));
  return { ...entry, response: { ...entry.response, content: { ...rest, _sharedBody: hash } } };
}

export function sharedBodyOf(entry: HarEntry): string | undefined {
  return entry.response?.content?._sharedBody;
}

/** The body files that none of `used` names, and that nothing has written or wanted since `since`. */
export function unusedBodies(recordingsDir: string, used: Set<string | undefined>, since: number): string[] {
  const folder = path.join(recordingsDir, BODIES_FOLDER);
  const hashes = existsSync(folder) ? readdirSync(folder).filter((name) => HASH.test(name) && !used.has(name)) : [];
  return hashes.map((hash) => path.join(folder, hash)).filter((file) => statSync(file).mtimeMs <= since);
}
