import path from 'node:path';
import { displayPath } from './read-file';

const OUR_FOLDER = path.dirname(__dirname) + path.sep;

/** Whether a path, or a line of a stack, is in this package's code. */
export function isOurs(place: string): boolean {
  return place.includes(OUR_FOLDER);
}

export function ourVersion(): string {
  return (require('../../package.json') as { version: string }).version;
}

/** The last line of a failure. The docs are in the package, so this works with no network and for the version at hand. */
export function helpLine(): string {
  return `Causes and fixes: ${displayPath(path.join(OUR_FOLDER, '../docs/troubleshooting.md'))}`;
}
