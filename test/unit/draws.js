// Values that look random and are the same in each test run. PROPERTY_SEED gives others.
import { createHash } from 'node:crypto';

let drawn = 0;

export const DIGITS = '0123456789';
export const LOWER = `abcdefghijklmnopqrstuvwxyz${DIGITS}`;
export const UPPER = LOWER.toUpperCase();
export const BASE62 = UPPER.slice(0, 26) + LOWER;

export const bytes = (outputLength) =>
  createHash('shake256', { outputLength }).update(`${process.env.PROPERTY_SEED} ${drawn++}`).digest();
export const hex = (length) => bytes(length / 2).toString('hex');
export const draw = (alphabet, length) =>
  Array.from(bytes(length), (byte) => alphabet[byte % alphabet.length]).join('');
export const uuid = (version = 4) => `${hex(8)}-${hex(4)}-${version}${hex(4).slice(1)}-a${hex(4).slice(1)}-${hex(12)}`;

export function jwt(claims, alg = 'HS256') {
  const part = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
  return `${part({ alg })}.${part(claims)}.${bytes(32).toString('base64url')}`;
}
