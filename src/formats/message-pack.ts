import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../base/limits';
import { asBytes, isNumeral, readingOf, type Content, type Field, type Format, type Key, type Span } from './format';

/* Libraries decode a whole document and give no positions, so one changed value would have all others encoded anew. */

type Kind = 'map' | 'array' | 'string' | 'bytes' | 'extension' | 'unsigned' | 'signed' | 'float' | 'constant';

interface Item {
  kind: Kind;
  /** Where its content starts, after the marker and the size. */
  from: number;
  /** In members for a container, and else in bytes. */
  size: number;
}

interface PackedField extends Span {
  item: Item;
}

const CONSTANTS = new Map([
  [0xc0, 'null'],
  [0xc2, 'false'],
  [0xc3, 'true'],
]);
/** The first marker of each family whose size follows it, in 1, 2 or 4 bytes. */
const SIZED: [first: number, Kind, widths: number[]][] = [
  [0xc4, 'bytes', [1, 2, 4]],
  [0xc7, 'extension', [1, 2, 4]],
  [0xd9, 'string', [1, 2, 4]],
  [0xdc, 'array', [2, 4]],
  [0xde, 'map', [2, 4]],
];
/** The same for the families whose marker says the size. */
const FIXED: [first: number, Kind, sizes: number[]][] = [
  [0xca, 'float', [4, 8]],
  [0xcc, 'unsigned', [1, 2, 4, 8]],
  [0xd0, 'signed', [1, 2, 4, 8]],
  [0xd4, 'extension', [1, 2, 4, 8, 16]],
];
const TIMESTAMP = 0xff;

export const messagePack: Format = {
  read(content, text, { contentType }) {
    const isTyped = /msgpack|messagepack/i.test(contentType);
    if (typeof content === 'string' || (!isTyped && text !== undefined) || content.length > LIMITS.formatBytes)
      return undefined;
    if (!isTyped && !isContainer(itemAt(content, 0))) return undefined;
    const fields: PackedField[] = [];
    return collectFields(content, 0, [], fields) === content.length ? readingOf(content, fields, spell) : undefined;
  },
};

function isContainer(item: Item | undefined): boolean {
  return item?.kind === 'map' || item?.kind === 'array';
}

function itemAt(bytes: Buffer, start: number): Item | undefined {
  const [marker, from] = [bytes[start], start + 1];
  if (marker === undefined) return undefined;
  if (marker < 0x80 || marker >= 0xe0) return { kind: 'signed', from: start, size: 1 };
  if (marker < 0xa0) return { kind: marker < 0x90 ? 'map' : 'array', from, size: marker & 0x0f };
  if (marker < 0xc0) return { kind: 'string', from, size: marker & 0x1f };
  if (CONSTANTS.has(marker)) return { kind: 'constant', from: start, size: 1 };
  // An extension has a byte for its type before its data.
  for (const [first, kind, sizes] of FIXED) {
    const size = sizes[marker - first];
    if (size) return { kind, from, size: size + Number(kind === 'extension') };
  }
  for (const [first, kind, widths] of SIZED) {
    const width = widths[marker - first];
    if (width && from + width <= bytes.length)
      return { kind, from: from + width, size: bytes.readUIntBE(from, width) + Number(kind === 'extension') };
  }
  return undefined;
}

/** Returns where the item at `start` ends, or NaN if it is broken or over a limit. */
function collectFields(bytes: Buffer, start: number, path: Key[], fields: PackedField[]): number {
  const item = itemAt(bytes, start);
  if (!item || path.length > LIMITS.formatDepth || fields.length >= LIMITS.formatFields) return NaN;
  let end = item.from;
  if (!isContainer(item)) {
    end += item.size;
    if (end > bytes.length) return NaN;
    fields.push({ path, ...valueOf(item.kind, bytes.subarray(item.from, end)), start, end, item });
    return end;
  }
  if (item.size === 0)
    fields.push({ path, kind: 'literal', value: item.kind === 'map' ? '{}' : '[]', start, end, item });
  for (let index = 0; index < item.size && !Number.isNaN(end); index++) {
    let key: Key = index;
    if (item.kind === 'map') {
      end = isContainer(itemAt(bytes, end)) ? NaN : collectFields(bytes, end, path, fields);
      if (Number.isNaN(end)) break;
      const field = fields.at(-1)!;
      key = field.value.toString('latin1');
      Object.assign(field, { path: [...path, key], kind: 'key', value: key });
    }
    end = collectFields(bytes, end, [...path, key], fields);
  }
  return end;
}

function valueOf(kind: Kind, bytes: Buffer): Pick<Field, 'kind' | 'value' | 'formats' | 'keepsLength'> {
  const literal = (value: unknown) => ({ kind: 'literal' as const, value: String(value) });
  if (kind === 'constant') return literal(CONSTANTS.get(bytes[0]!));
  if (kind === 'float') return literal(bytes.length === 4 ? bytes.readFloatBE() : bytes.readDoubleBE());
  if (kind === 'signed' || kind === 'unsigned') {
    const unsigned = BigInt(`0x${bytes.toString('hex')}`);
    return literal(kind === 'signed' ? BigInt.asIntN(bytes.length * 8, unsigned) : unsigned);
  }
  if (kind === 'string' && isUtf8(bytes)) return { kind: 'string', value: bytes.toString() };
  if (kind !== 'extension') return { kind: 'bytes', value: bytes };
  const time = bytes[0] === TIMESTAMP ? timeIn(bytes.subarray(1)) : undefined;
  return time ? { kind: 'string', value: time } : { kind: 'bytes', value: bytes, formats: [] };
}

/** Seconds in four bytes, or 30 bits of nanoseconds and 34 of seconds in eight. */
function timeIn(bytes: Buffer): string | undefined {
  if (bytes.length !== 4 && bytes.length !== 8) return undefined;
  const both = BigInt(`0x${bytes.toString('hex')}`);
  const [seconds, nanos] = [Number(BigInt.asUintN(34, both)), String(both >> 34n).padStart(9, '0')];
  return new Date(seconds * 1000).toISOString().replace('000Z', `${nanos.replace(/0{6}$/, '')}Z`);
}

function spell(value: Content, { kind, item, value: before }: PackedField): Buffer {
  const ms = item.kind === 'extension' && typeof before === 'string' ? Date.parse(value.toString()) : NaN;
  if (ms >= 0) return withNumber([0xd7, TIMESTAMP], (BigInt((ms % 1000) * 1e6) << 34n) | BigInt(Math.floor(ms / 1000)));
  if (kind === 'literal' && isNumeral(value)) return spellNumber(value as string, item.kind === 'float');
  const bytes = asBytes(value);
  // An extension's first byte is its type.
  const family = kind === 'bytes' && bytes.length > 0 ? item.kind : 'string';
  const size = bytes.length - Number(family === 'extension');
  if (family === 'string' && size < 32) return Buffer.concat([Buffer.from([0xa0 | size]), bytes]);
  const [first, , widths] = SIZED.find(([, each]) => each === family)!;
  const index = widths.findIndex((width) => size < 256 ** width);
  const head = Buffer.alloc(1 + widths[index]!, first + index);
  head.writeUIntBE(size, 1, widths[index]!);
  return Buffer.concat([head, bytes]);
}

/** Some decoders give a BigInt for a 64-bit integer, so a number that fits into 32 bits is written in them. */
function spellNumber(numeral: string, wasFloat: boolean): Buffer {
  const bytes = Buffer.alloc(9, 0xcb);
  if (wasFloat || !/^-?\d+$/.test(numeral)) return (bytes.writeDoubleBE(Number(numeral), 1), bytes);
  const whole = BigInt(numeral);
  const isShort = whole >= -(2n ** 31n) && whole < 2n ** 32n;
  return withNumber([(whole < 0n ? 0xd2 : 0xce) + Number(!isShort)], whole, isShort ? 4 : 8);
}

function withNumber(head: number[], number: bigint, size = 8): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt.asUintN(64, number));
  return Buffer.concat([Buffer.from(head), bytes.subarray(8 - size)]);
}
