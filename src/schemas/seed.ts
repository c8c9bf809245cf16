import { createHash } from 'node:crypto';
import { refuse } from '../base/checks';

export function checkSeed(seed: unknown = 1): number {
  return typeof seed === 'number' && Number.isFinite(seed) ? seed : refuse('The seed', 'a number', seed);
}

/** A number that the seed and the place decide, so that a value does not depend on what was asked for before it. */
export function numberAt(seed: number, place: string): number {
  return createHash('md5').update(`${seed} ${place}`).digest().readUInt32BE();
}
