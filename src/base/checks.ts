import { inspect, types } from 'node:util';
import { closest, distance } from 'fastest-levenshtein';
import { shorten } from './text';

export const { isRegExp } = types;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

export function refuse(what: string, expected: string, value: unknown): never {
  const shown = shorten(inspect(value, { depth: 1, breakLength: Infinity }));
  throw new TypeError(`${what} must be ${expected}, but got ${shown}.`);
}

export function checkChoice<T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  return choices.find((choice) => choice === value) ?? refuse(what, `one of ${choices.join(', ')}`, value);
}

export function checkText(what: string, value: unknown): string {
  return typeof value === 'string' && value.trim() !== '' ? value : refuse(what, 'a non-empty string', value);
}

export function checkNumber(what: string, value: unknown, least: number, kind: 'whole' | 'any' = 'any'): number {
  const fits = kind === 'whole' ? Number.isInteger(value) : Number.isFinite(value);
  if (fits && (value as number) >= least) return value as number;
  return refuse(what, `a ${kind === 'whole' ? 'whole ' : ''}number, ${least} or more`, value);
}

/** The known name that `name` is probably a slip for. */
export function likelyMeant(name: string, known: readonly string[]): string | undefined {
  const lowered = known.map((each) => each.toLowerCase());
  const nearest = closest(name.toLowerCase(), lowered);
  const isNear = distance(name.toLowerCase(), nearest) <= (nearest.length > 5 ? 2 : 1);
  return isNear ? known[lowered.indexOf(nearest)] : undefined;
}

/** As `likelyMeant`, and also a known name with the same letters in another order. */
export function likelyMeantOrJumbled(name: string, known: readonly string[]): string | undefined {
  const letters = (word: string) => [...word].sort().join('');
  return likelyMeant(name, known) ?? known.find((each) => letters(each) === letters(name));
}

export function refuseKey(what: string, key: string, known: readonly string[], advice = ''): never {
  const meant = likelyMeant(key, known);
  const hint = meant ? ` Did you mean "${meant}"?` : advice;
  throw new TypeError(`${what} has an unknown key "${shorten(key)}".${hint} Valid keys: ${known.join(', ')}.`);
}

export function checkKeys(what: string, value: unknown, known: readonly string[], advice = '') {
  if (!isRecord(value)) refuse(what, `an object with any of ${known.join(', ')}`, value);
  for (const key of Object.keys(value)) if (!known.includes(key)) refuseKey(what, key, known, advice);
  return value;
}

/** CodeceptJS's `secret()` wrapper stands for its text. */
export function unwrapSecret(value: unknown): unknown {
  return isRecord(value) && typeof value.getMasked === 'function'
    ? (value as { toString(): string }).toString()
    : value;
}
