/* Seven bits a byte, the lowest first. The top bit says that another byte follows. */

const LONGEST = 10;

/** Undefined if it is cut off, or padded with a zero byte as no encoder would do. */
export function readVarint(bytes: Buffer, start: number): { value: number; end: number } | undefined {
  let value = 0;
  for (let index = 0; index < LONGEST && start + index < bytes.length; index++) {
    const byte = bytes[start + index]!;
    value += (byte & 0x7f) * 128 ** index;
    if (byte < 0x80) return byte === 0 && index > 0 ? undefined : { value, end: start + index + 1 };
  }
  return undefined;
}

/** With all its digits, which a number loses above 2^53. */
export function exactVarint(bytes: Buffer): bigint {
  return bytes.reduceRight((value, byte) => (value << 7n) | BigInt(byte & 0x7f), 0n);
}

export function writeVarint(value: number | bigint): Buffer {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Buffer.from([...bytes, Number(rest)]);
}

export function withVarintLength(bytes: Buffer): Buffer {
  return Buffer.concat([writeVarint(bytes.length), bytes]);
}

/** The stretch that a varint at `start` counts. Undefined if it runs past the end. */
export function countedAt(bytes: Buffer, start: number): { value: Buffer; end: number } | undefined {
  const length = readVarint(bytes, start);
  const end = length ? length.end + length.value : Infinity;
  return end <= bytes.length ? { value: bytes.subarray(length!.end, end), end } : undefined;
}
