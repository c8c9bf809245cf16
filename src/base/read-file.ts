import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { LIMITS } from './limits';
import { decodeText, parseJson, parseYaml } from './parse';
import { formatSize, messageOf } from './text';

type Limit = 'fileBytes' | 'bodyBytes';

/** A path as the user would type it. */
export function displayPath(file: string): string {
  const relative = path.relative(process.cwd(), file);
  return relative && !relative.startsWith('..') ? relative : file;
}

export function readBytes(file: string, limit: Limit = 'fileBytes'): Buffer {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error('it is not a file');
    if (stats.size > LIMITS[limit]) {
      const name = limit === 'fileBytes' ? 'file size' : 'body size';
      throw new Error(`at ${formatSize(stats.size)} it is over the ${name} limit of ${formatSize(LIMITS[limit])}`);
    }
    return readFileSync(file);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const cause = isMissing
      ? "there is no such file. Relative paths start at the config file's folder"
      : messageOf(error);
    throw new Error(`Cannot read ${displayPath(file)}: ${cause}.`, { cause: error });
  }
}

export function readText(file: string): string {
  return decodeText(readBytes(file), displayPath(file));
}

/** A JSON file by its extension, else YAML. */
export async function readData(file: string, isExact = false): Promise<unknown> {
  const parse = /\.json$/i.test(file) ? parseJson : parseYaml;
  return await parse(readText(file), displayPath(file), isExact);
}
