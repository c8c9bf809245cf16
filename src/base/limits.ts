import { formatSize } from './text';

const MB = 1024 * 1024;

/** Each limit is listed with its reason in docs/limits.md. */
export const LIMITS = {
  bodyBytes: 64 * MB,
  fileBytes: 256 * MB,
  unzippedBytes: 256 * MB,
  jsonDepth: 500,
  formatBytes: 16 * MB,
  formatDepth: 64,
  formatFields: 200_000,
  logBytes: 256 * MB,
  logRequests: 100_000,
  messageBytes: 16 * MB,
  connectionMessages: 100_000,
};

export const BODY_TOO_LARGE = `its body is over the body size limit of ${formatSize(LIMITS.bodyBytes)}`;

/** Refuses data that would overflow the stack of whatever walks it next. */
export function checkDepth(value: unknown, what: string): void {
  if (isDeeperThan(LIMITS.jsonDepth, value))
    throw new Error(`${what} is circular, or deeper than the nesting limit of ${LIMITS.jsonDepth} levels.`);
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  if (levels < 0) return true;
  if (Array.isArray(value)) return value.some((item) => isDeeperThan(levels - 1, item));
  for (const key in value) if (isDeeperThan(levels - 1, (value as Record<string, unknown>)[key])) return true;
  return false;
}
