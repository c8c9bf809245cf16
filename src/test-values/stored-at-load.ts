import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { FILE_NAME, type HarLog } from '../har/format';
import { AT_LOAD, type Values } from './ledger';

/**
 * What files made up as they were loaded, by all the recordings in a folder: no test is running yet to say which counts.
 * Where they disagree the newest wins, and the others' traffic is put into its values.
 */
export function storedAtLoad(recordingsDir: string): Values {
  const names = existsSync(recordingsDir) ? readdirSync(recordingsDir, { recursive: true, encoding: 'utf8' }) : [];
  const found = names
    .filter((name) => path.basename(name) === FILE_NAME)
    .sort()
    .flatMap((name) => notesIn(path.join(recordingsDir, name)));
  const merged: Values = {};
  for (const { values } of found.sort((a, b) => b.recordedAt - a.recordedAt))
    for (const [key, list] of Object.entries(values))
      list.forEach((value, index) => ((merged[key] ??= [])[index] ??= value));
  return merged;
}

function notesIn(file: string): { recordedAt: number; values: Values }[] {
  try {
    const bytes = statSync(file).isFile() ? readFileSync(file) : undefined;
    if (!bytes?.includes(`"${AT_LOAD}": {`)) return [];
    const { entries, _owners = {} } = (JSON.parse(bytes.toString().trimStart()) as { log: HarLog }).log;
    const recordedAt = entries.reduce(
      (latest, { startedDateTime = '' }) => Math.max(latest, Date.parse(startedDateTime) || 0),
      0,
    );
    return Object.values(_owners).map(({ values }) => ({ recordedAt, values: values?.[AT_LOAD] ?? {} }));
  } catch {
    // The scenario that needs a broken file says what is wrong with it.
    return [];
  }
}
