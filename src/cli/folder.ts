import { existsSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { byText } from '../base/collections';
import { displayPath } from '../base/read-file';
import { messageOf } from '../base/text';
import { FILE_NAME } from '../har/format';
import { readHar, type HarFile } from '../har/read-har';
import { UsageError } from './command';

export type Stored = { file: string; name: string } & (
  { har: HarFile; error?: undefined } | { har?: undefined; error: string }
);

export function recordingFilesIn(folder: string): string[] {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) {
    throw new UsageError(
      `There is no folder ${displayPath(folder)}. Run this beside your config file, or name the recordings folder with --dir.`,
    );
  }
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (name) => path.basename(name) === FILE_NAME,
  );
  return names.sort(byText).map((name) => path.join(folder, name));
}

export function nameOf(folder: string, file: string, har: HarFile | undefined): string {
  if (typeof har?.log._recordingName === 'string') return har.log._recordingName;
  const segments = path.relative(folder, path.dirname(file)).split(path.sep);
  return segments.map((segment) => segment.replace(/_\d+$/, '')).join('/');
}

/** One at a time, as a folder of recordings need not fit in memory. */
export function* recordingsIn(folder: string): Generator<Stored> {
  for (const file of recordingFilesIn(folder)) {
    try {
      const har = readHar(file);
      yield { file, har, name: nameOf(folder, file, har) };
    } catch (error) {
      yield { file, name: nameOf(folder, file, undefined), error: messageOf(error) };
    }
  }
}
