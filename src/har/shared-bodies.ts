import { createHash } from 'node:crypto';
import { existsSync, readdirSync, statSync, utimesSync } from 'node:fs';
import path from 'node:path';
import { getOrAdd } from '../base/collections';
import { displayPath, readBytes } from '../base/read-file';
import { replaceFile, withLock } from '../base/write-file';
import type { HarContent, HarEntry } from './format';

/** No recording's folder can have this name, as those end in a hash. */
export const BODIES_FOLDER = '_bodies';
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

/** The hashes of the bodies that one save or one comparison meets. A body that many entries have is hashed once. */
export class BodyHashes {
  readonly #known = { text: new Map<string, string>(), base64: new Map<string, string>() };

  /** Undefined for a body that is not in the file, or is empty. */
  of(content: HarContent): string | undefined {
    const { _sharedBody, text, encoding } = content;
    if (_sharedBody !== undefined || !text) return _sharedBody;
    return getOrAdd(this.#known[encoding === 'base64' ? 'base64' : 'text'], text, () => hashOf(bytesOf(content)));
  }
}

export function bytesOf({ text = '', encoding }: HarContent): Buffer {
  return Buffer.from(text, encoding === 'base64' ? 'base64' : 'utf8');
}

export function withSharedBody(entry: HarEntry, hash: string): HarEntry {
  const content = { ...entry.response?.content, text: undefined, encoding: undefined, _sharedBody: hash };
  return { ...entry, response: { ...entry.response, content } };
}

export async function writeSharedBody(recordingsDir: string, hash: string, body: Buffer): Promise<void> {
  const folder = path.join(recordingsDir, BODIES_FOLDER);
  const file = path.join(folder, hash);
  // The new date tells `prune` that a run has a use for it.
  if (existsSync(file) && readBytes(file).equals(body)) utimesSync(file, new Date(), new Date());
  else await withLock(file, () => replaceFile(file, body));
  // Git must not convert their line ends, which would change their hashes.
  const attributes = path.join(folder, '.gitattributes');
  if (!existsSync(attributes)) await withLock(attributes, () => replaceFile(attributes, ['* -text\n']));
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
