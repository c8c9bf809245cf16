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

/** One at a time, as a folder of recordings need not fit in memory. */
export function* recordingsIn(folder: string): Generator<Stored> {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) {
    throw new UsageError(
      `There is no folder ${displayPath(folder)}. Run this beside your config file, or name the recordings folder with --dir.`,
    );
  }
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (name) => path.basename(name) === FILE_NAME,
  );
  for (const relative of files.sort(byText)) {
    const file = path.join(folder, relative);
    const fromFolder = path
      .dirname(relative)
      .split(path.sep)
      .map((segment) => segment.replace(/_\d+$/, ''))
      .join('/');
    try {
      const har = readHar(file);
      yield { file, har, name: typeof har.log._recordingName === 'string' ? har.log._recordingName : fromFolder };
    } catch (error) {
      yield { file, name: fromFolder, error: messageOf(error) };
    }
  }
}
