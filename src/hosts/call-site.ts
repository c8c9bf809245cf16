import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { helpLine, isOurs } from '../base/package';
import { displayPath } from '../base/read-file';

/** The first place in a stack that is the user's own code, as `file:line`. */
export function callSiteIn(stack = ''): string {
  for (const [, location, line] of stack.matchAll(/^\s+at (?:.*? \()?(.+?)(?:\?[^:]*)?:(\d+):\d+\)?$/gm)) {
    const file = location!.startsWith('file:') ? fileURLToPath(location!) : location!;
    if (path.isAbsolute(file) && !isOurs(file) && !file.includes('node_modules')) return `${displayPath(file)}:${line}`;
  }
  return '';
}

export function captureCallSite(): () => string {
  const here = new Error();
  return () => callSiteIn(here.stack);
}

let hasPointedToHelp = false;

export function printWarning(message: string): void {
  const needsHelp = !hasPointedToHelp && !message.includes(helpLine());
  hasPointedToHelp = true;
  console.warn(`[MockRequest] ${message}${needsHelp ? `\n${helpLine()}` : ''}`);
}
