import { isRecord } from '../../base/checks';

/** CodeceptJS merges a scenario's options into the config's, arrays item by item. Here a list replaces the config's. */
export function withOwnLists(merged: unknown, own: unknown): unknown {
  if (Array.isArray(own)) return own;
  if (!isRecord(merged) || !isRecord(own) || Object.getPrototypeOf(own) !== Object.prototype) return merged;
  return {
    ...merged,
    ...Object.fromEntries(Object.keys(own).map((key) => [key, withOwnLists(merged[key], own[key])])),
  };
}
