import { randomUUID } from 'node:crypto';

/* An id such as 709101314839936238 has more digits than a number holds. It is read as a BigInt, and written as it came. */

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g');

export function parseJsonExactly(json: string): unknown {
  if (!/\d{16}/.test(json)) return JSON.parse(json);
  const isLong = (token: string) => /^-?[1-9]\d{15,}$/.test(token) && !Number.isSafeInteger(Number(token));
  const marked = json.replace(STRING_OR_NUMBER, (token) => (isLong(token) ? `"${MARK}${token}"` : token));
  return JSON.parse(marked, function (this: object, _, value: unknown) {
    if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
    Object.defineProperty(this, 'toJSON', { value: withoutBigInts, configurable: true });
    return BigInt(value.slice(MARK.length));
  });
}

let isOursWriting = false;

/** `replace` sees every other value. */
export function stringifyExactly(data: unknown, replace: (value: unknown) => unknown): string {
  isOursWriting = true;
  try {
    const json = JSON.stringify(data, (_, value: unknown) =>
      typeof value === 'bigint' ? MARK + value : replace(value),
    );
    return json.includes(MARK) ? json.replace(MARKED, '$1') : json;
  } finally {
    isOursWriting = false;
  }
}

/** `JSON.stringify` throws at a BigInt, and tests call it on bodies. Node 20 has no `rawJSON`, and rounds. */
function withoutBigInts(this: object): unknown {
  if (isOursWriting) return this;
  const { rawJSON = Number } = JSON as { rawJSON?: (text: string) => unknown };
  const plain = (value: unknown) => (typeof value === 'bigint' ? rawJSON(String(value)) : value);
  return Array.isArray(this)
    ? this.map(plain)
    : Object.fromEntries(Object.entries(this).map(([key, value]) => [key, plain(value)]));
}
