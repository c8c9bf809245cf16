import { existsSync, realpathSync } from 'node:fs';
import { entryIdentity } from '../har/format';
import { writeLastRun, type LastRun, type Shard } from '../recording/last-run';
import type { Scenario, ScenarioName } from '../session/scenario';

/** What one scenario or one worker has to tell `prune`. */
export interface RunNote {
  folders?: string[];
  unfit?: string;
  shard?: Shard;
  excused?: string[];
  harFiles?: string[];
  used?: { file: string; entries: string[]; owners: string[] }[];
  /** A fault came after its scenario's verdict. */
  failsRun?: boolean;
  /** A worker got to its end. */
  isLast?: boolean;
}

export const FILTERED = 'it was filtered';

export function noteOf(
  { recordings, folders, name, hasFailed, hasGoneLive, isPartial, harFiles }: Scenario,
  defaultFolder: string,
): RunNote {
  return {
    folders: [defaultFolder, ...folders],
    harFiles,
    unfit: hasFailed ? 'a scenario failed' : undefined,
    ...((hasGoneLive || (isPartial && recordings.some(({ file }) => existsSync(file)))) && name && excusing([name])),
    used: recordings.map(({ file, owner, needed, captures }) => ({
      file,
      entries: needed.map(({ har }) => entryIdentity(har)),
      owners: captures.length > 0 ? [owner ?? ''] : [],
    })),
  };
}

/** For tests that did not get to show which entries they need. */
export function excusing(names: ScenarioName[]): RunNote {
  return { excused: names.flatMap(({ title, former }) => [title, former?.title ?? title]) };
}

export function writeRun(notes: RunNote[], startedAt: number, hasPassed: boolean): void {
  const run: LastRun = {
    startedAt,
    endedAt: Date.now(),
    shard: notes.find(({ shard }) => shard)?.shard ?? shardInArguments(),
    used: {},
    usedWhole: notes.flatMap(({ harFiles = [] }) => harFiles.filter(existsSync).map((file) => realpathSync(file))),
    excused: notes.flatMap(({ excused = [] }) => excused),
  };
  const used = notes.flatMap((note) => note.used ?? []);
  for (const { file, entries, owners } of used.filter(({ file }) => existsSync(file))) {
    const all = (run.used[realpathSync(file)] ??= { entries: [], owners: [] });
    all.entries = all.entries.concat(entries);
    all.owners.push(...owners);
  }
  run.unfit =
    notes.find(({ unfit }) => unfit)?.unfit ??
    (hasPassed ? undefined : 'it failed') ??
    (used.length > 0 || run.shard ? undefined : 'it neither recorded nor replayed');
  for (const folder of new Set(notes.flatMap(({ folders = [] }) => folders))) writeLastRun(folder, run);
}

function shardInArguments(): Shard | undefined {
  const [, current, total] = /(?:^| )--shard[= ](\d+)\/(\d+)(?: |$)/.exec(process.argv.join(' ')) ?? [];
  return total ? { current: Number(current), total: Number(total) } : undefined;
}
