import path from 'node:path';

const OUR_FOLDER = path.dirname(__dirname) + path.sep;

/** Whether a path, or a line of a stack, is in this package's code. */
export function isOurs(place: string): boolean {
  return place.includes(OUR_FOLDER);
}

export function ourVersion(): string {
  return (require('../../package.json') as { version: string }).version;
}
