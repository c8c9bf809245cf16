import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export interface Shard {
  current: number;
  total: number;
}

/** What the latest test run made of a recordings folder. `prune` goes by it. */
export interface LastRun {
  startedAt: number;
  endedAt: number;
  /** It ran only this share of the suite. */
  shard?: Shard;
  /** Why this run says nothing about what is unused. */
  unfit?: string;
  /** By real path: the identities of the entries replayed, and the owners that recorded. */
  used: Record<string, { entries: string[]; owners: string[] }>;
  /** The real paths of files that `mockFromHar` read. */
  usedWhole: string[];
  /** Scenarios that were skipped or went live, and so could not show what they need. `suite: *` stands for all of a suite's. */
  excused: string[];
}

/** In a cache, not in the folder itself, which is committed. */
export function cacheFor(folder: string): string {
  const real = realpathSync(folder);
  let project = real;
  while (!existsSync(path.join(project, 'node_modules')) && project !== path.dirname(project))
    project = path.dirname(project);
  const modules = path.join(project, 'node_modules');
  const cache = path.join(existsSync(modules) ? modules : os.homedir(), '.cache', 'codeceptjs-mock-request');
  return path.join(cache, createHash('md5').update(real).digest('hex'));
}

function fileFor(recordingsDir: string, shard?: Shard): string {
  return `${cacheFor(recordingsDir)}${shard ? `.${shard.current}of${shard.total}` : ''}.json`;
}

export function writeLastRun(recordingsDir: string, run: LastRun): void {
  try {
    const file = fileFor(recordingsDir);
    mkdirSync(path.dirname(file), { recursive: true });
    for (const each of new Set([file, fileFor(recordingsDir, run.shard)])) writeFileSync(each, JSON.stringify(run));
  } catch {
    // With no folder there is nothing to prune, and with no cache to write to `prune` refuses. Neither should fail a run.
  }
}

/** With `shard`, the last run of that. */
export function readLastRun(recordingsDir: string, shard?: Shard): LastRun | undefined {
  try {
    return JSON.parse(readFileSync(fileFor(recordingsDir, shard), 'utf8')) as LastRun;
  } catch {
    return undefined;
  }
}
