import { realpathSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import path from 'node:path';
import { displayPath } from '../base/read-file';
import { count } from '../base/text';
import { ignore } from '../base/waiting';
import { replaceFile, withLock } from '../base/write-file';
import { SERVER_RECORDING, entryIdentity, titleInOwner, type HarEntry } from '../har/format';
import type { LastRun } from '../recording/last-run';
import { sharedBodyOf, unusedBodies } from '../har/shared-bodies';
import { serialiseHar } from '../har/write-har';
import { Redactor } from '../secrets/redactor';
import type { Outcome } from './command';
import { recordingsIn } from './folder';
import { runsFor } from './runs';

export async function prune(folder: string, write: boolean, runFiles: string[] = []): Promise<Outcome> {
  const stored = [...recordingsIn(folder)];
  const runs = runsFor(folder, runFiles);
  const excused = runs.flatMap((run) => run.excused);
  const recordings: { name: string; file: string }[] = [];
  const entries: { name: string; file: string; entry: number; request: string }[] = [];
  const passedOver: string[] = [];
  const mask = new Redactor();
  const usedBodies = new Set<string | undefined>();
  const keepBodiesOf = (kept: Iterable<HarEntry>) => [...kept].forEach((entry) => usedBodies.add(sharedBodyOf(entry)));
  for (const { name, file, har, error } of stored) {
    const real = realpathSync(file);
    const all = har?.entries.map((entry) => entry.har) ?? [];
    if (name === SERVER_RECORDING || runs.some(({ usedWhole }) => usedWhole.includes(real))) {
      keepBodiesOf(all);
      continue;
    }
    const users = runs.filter((run) => run.used[real]);
    const used = users.length > 0 ? users.map((run) => run.used[real]!) : undefined;
    const isNewer = () => (used ? users : runs).some((run) => run.hasChanged(file));
    if (!har || isNewer()) {
      keepBodiesOf(all);
      passedOver.push(error ?? `${displayPath(file)} has changed since the run.`);
      continue;
    }
    const kept = new Set(all.filter(keeper(excused, used)));
    keepBodiesOf(kept);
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
  // An unreadable recording may need any of them.
  const bodies = stored.every(({ har }) => har)
    ? unusedBodies(folder, usedBodies, Math.min(...runs.map(({ endedAt }) => endedAt)))
    : [];
  if (write) for (const body of bodies) await rm(body);
  const found = `${count(recordings.length, 'recording')} and ${count(entries.length, 'entry', 'entries')}${bodies.length > 0 ? `, and ${count(bodies.length, 'shared body', 'shared bodies')}` : ''}`;
  const summary =
    recordings.length + entries.length + bodies.length === 0
      ? 'Nothing is unused.'
      : write
        ? `Deleted ${found}.`
        : `Unused: ${found}. --write deletes them.`;
  const lines = [
    ...recordings.map(({ name, file }) => `${file}: the whole of "${name}"`),
    ...entries.map(({ file, entry, request }) => `${file}, entry ${entry}: ${request}`),
    ...bodies.map((body) => `${displayPath(body)}: a shared body`),
    ...passedOver.map((reason) => `Left alone: ${reason}`),
  ];
  return {
    json: { recordings, entries, bodies: bodies.map(displayPath), passedOver, deleted: write },
    text: [...lines, summary].join('\n'),
  };
}

function keeper(excused: string[], used: LastRun['used'][string][] = []): (entry: HarEntry) => boolean {
  const replayed = new Set(used.flatMap(({ entries }) => entries));
  return (entry) => {
    const owner = entry._scenario;
    if (replayed.has(entryIdentity(entry)) || used.some(({ owners }) => owners.includes(owner ?? ''))) return true;
    // An entry of no scenario, or of a suite's hook, could be needed by any that did not get to show it.
    if (owner === undefined || / all\)( #\d+)?$|^\((setup|teardown|worker)/.test(titleInOwner(owner)))
      return excused.length > 0;
    return excused.includes(titleInOwner(owner)) || excused.includes(owner.replace(/: .*/s, ': *'));
  };
}
