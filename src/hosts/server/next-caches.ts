/*
 * Next.js keeps fetched data, cached functions and rendered pages, in memory and on disk. One test would be given
 * another's, and a call that the cache answered would be missing from a recording. It has no switch for this at run time,
 * but it keeps its caches on `globalThis`. While a test is served they are empty, and take nothing in.
 */

type Cache = Record<string, unknown>;
type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Data, `unstable_cache` and pages. Each bundle has its own copy of the class, and sets this for each request. */
const INCREMENTAL_CACHE = '__incrementalCache';
/** Those behind `'use cache'`. */
const HANDLERS = Symbol.for('@next/cache-handlers-map');

const bypassed = new WeakSet<object>();
let isWatching = false;

/** Called for each request of a test, as Next makes its caches when it first needs them. */
export function bypassNextCaches(isForTest: () => boolean): void {
  const bypass = (cache: Cache | undefined, empty: null | undefined) => {
    if (!cache || bypassed.has(cache)) return;
    bypassed.add(cache);
    for (const name of ['get', 'set']) {
      const original = cache[name] as Method | undefined;
      if (typeof original !== 'function') continue;
      cache[name] = function (this: unknown, ...args: unknown[]) {
        return isForTest() ? Promise.resolve(empty) : original.apply(this, args);
      };
    }
  };
  const bypassAll = (cache: unknown) => {
    if (cache) bypass(Object.getPrototypeOf(cache) as Cache, null);
    for (const handler of (Reflect.get(globalThis, HANDLERS) as Map<string, Cache> | undefined)?.values() ?? [])
      bypass(handler, undefined);
  };
  let latest: unknown = Reflect.get(globalThis, INCREMENTAL_CACHE);
  bypassAll(latest);
  if (isWatching) return;
  isWatching = true;
  Object.defineProperty(globalThis, INCREMENTAL_CACHE, {
    configurable: true,
    get: () => latest,
    set: (cache: unknown) => bypassAll((latest = cache)),
  });
}
