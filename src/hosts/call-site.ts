import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { displayPath } from '../base/read-file';

const OUR_FOLDER = path.dirname(__dirname) + path.sep;

/** The first place in a stack that is the user's own code, as `file:line`. */
export function callSiteIn(stack = ''): string {
  for (const [, location, line] of stack.matchAll(/^\s+at (?:.*? \()?(.+?)(?:\?[^:]*)?:(\d+):\d+\)?$/gm)) {
    const file = location!.startsWith('file:') ? fileURLToPath(location!) : location!;
    if (path.isAbsolute(file) && !file.startsWith(OUR_FOLDER) && !file.includes('node_modules'))
      return `${displayPath(file)}:${line}`;
  }
  return '';
}

export function captureCallSite(): () => string {
  const here = new Error();
  return () => callSiteIn(here.stack);
}

export function printWarning(message: string): void {
  console.warn(`[MockRequest] ${message}`);
}
