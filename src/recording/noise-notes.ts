import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { EntryNoise } from '../renewal/noise';
import { cacheFor } from './last-run';

/* A file that stays as it was cannot say what was overlooked. So each save leaves that in the cache, for `diff --noise`. */

function folderFor(file: string): string {
  return `${cacheFor(path.dirname(file))}.noise`;
}

/** Each scenario has a note of its own, as workers save side by side. */
export function writeNoiseNote(file: string, owner: string | undefined, noise: EntryNoise[]): void {
  try {
    const note = path.join(folderFor(file), createHash('md5').update(String(owner)).digest('hex'));
    if (noise.length === 0) return rmSync(note, { force: true });
    mkdirSync(path.dirname(note), { recursive: true });
    writeFileSync(note, JSON.stringify(noise));
  } catch {
    // A cache that cannot be written should not fail a run.
  }
}

export function readNoiseNotes(file: string): EntryNoise[] {
  try {
    const folder = folderFor(file);
    return readdirSync(folder).flatMap(
      (name) => JSON.parse(readFileSync(path.join(folder, name), 'utf8')) as EntryNoise[],
    );
  } catch {
    return [];
  }
}
