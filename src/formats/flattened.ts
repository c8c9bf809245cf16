import { isRecord } from '../base/checks';
import { getOrAdd, groupBy } from '../base/collections';
import { LIMITS } from '../base/limits';
import { readingOf, type Format, type Key, type Reading, type Span } from './format';
import { isJsonDocument, jsonLeaves, spellJson } from './json-leaves';

/*
 * Frameworks that render on the server send their data as one JSON array, in which a container holds the indexes of
 * its members: `[{"user":1},{"token":2},"abc"]` is `{ user: { token: 'abc' } }`. A negative index stands for undefined,
 * NaN and their like. `["Date","2026-…"]` and `["Set",3,4]` are typed values. In one dialect a key is an index too, as
 * in `{"_1":2}`, and further lines such as `P5:[…]` continue the array with what the promise at index 5 resolved to.
 */

/** The root comes first, has only indexes, and starts with the next item. Most ordinary JSON is spared a second parse. */
const MAY_BE_FLATTENED =
  /\[\s*(?:\{\s*"[^"\\]{0,200}"\s*:\s*(?:[12]|-\d|"REDACTED_\w+")\s*(?:\}\s*,|,\s*"[^"\\]{0,200}"\s*:\s*(?:-?\d+|"REDACTED_\w+")\s*[,}])|\[\s*(?:"[^"\\]{0,200}"\s*,\s*){0,2}1\s*[,\]])/;
/** How deep in an ordinary document a flattened array is looked for. */
const SEARCHED_DEPTH = 4;
const NEGATIVES = 7;
/** A long value that many fields share is named once for each key, and not for each field, which would not be linear. */
const LONG_VALUE = 200;

/** For each item that is a value, all the paths that lead to it. An item that is a key has none. */
type Names = Map<number, Key[][]>;

/** The leaves of a flattened array get the names that they have once it is put together. */
export function readJson(text: string): Reading<Span> {
  const mayBe = text.length <= LIMITS.formatBytes && MAY_BE_FLATTENED.test(text);
  const arrays = mayBe ? flattenedIn(JSON.parse(text), []) : [];
  return arrays.length > 0
    ? jsonReading(text, [...renamed(text, arrays)])
    : readingOf(text, jsonLeaves(text), spellJson);
}

/** Equal values are stored once. One is changed only if all its fields are: a password may be the user's name too. */
function jsonReading(text: string, fields: Span[]): Reading<Span> {
  const reading = readingOf(text, fields, spellJson);
  const sharing = groupBy(fields, ({ start }) => start);
  return {
    fields,
    write(changes) {
      const changed = groupBy(changes, ([{ start }]) => start);
      return reading.write(changes.filter(([{ start }]) => changed.get(start)!.length === sharing.get(start)!.length));
    },
  };
}

/** The dialect with further lines. */
export const flattenedLines: Format = {
  isPlainText: true,
  nests: true,
  read(_, text = '') {
    if (!/^\[\{"_\d+":/.test(text) || text.length > LIMITS.formatBytes) return undefined;
    const lines = [...text.matchAll(/^(?:[PE](\d+):)?(.+)/gm)];
    const items: unknown[] = [];
    const resolved = new Map<number, number>();
    const firsts: number[] = [];
    for (const [, promise, data] of lines) {
      const isIndex = /^-?\d+$/.test(data!);
      if (!isIndex && !(data!.startsWith('[') && isJsonDocument(data!))) return undefined;
      if (promise) resolved.set(Number(promise), isIndex ? Number(data) : items.length);
      firsts.push(items.length);
      for (const item of isIndex ? [] : (JSON.parse(data!) as unknown[])) items.push(item);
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
    return jsonReading(text, fields);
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
    else if (inItem.length === 0 || isValueOfTyped(items[index], inItem[0]!, leaf)) {
      const named = leaf.value.length < LONG_VALUE ? paths : new Map(paths.map((path) => [path.at(-1), path])).values();
      for (const path of named) yield { ...leaf, path: [...at, ...path], alias };
    } else if (!isSpelledOut(Number(leaf.value), array) && !leaf.value.startsWith('REDACTED_'))
      yield { ...leaf, path: [...at, ...paths[0]!, ...inItem.map((key) => `(${key})`)], alias, role: 'index' };
  }
}

/** Whether the fields say all that an index does. Where they do not, it tells two bodies apart. */
function isSpelledOut(index: number, { items, names }: Flattened): boolean {
  const item = items[index];
  const isShort = typeof item === 'string' ? item.length < LONG_VALUE : typeof item !== 'object' || item === null;
  return names.has(index) && (isShort || names.get(index)!.length === 1);
}

function isValueOfTyped(item: unknown, key: Key, { kind }: Span): boolean {
  return Array.isArray(item) && item.length === 2 && key === 1 && (kind === 'string' || item[0] === 'D');
}

/** Undefined unless every index is in range and every item is reached, which ordinary data does not do by chance. */
function namesOf(items: unknown[], resolved = new Map<number, number>()): Names | undefined {
  if (items.length < 2 || typeof items[0] !== 'object' || items[0] === null) return undefined;
  const names: Names = new Map();
  const waiting: [unknown, Key[]][] = [[0, []]];
  const lost: Key[][] = [];
  for (const [index, path] of waiting) {
    if (typeof index === 'string' && index.startsWith('REDACTED_')) {
      lost.push(path);
      continue;
    }
    if (typeof index !== 'number' || !Number.isInteger(index) || index < -NEGATIVES || index >= items.length)
      return undefined;
    if (path.length > LIMITS.formatDepth) return undefined;
    if (index < 0) continue;
    const paths = getOrAdd(names, index, () => []);
    paths.push(path);
    const item = items[index];
    if (paths.length > 1 || typeof item !== 'object' || item === null) continue;
    if (resolved.has(index)) waiting.push([resolved.get(index), path]);
    const members = Array.isArray(item) ? membersOfList(item, items) : Object.entries(item);
    for (const [key, member] of members) {
      const keyIndex = /^_\d+$/.test(String(key)) ? Number(String(key).slice(1)) : -1;
      const name = items[keyIndex];
      if (typeof name === 'string') getOrAdd(names, keyIndex, () => []);
      waiting.push([member, key === undefined ? path : [...path, typeof name === 'string' ? name : key]]);
    }
  }
  // An older recording has a placeholder in the place of a secret's index, and the secret as an item that nothing reaches.
  const unreached = lost.length > 0 ? [...items.keys()].filter((index) => !names.has(index)) : [];
  if (unreached.length !== lost.length) return undefined;
  for (const [position, index] of unreached.entries()) names.set(index, [lost[position]!]);
  return names.size === items.length && items.some((item) => typeof item !== 'object') ? names : undefined;
}

/** A wrapper such as `["Reactive",4]` adds nothing to its member's path. */
function membersOfList(list: unknown[], items: unknown[]): [Key | undefined, unknown][] {
  const [type, ...rest] = list;
  if (typeof type !== 'string') return list.map((member, index) => [index, member]);
  if (type === 'D' || type === 'P') return [];
  if (type === 'N' && isRecord(rest[0])) return Object.entries(rest[0]);
  if (rest.length === 1) return typeof rest[0] === 'number' ? [[undefined, rest[0]]] : [];
  // An object with no prototype lists its keys and indexes in turn, and a Map the indexes of both.
  const keyAt = (index: number): Key => {
    const key =
      type === 'null' ? rest[index - 1] : /^M(ap)?$/.test(type) && index % 2 && items[rest[index - 1] as number];
    return typeof key === 'string' ? key : index;
  };
  return rest.flatMap((member, index): [Key, unknown][] =>
    typeof member === 'number' ? [[keyAt(index), member]] : [],
  );
}

const LINES_IN_A_STRING = /"(?:\[\{\\"_\d+\\":|[PE]\d+:[[\d-])(?:[^"\\\n]|\\.){0,1000000}"/g;

/** A page that was rendered on the server has the lines in strings of several scripts. `edit` gets them as one text. */
export function editFlattenedInScripts(page: string, edit: (lines: string) => string): string {
  const literals = page.includes('[{\\"_') ? (page.match(LINES_IN_A_STRING) ?? []) : [];
  if (literals.length === 0 || !isJsonDocument(`[${literals.join()}]`)) return page;
  const pieces = JSON.parse(`[${literals.join()}]`) as string[];
  if (!pieces.slice(0, -1).every((piece) => piece.endsWith('\n'))) return page;
  const edited = edit(pieces.join('')).split(/(?<=\n)/);
  return page.replace(LINES_IN_A_STRING, (literal) => {
    const before = pieces.shift()!;
    const after = edited.splice(0, before.split(/(?<=\n)/).length).join('');
    return after === before ? literal : JSON.stringify(after).replaceAll('<', '\\u003c');
  });
}
