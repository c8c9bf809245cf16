import { createScanner, visit } from 'jsonc-parser';
import { isNumeral, type Content, type Field, type Span } from './format';

const PARSED_LENGTH = 4 * 1024 * 1024;

export interface JsonLeaf extends Span {
  kind: 'key' | 'string' | 'literal';
  /** A string's value; for any other leaf its text as written, so that long numbers keep their digits. */
  value: string;
}

export function isJsonDocument(text: string): boolean {
  if (!/^\s*[{[]/.test(text)) return false;
  try {
    // Parsing is quicker, and builds several times the text's size in objects.
    if (text.length < PARSED_LENGTH) JSON.parse(text);
    else visit(text, { onError: stop }, { disallowComments: true });
    return true;
  } catch {
    return false;
  }
}

/** Walks valid JSON without recursion, and with positions so that a leaf can be replaced and the rest left alone. */
export function* jsonLeaves(text: string): Generator<JsonLeaf> {
  const scanner = createScanner(text, true);
  const path: (string | number)[] = [];
  let previous = '';
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const start = scanner.getTokenOffset();
    const end = start + scanner.getTokenLength();
    const first = text[start]!;
    const last = path.at(-1);
    if (first === '{' || first === '[') {
      path.push(first === '[' ? 0 : '');
    } else if (first === '}' || first === ']') {
      path.pop();
      if (previous === '{' || previous === '[') yield { path, kind: 'literal', value: previous + first, start, end };
    } else if (first === ',') {
      if (typeof last === 'number') path[path.length - 1] = last + 1;
    } else if (first === '"') {
      const isKey = typeof last === 'string' && previous !== ':';
      const value = scanner.getTokenValue();
      if (isKey) path[path.length - 1] = value;
      yield { path, kind: isKey ? 'key' : 'string', value, start, end };
    } else if (first !== ':') {
      yield { path, kind: 'literal', value: text.slice(start, end), start, end };
    }
    previous = first;
  }
}

/** The members of a JSON object, or the items of an array by their index, as they are written. */
export function jsonMembers(text: string): Map<string, string> | undefined {
  if (!isJsonDocument(text)) return undefined;
  const members = new Map<string, string>();
  const scanner = createScanner(text, true);
  let key: string | undefined;
  let [depth, start, previousEnd] = [0, -1, 0];
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const offset = scanner.getTokenOffset();
    const first = text[offset]!;
    if (depth === 1 && ',]}'.includes(first)) {
      if (start >= 0) members.set(key ?? String(members.size), text.slice(start, previousEnd));
      start = -1;
    } else if (depth === 1 && first === ':') {
      key = JSON.parse(text.slice(start, previousEnd)) as string;
      start = -1;
    } else if (depth === 1 && start < 0) start = offset;
    if (first === '{' || first === '[') depth++;
    else if (first === '}' || first === ']') depth--;
    previousEnd = offset + scanner.getTokenLength();
  }
  return members;
}

export function jsonItems(text: string): string[] | undefined {
  const members = /^\s*\[/.test(text) ? jsonMembers(text) : undefined;
  return members && [...members.values()];
}

/** Edits leaves where they stand, so the rest keeps its bytes. `edit` gives a leaf's new JSON, or undefined to keep it. */
export function editJson(text: string, edit: (leaf: JsonLeaf) => string | undefined): string {
  let result = '';
  let copied = 0;
  for (const leaf of jsonLeaves(text)) {
    const edited = edit(leaf);
    if (edited === undefined) continue;
    result += text.slice(copied, leaf.start) + edited;
    copied = leaf.end;
  }
  return copied === 0 ? text : result + text.slice(copied);
}

/** JSON that was parsed, changed and written again has its long ids rounded. This puts their digits back. */
export function keepingLongNumbers(changed: Buffer, original: Buffer | undefined): Buffer {
  const before = original?.toString() ?? '';
  const after = /\d{16}/.test(before) && isJsonDocument(before) ? changed.toString() : '';
  if (!isJsonDocument(after)) return changed;
  // By its place, or else by its rounded value where that stands for one id only.
  const digits = new Map<string, string | undefined>();
  for (const { path, kind, value } of jsonLeaves(before)) {
    if (kind !== 'literal' || !/^-?\d{16,}$/.test(value)) continue;
    const rounded = String(Number(value));
    digits
      .set(`${path.join('.')} ${rounded}`, value)
      .set(rounded, digits.has(rounded) && digits.get(rounded) !== value ? undefined : value);
  }
  const restored = editJson(after, ({ path, kind, value }) =>
    kind === 'literal' ? (digits.get(`${path.join('.')} ${value}`) ?? digits.get(value)) : undefined,
  );
  return Buffer.from(restored);
}

function stop(): never {
  throw new SyntaxError('Not JSON.');
}

/** A number stays one unless it has become a text, as a secret does. */
export function spellJson(value: Content, { kind }: Field): string {
  return kind === 'literal' && isNumeral(value) ? (value as string) : JSON.stringify(value.toString());
}
