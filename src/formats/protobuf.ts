import { LIMITS } from '../base/limits';
import { isTextType } from '../http/body';
import { asBytes, isNumeral, readingOf, repeatCounter, type Content, type Format, type Span } from './format';
import { legibleText } from './text';
import { countedAt, exactVarint, readVarint, withVarintLength, writeVarint } from './varint';

/* The wire format alone, with no schema: a field is named by its number. Libraries need a schema, and give no positions. */

const [VARINT, FIXED_64, COUNTED, FIXED_32] = [0, 1, 2, 5];
const HIGHEST_FIELD = 2 ** 29 - 1;
const NANOS_IN_MS = 1_000_000;

export const PROTOBUF_TYPE = 'application/protobuf';

interface WireField extends Span {
  number: number;
  wireType: number;
  isFloat?: boolean;
}

export const protobuf: Format = {
  read(content, text, { contentType, direction }) {
    // A message whose first field is a text begins with a line feed, and may have nothing but printable bytes.
    const mayBe = isProtobufType(contentType) || (!isTextType(contentType) && (text === undefined || text[0] === '\n'));
    const fields = mayBe && typeof content !== 'string' ? readWire(content) : undefined;
    if (!fields) return undefined;
    const isRequest = direction === 'request';
    for (const field of fields) if (field.wireType === COUNTED) tellTextFromMessage(field);
    return readingOf(content, asTimestamp(fields, isRequest) ?? fields, (value, field) =>
      spell(value, field, isRequest),
    );
  },
};

export function isProtobufType(contentType: string): boolean {
  return /[/.+-]proto(buf|buffer)?\b/i.test(contentType);
}

/**
 * Whether bytes with no type are a message beyond chance. About one random id in a hundred parses as one, so it takes
 * the habits of an encoder too: low field numbers in their order, and a text, several fields or one long number.
 */
export function isSurelyProtobuf(bytes: Buffer): boolean {
  const fields = readWire(bytes);
  if (!fields?.every(({ number }, index) => number <= 15 + index && number >= (fields[index - 1]?.number ?? 0)))
    return false;
  const isSure = ({ wireType, value }: WireField) =>
    wireType === VARINT ||
    (wireType === COUNTED && (legibleText(value as Buffer) !== undefined || readWire(value as Buffer) !== undefined));
  return fields.filter(isSure).length > fields.length / 2;
}

function readWire(bytes: Buffer): WireField[] | undefined {
  if (bytes.length === 0 || bytes.length > LIMITS.formatBytes) return undefined;
  const fields: WireField[] = [];
  const nameOf = repeatCounter();
  for (let start = 0; start < bytes.length;) {
    const tag = readVarint(bytes, start);
    const number = Math.floor((tag?.value ?? 0) / 8);
    if (!tag || number === 0 || number > HIGHEST_FIELD || fields.length >= LIMITS.formatFields) return undefined;
    const wireType = tag.value % 8;
    const read = readValue(bytes, tag.end, wireType);
    if (!read) return undefined;
    const kind = wireType === COUNTED ? 'bytes' : 'literal';
    fields.push({ ...nameOf(String(number)), kind, ...read, start, number, wireType });
    start = read.end;
  }
  return fields;
}

function readValue(
  bytes: Buffer,
  start: number,
  wireType: number,
): Pick<WireField, 'value' | 'end' | 'isFloat'> | undefined {
  if (wireType === COUNTED) return countedAt(bytes, start);
  if (wireType === VARINT) {
    const read = readVarint(bytes, start);
    if (!read || read.value > 2 ** 64) return undefined;
    const { value, end } = read;
    const exact = Number.isSafeInteger(value) ? value : BigInt.asIntN(64, exactVarint(bytes.subarray(start, end)));
    return { value: String(exact), end };
  }
  const end = start + (wireType === FIXED_64 ? 8 : wireType === FIXED_32 ? 4 : Infinity);
  if (end > bytes.length) return undefined;
  const float = wireType === FIXED_64 ? bytes.readDoubleLE(start) : bytes.readFloatLE(start);
  const whole = wireType === FIXED_64 ? bytes.readBigUInt64LE(start) : bytes.readUInt32LE(start);
  const isFloat = isEverydayFloat(float);
  return { value: String(isFloat ? float : whole), end, isFloat };
}

/** An integer's bits, read as a float, give a number that is absurdly small or large. */
function isEverydayFloat(float: number): boolean {
  return Math.abs(float) > 1e-6 && Math.abs(float) < 1e17;
}

/** Printable bytes that also parse as a message may be either, so there only a change that suits both is made. */
function tellTextFromMessage(field: WireField): void {
  const bytes = field.value as Buffer;
  const text = legibleText(bytes);
  if (text === undefined) return;
  const inner = readWire(bytes);
  if (inner && text.startsWith('\n')) return;
  const keepsLength = inner?.some(({ wireType }) => wireType === COUNTED);
  Object.assign(field, { kind: 'string', value: text, keepsLength });
}

/** A `google.protobuf.Timestamp` has seconds and nanoseconds, which are one time. A page's clock has only milliseconds. */
function asTimestamp(fields: WireField[], isRequest: boolean): WireField[] | undefined {
  const [seconds, nanos] = fields;
  if (fields.length !== 2 || !fields.every(({ number, wireType }, index) => number === index + 1 && !wireType))
    return undefined;
  const fraction = Number(nanos!.value);
  const isTime =
    /^[1-3]\d{9}$/.test(seconds!.value as string) &&
    fraction >= NANOS_IN_MS &&
    fraction < 1e9 &&
    (fraction % NANOS_IN_MS === 0 || !isRequest);
  // It is written as a number is, with no zeros at its end, so that a request and an answer spell it alike.
  const value = `${seconds!.value as string}.${String(fraction).padStart(9, '0').replace(/0+$/, '')}`;
  return isTime ? [{ ...seconds!, value, end: nanos!.end }] : undefined;
}

function spell(value: Content, field: WireField, isRequest: boolean): Buffer {
  const { number, wireType } = field;
  const tagged = (type: number, bytes: Buffer, as = number) => Buffer.concat([writeVarint(as * 8 + type), bytes]);
  // A number cannot hold a placeholder. A request is only compared, so there it becomes a text; a page gets a zero.
  if (wireType === COUNTED || (isRequest && !isNumeral(value)))
    return tagged(COUNTED, withVarintLength(asBytes(value)));
  const numeral = isNumeral(value) ? (value as string) : '0';
  const [, whole = '0', fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(numeral) ?? [];
  if (wireType === VARINT) {
    const nanos = Number(fraction.padEnd(9, '0').slice(0, 9));
    const hasNanos = nanos > 0 && number === 1;
    return Buffer.concat([
      tagged(VARINT, writeVarint(BigInt(whole))),
      ...(hasNanos ? [tagged(VARINT, writeVarint(nanos), 2)] : []),
    ]);
  }
  const bytes = Buffer.alloc(wireType === FIXED_64 ? 8 : 4);
  if (field.isFloat) bytes[wireType === FIXED_64 ? 'writeDoubleLE' : 'writeFloatLE'](Number(numeral));
  else if (wireType === FIXED_64) bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(whole)));
  else bytes.writeUInt32LE(Number(BigInt.asUintN(32, BigInt(whole))));
  return tagged(wireType, bytes);
}
