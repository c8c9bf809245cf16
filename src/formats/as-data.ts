import { LIMITS } from '../base/limits';
import type { Content, Key, Place } from './format';
import { walk } from './walk';

type Container = Record<Key, unknown>;

const REPEAT = /^(.*)#(\d+)$/;

/** A body as objects and arrays, for a spec to be compared with. Repeats make an array. Undefined if it is in no format. */
export function asData(content: Content, place: Place): unknown {
  const root: Container = {};
  let isOpened = false;
  walk(content, place, {
    enter: () => void (isOpened = true),
    leaf({ path, alias, kind, value, role }) {
      if (kind === 'key' || role === 'index' || path.length > LIMITS.jsonDepth) return undefined;
      // Of several messages in one body, a spec names the first.
      if (String(path[0]).startsWith('#') && alias) return undefined;
      put(root, ['data', ...path], kind === 'literal' ? parseLiteral(value as string) : value, alias !== undefined);
      return undefined;
    },
  });
  return isOpened ? root.data : undefined;
}

function put(root: Container, path: Key[], value: unknown, mayRepeat: boolean): void {
  let container = root;
  for (const [depth, step] of path.entries()) {
    let key = step;
    const [, name, count] = (mayRepeat && REPEAT.exec(String(key))) || [];
    if (name !== undefined) {
      if (!Array.isArray(container[name])) container[name] = [container[name]];
      [container, key] = [container[name] as Container, Number(count) - 1];
    }
    if (depth === path.length - 1) return void (container[key] = value);
    if (!Object.hasOwn(container, key) || typeof container[key] !== 'object' || container[key] === null)
      container[key] = typeof path[depth + 1] === 'number' ? [] : Object.create(null);
    container = container[key] as Container;
  }
}

function parseLiteral(text: string): unknown {
  return /^(true|false|null|\{\}|\[\])$/.test(text) ? JSON.parse(text) : Number(text);
}
