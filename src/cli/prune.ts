import { realpathSync, statSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import path from 'node:path';
import { displayPath } from '../base/read-file';
import { count } from '../base/text';
import { ignore } from '../base/waiting';
import { replaceFile, withLock } from '../base/write-file';
import { entryIdentity, titleInOwner, type HarEntry } from '../har/format';
import { readLastRun, type LastRun } from '../recording/last-run';
import { serialiseHar } from '../har/write-har';
import { Redactor } from '../secrets/redactor';
import type { Outcome } from './command';
import { recordingsIn } from './folder';

export async function prune(folder: string, write: boolean): Promise<Outcome> {
  const stored = [...recordingsIn(folder)];
  const run = readLastRun(folder);
  if (!run || run.unfit) {
    const cause = run
      ? `The last run cannot tell what is unused: ${run.unfit}.`
      : `No CodeceptJS run has used ${displayPath(folder)} on this machine.`;
    throw new Error(`${cause} Run the whole suite until it passes, with no filter, then prune.`);
  }
  const recordings: { name: string; file: string }[] = [];
  const entries: { name: string; file: string; entry: number; request: string }[] = [];
  const passedOver: string[] = [];
  const mask = new Redactor();
  for (const { name, file, har, error } of stored) {
    const real = realpathSync(file);
    if (run.usedWhole.includes(real)) continue;
    const used = run.used[real];
    // A file that the run did not open, and that changed while it ran, may be another run's.
    const isNewer = () => statSync(file).mtimeMs > (used ? run.endedAt : run.startedAt);
    if (!har || isNewer()) {
      passedOver.push(error ?? `${displayPath(file)} has changed since the run.`);
      continue;
    }
    const kept = new Set(har.entries.map((entry) => entry.har).filter(keeper(run, used)));
    if (kept.size === har.entries.length && used) continue;
    if (kept.size === 0) recordings.push({ name, file: displayPath(file) });
    har.entries.forEach(({ har: entry, request }, index) => {
      if (kept.size > 0 && !kept.has(entry))
        entries.push({
          name,
          file: displayPath(file),
          entry: index + 1,
          request: `${request.method} ${mask.text(request.url)}`,
        });
    });
    if (!write || (kept.size > 0 && kept.size === har.entries.length)) continue;
    await withLock(file, async () => {
      if (isNewer()) throw new Error(`${displayPath(file)} changed while it was being pruned. Run the suite again.`);
      await (kept.size > 0 ? replaceFile(file, serialiseHar(name, [...kept], har.log)) : rm(file));
    });
    for (let empty = path.dirname(file); empty !== folder; empty = path.dirname(empty))
      await rmdir(empty).catch(ignore);
  }
  const found = `${count(recordings.length, 'recording')} and ${count(entries.length, 'entry', 'entries')}`;
  const summary =
    recordings.length + entries.length === 0
      ? 'Nothing is unused.'
      : write
        ? `Deleted ${found}.`
        : `Unused: ${found}. --write deletes them.`;
  const lines = [
    ...recordings.map(({ name, file }) => `${file}: the whole of "${name}"`),
    ...entries.map(({ file, entry, request }) => `${file}, entry ${entry}: ${request}`),
    ...passedOver.map((reason) => `Left alone: ${reason}`),
  ];
  return { json: { recordings, entries, passedOver, deleted: write }, text: [...lines, summary].join('\n') };
}

function keeper({ excused }: LastRun, used: LastRun['used'][string] | undefined): (entry: HarEntry) => boolean {
  const replayed = new Set(used?.entries);
  return (entry) => {
    const owner = entry._scenario;
    if (replayed.has(entryIdentity(entry)) || used?.owners.includes(owner ?? '')) return true;
    // An entry that names no scenario could be needed by any that did not get to show it.
    return owner === undefined ? excused.length > 0 : excused.includes(titleInOwner(owner));
  };
}
