import { isRecord } from '../base/checks';
import { getOrAdd } from '../base/collections';
import { LIMITS } from '../base/limits';
import { readingOf, type Format, type Key, type Span } from './format';
import { spellJson } from './json';
import { isJsonDocument, jsonLeaves } from './json-leaves';

/*
 * Frameworks that render on the server send their data as one JSON array, in which a container holds the indexes of
 * its members: `[{"user":1},{"token":2},"abc"]` is `{ user: { token: 'abc' } }`. A negative index stands for undefined,
 * NaN and their like. `["Date","2026-…"]` and `["Set",3,4]` are typed values. In one dialect a key is an index too, as
 * in `{"_1":2}`, and further lines such as `P5:[…]` continue the array with what the promise at index 5 resolved to.
 */

/** The root comes first and has only indexes. Most ordinary JSON fails this, and is spared a second parse. */
const MAY_BE_FLATTENED =
  /\[\s*(?:\{(?:\s*"[^"\\]{0,200}"\s*:\s*-?\d+\s*,?){1,500}\}|\[\s*(?:"\w+"\s*,\s*)?1[\s\d,-]{0,5000}\])\s*,/;
/** How deep in an ordinary document a flattened array is looked for. */
const SEARCHED_DEPTH = 4;
const NEGATIVES = 7;

/** For each item that is a value, all the paths that lead to it. An item that is a key has none. */
type Names = Map<number, Key[][]>;

/** The leaves of a JSON document. Those of a flattened array get the names that they have once it is put together. */
export function withFlattenedNames(text: string): Iterable<Span> {
  const mayBe = text.length <= LIMITS.formatBytes && MAY_BE_FLATTENED.test(text);
  const arrays = mayBe ? flattenedIn(JSON.parse(text), []) : [];
  return arrays.length > 0 ? renamed(text, arrays) : jsonLeaves(text);
}

/** The dialect with further lines. */
export const flattenedLines: Format = {
  isPlainText: true,
  nests: true,
  read(_, text = '') {
    if (!/^\[\{"_\d+":/.test(text) || text.length > LIMITS.formatBytes) return undefined;
    const lines = [...text.matchAll(/^(?:[PE](\d+):)?(.+)/gm)];
    let items: unknown[] = [];
    const resolved = new Map<number, number>();
    const firsts: number[] = [];
    for (const [, promise, data] of lines) {
      const isIndex = /^-?\d+$/.test(data!);
      if (!isIndex && !(data!.startsWith('[') && isJsonDocument(data!))) return undefined;
      if (promise) resolved.set(Number(promise), isIndex ? Number(data) : items.length);
      firsts.push(items.length);
      if (!isIndex) items = items.concat(JSON.parse(data!));
    }
    const names = namesOf(items, resolved);
    if (!names) return undefined;
    const fields = lines.flatMap(({ 0: line, 2: data, index }, number) => {
      const [first, offset] = [firsts[number]!, index + line.length - data!.length];
      return [...(data!.startsWith('[') ? renamed(data!, [{ at: [], items, names, first }]) : [])].map((field) => ({
        ...field,
        start: field.start + offset,
        end: field.end + offset,
      }));
    });
    return readingOf(text, fields, spellJson);
  },
};

interface Flattened {
  at: Key[];
  items: unknown[];
  names: Names;
  /** The index of the first item that this text has. */
  first?: number;
}

function flattenedIn(value: unknown, at: Key[]): Flattened[] {
  if (typeof value !== 'object' || value === null || at.length > SEARCHED_DEPTH) return [];
  const names = Array.isArray(value) ? namesOf(value) : undefined;
  if (names) return [{ at, items: value as unknown[], names }];
  return Object.entries(value).flatMap(([key, item]) =>
    flattenedIn(item, [...at, Array.isArray(value) ? Number(key) : key]),
  );
}

function* renamed(text: string, arrays: Flattened[]): Generator<Span> {
  const byPlace = new Map(arrays.map((array) => [array.at.join('\0'), array]));
  const depths = [...new Set(arrays.map(({ at }) => at.length))];
  for (const leaf of jsonLeaves(text)) {
    const alias = leaf.path.slice(0, LIMITS.jsonDepth + 1);
    const array = depths
      .map((depth) => (depth < alias.length ? byPlace.get(alias.slice(0, depth).join('\0')) : undefined))
      .find(Boolean);
    if (!array) {
      yield { ...leaf, path: alias };
      continue;
    }
    const { at, items, names, first = 0 } = array;
    const index = first + (alias[at.length] as number);
    const inItem = alias.slice(at.length + 1);
    const paths = names.get(index) ?? [];
    if (leaf.kind === 'key' || paths.length === 0) yield { ...leaf, kind: 'key', path: alias };
    else if (inItem.length === 0 || isValueOfTyped(items[index], inItem[0]!, leaf))
      for (const path of paths) yield { ...leaf, path: [...at, ...path], alias };
    // An index names nothing, but it tells two bodies apart whose values are the same.
    else yield { ...leaf, path: [...at, '(index)', index, ...inItem.map((key) => `(${key})`)], alias, role: 'index' };
  }
}

function isValueOfTyped(item: unknown, key: Key, { kind }: Span): boolean {
  return Array.isArray(item) && item.length === 2 && key === 1 && (kind === 'string' || item[0] === 'D');
}

/** Undefined unless every index is in range and every item is reached, which ordinary data does not do by chance. */
function namesOf(items: unknown[], resolved = new Map<number, number>()): Names | undefined {
  if (items.length < 2 || typeof items[0] !== 'object' || items[0] === null) return undefined;
  const names: Names = new Map();
  const waiting: [unknown, Key[]][] = [[0, []]];
  for (const [index, path] of waiting) {
    if (typeof index !== 'number' || !Number.isInteger(index) || index < -NEGATIVES || index >= items.length)
      return undefined;
    if (path.length > LIMITS.formatDepth) return undefined;
    if (index < 0) continue;
    const paths = getOrAdd(names, index, () => []);
    paths.push(path);
    const item = items[index];
    if (paths.length > 1 || typeof item !== 'object' || item === null) continue;
    if (resolved.has(index)) waiting.push([resolved.get(index), path]);
    const members = Array.isArray(item) ? membersOfList(item) : Object.entries(item);
    for (const [key, member] of members) {
      const keyIndex = /^_\d+$/.test(String(key)) ? Number(String(key).slice(1)) : -1;
      const name = items[keyIndex];
      if (typeof name === 'string') getOrAdd(names, keyIndex, () => []);
      waiting.push([member, key === undefined ? path : [...path, typeof name === 'string' ? name : key]]);
    }
  }
  return names.size === items.length && items.some((item) => typeof item !== 'object') ? names : undefined;
}

/** A wrapper such as `["Reactive",4]` adds nothing to its member's path. */
function membersOfList(list: unknown[]): [Key | undefined, unknown][] {
  const [type, ...rest] = list;
  if (typeof type !== 'string') return list.map((member, index) => [index, member]);
  if (type === 'D' || type === 'P') return [];
  if (type === 'N' && isRecord(rest[0])) return Object.entries(rest[0]);
  if (rest.length === 1) return typeof rest[0] === 'number' ? [[undefined, rest[0]]] : [];
  // An object with no prototype lists its keys and indexes in turn.
  return rest.flatMap((member, index): [Key, unknown][] =>
    typeof member === 'number' ? [[type === 'null' ? String(rest[index - 1]) : index, member]] : [],
  );
}
