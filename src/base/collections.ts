export function getOrAdd<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) getOrAdd(groups, keyOf(item), () => []).push(item);
  return groups;
}

/** The first item with the lowest score. */
export function minBy<T>(items: Iterable<T>, scoreOf: (item: T) => number): T | undefined {
  let best: { item: T; score: number } | undefined;
  for (const item of items) {
    const score = scoreOf(item);
    if (!best || score < best.score) best = { item, score };
  }
  return best?.item;
}

/** The same order on every machine, which `localeCompare` does not give. */
export function byText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Name and value pairs as an object; a repeated name gives an array. */
export function collect<T>(pairs: Iterable<readonly [string, T]>): Record<string, T | T[]> {
  const groups = new Map<string, T[]>();
  for (const [name, value] of pairs) getOrAdd(groups, name, () => []).push(value);
  return Object.fromEntries([...groups].map(([name, group]) => [name, group.length === 1 ? group[0]! : group]));
}

export function toArray<T>(value: T | T[] | undefined): T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

/** How many items of a sorted list come before `limit`. */
export function countBefore<T>(sorted: readonly T[], limit: number, valueOf: (item: T) => number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (valueOf(sorted[middle]!) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
