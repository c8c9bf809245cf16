import { LIMITS } from '../base/limits';
import { messageOf } from '../base/text';
import { asBytes, isNumeral, type Content, type Field, type Format, type Key } from './format';

/** A format that the user supplies. `decode` may throw for a body that is broken. */
export interface OwnFormat {
  matches(body: { url: string; contentType: string; direction: 'request' | 'response' }): boolean;
  decode(bytes: Buffer): unknown;
  /** Gets what `decode` gave, with some values replaced. */
  encode(value: never): Uint8Array | string;
}

interface OwnField extends Field {
  set(value: unknown): void;
  before: unknown;
}

export function toFormat(own: OwnFormat, number: number, warn: (message: string) => void): Format {
  const name = `formats[${number}]`;
  const attempt = <T>(method: keyof OwnFormat, url: string, call: () => T): T => {
    try {
      const result = call();
      if (result instanceof Promise) throw new Error('it must return at once, and cannot be async');
      return result;
    } catch (error) {
      throw new Error(`${name}.${method} failed for ${url}: ${messageOf(error)}`, { cause: error });
    }
  };
  return {
    read(content, _, { url, contentType, direction }) {
      if (!attempt('matches', url, () => own.matches({ url, contentType, direction }))) return undefined;
      const root: unknown[] = [];
      const fields: OwnField[] = [];
      try {
        root[0] = attempt('decode', url, () => own.decode(Buffer.from(content)));
        if (root[0] === undefined) return undefined;
        attempt('decode', url, () => collectFields(root[0], [], (value) => (root[0] = value), fields));
      } catch (error) {
        warn(`${messageOf(error)}. The body is read as if the option were not set.`);
        return undefined;
      }
      const write = (changes: [OwnField, Content][]) => {
        for (const [field, value] of changes) field.set(typedLike(field.before, value));
        return attempt('encode', url, () => {
          const encoded = own.encode(root[0] as never);
          if (typeof encoded === 'string' || encoded instanceof Uint8Array) return Buffer.from(encoded);
          throw new Error('it must return bytes or a string, at once');
        });
      };
      return { fields, write };
    },
  };
}

function collectFields(value: unknown, path: Key[], set: (value: unknown) => void, fields: OwnField[]): void {
  if (path.length > LIMITS.formatDepth)
    throw new Error(`its result is circular, or over ${LIMITS.formatDepth} levels deep`);
  const add = (kind: Field['kind'], content: Content) =>
    void fields.push({ path, kind, value: content, set, before: value });
  if (value === undefined || typeof value === 'function') return;
  if (typeof value === 'string') return add('string', value);
  if (value instanceof Uint8Array) return add('bytes', Buffer.from(value));
  if (value instanceof Date) return add('string', String(value.toJSON()));
  if (typeof value !== 'object' || value === null) return add('literal', String(value));
  const isList = Array.isArray(value);
  const members: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  if (members.length === 0) add('literal', isList ? '[]' : '{}');
  for (const [key, member] of members) {
    const setMember = (changed: unknown) =>
      value instanceof Map ? value.set(key, changed) : Reflect.set(value, key as string, changed);
    collectFields(member, [...path, isList ? Number(key) : String(key)], setMember, fields);
  }
}

/** An encoder with a schema refuses a text in a number's place, so a number that is a secret becomes zero. */
function typedLike(before: unknown, value: Content): unknown {
  const numeral = isNumeral(value) ? (value as string) : '0';
  if (typeof before === 'number') return Number(numeral);
  if (typeof before === 'bigint') return BigInt(numeral.replace(/[.e].*/i, ''));
  if (before instanceof Date) return new Date(Date.parse(value.toString()) || 0);
  return before instanceof Uint8Array ? asBytes(value) : value.toString();
}
