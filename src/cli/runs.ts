import { createHash } from 'node:crypto';
import { readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { isRecord } from '../base/checks';
import { decodeText, parseJson } from '../base/parse';
import { displayPath, readBytes } from '../base/read-file';
import { readLastRun, type LastRun } from '../recording/last-run';
import type { Outcome } from './command';
import { recordingsIn } from './folder';

/** A run, or one shard of it, with a way to tell a recording that is no longer as that run saw it. */
export interface Run extends LastRun {
  hasChanged(file: string): boolean;
}

/** A run for another machine, where paths and file times mean nothing. */
interface Exported extends LastRun {
  digests: Record<string, string>;
}

const WHOLE_RUN = 'Run the whole suite until it passes, with no filter, then prune.';

/** All the shards of the run that `prune` goes by: those in `files`, or else the last on this machine. */
export function runsFor(folder: string, files: string[]): Run[] {
  const runs = files.length > 0 ? files.map((file) => imported(folder, file)) : lastRunsHere(folder);
  for (const { unfit, shard } of runs)
    if (unfit)
      throw new Error(
        `${shard ? `Shard ${shard.current}/${shard.total}` : 'The last run'} cannot tell what is unused: ${unfit}. ${WHOLE_RUN}`,
      );
  for (const total of new Set(runs.flatMap(({ shard }) => shard?.total ?? []))) {
    const lacking = numbersUpTo(total).filter(
      (current) => !runs.some(({ shard }) => shard?.total === total && shard.current === current),
    );
    if (lacking.length > 0)
      throw new Error(
        `The run was in ${total} shards, and cannot tell what is unused without shard ${lacking.join(', ')}. Run those here. ` +
          'Or save each where it ran with prune --export <file>, and give them all to prune --run <file>.',
      );
  }
  return runs;
}

export function exportRun(folder: string, target: string): Outcome {
  const [run, real] = [lastRunHere(folder), realpathSync(folder)];
  const named = (file: string) => path.relative(real, realpathSync(file)).replaceAll('\\', '/');
  const files = [...recordingsIn(folder)].map(({ file }) => file).filter((file) => !run.hasChanged(file));
  const exported: Exported = {
    ...run,
    used: Object.fromEntries(
      files.flatMap((file) => (run.used[realpathSync(file)] ? [[named(file), run.used[realpathSync(file)]!]] : [])),
    ),
    usedWhole: files.filter((file) => run.usedWhole.includes(realpathSync(file))).map(named),
    digests: Object.fromEntries(files.map((file) => [named(file), digestOf(file)])),
  };
  writeFileSync(target, JSON.stringify(exported));
  return { json: { exported: target }, text: `Wrote ${displayPath(path.resolve(target))}` };
}

function lastRunsHere(folder: string): Run[] {
  const last = lastRunHere(folder);
  const total = last.shard?.total;
  return total
    ? numbersUpTo(total).flatMap((current) => withFileTimes(readLastRun(folder, { current, total })) ?? [])
    : [last];
}

function lastRunHere(folder: string): Run {
  const run = withFileTimes(readLastRun(folder));
  if (run) return run;
  throw new Error(
    `No CodeceptJS run has used ${displayPath(folder)} on this machine, nor has one of WebdriverIO or Playwright Test. ${WHOLE_RUN}`,
  );
}

function withFileTimes(run: LastRun | undefined): Run | undefined {
  // A file that the run did not open, and that changed while it ran, may be another run's.
  return (
    run && {
      ...run,
      hasChanged: (file) => statSync(file).mtimeMs > (run.used[realpathSync(file)] ? run.endedAt : run.startedAt),
    }
  );
}

function imported(folder: string, file: string): Run {
  const name = displayPath(path.resolve(file));
  const data = parseJson(decodeText(readBytes(file), name), name);
  const isRun =
    isRecord(data) &&
    isRecord(data.digests) &&
    isRecord(data.used) &&
    [data.usedWhole, data.excused].every(Array.isArray);
  if (!isRun) throw new Error(`${name} is not a run. Make it with prune --export, after the tests have run.`);
  const run = data as unknown as Exported;
  const here = (each: string) => path.join(realpathSync(folder), each);
  const digests = new Map(Object.entries(run.digests).map(([each, digest]) => [here(each), digest]));
  return {
    ...run,
    // A shared body is named by its content, so its age says nothing here.
    endedAt: Date.now(),
    used: Object.fromEntries(Object.entries(run.used).map(([each, used]) => [here(each), used])),
    usedWhole: run.usedWhole.map(here),
    hasChanged: (each) => digests.get(realpathSync(each)) !== digestOf(each),
  };
}

/** A checkout on Windows may have other line ends. */
function digestOf(file: string): string {
  return createHash('sha256').update(readFileSync(file, 'latin1').replaceAll('\r\n', '\n')).digest('hex');
}

function numbersUpTo(total: number): number[] {
  return Array.from({ length: total }, (_, index) => index + 1);
}
