import { formatSize } from './text';

const MB = 1024 * 1024;

/** Each limit is listed with its reason in docs/limits.md. */
export const LIMITS = {
  bodyBytes: 64 * MB,
  fileBytes: 256 * MB,
  unzippedBytes: 256 * MB,
  jsonDepth: 500,
  logBytes: 256 * MB,
  logRequests: 100_000,
};

export const BODY_TOO_LARGE = `its body is over the body size limit of ${formatSize(LIMITS.bodyBytes)}`;

/** Refuses data that would overflow the stack of whatever walks it next. */
export function checkDepth(value: unknown, what: string): void {
  let level = new Set([value]);
  for (let depth = 0; level.size > 0; depth++) {
    if (depth > LIMITS.jsonDepth) {
      throw new Error(`${what} is circular, or deeper than the nesting limit of ${LIMITS.jsonDepth} levels.`);
    }
    const next = new Set<unknown>();
    for (const item of level) {
      if (typeof item !== 'object' || item === null || ArrayBuffer.isView(item)) continue;
      for (const child of Object.values(item)) if (typeof child === 'object' && child !== null) next.add(child);
    }
    level = next;
  }
}
