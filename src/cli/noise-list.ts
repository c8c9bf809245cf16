import { groupBy } from '../base/collections';
import type { Noise } from '../renewal/comparison';
import type { EntryNoise } from '../renewal/noise';

/** A field of one request's answers that was taken for noise, with the first of its values. */
export interface NoiseRow extends Noise {
  request: string;
  /** How many values, in all items of a list and all repeats of the request. */
  times: number;
}

export function noiseRows(noise: EntryNoise[]): NoiseRow[] {
  const all = noise.flatMap(({ request, fields }) =>
    fields.map((each) => ({ request, ...each, field: each.field.replace(/(?<=\.)\d+(?=\.|$)/g, '*') })),
  );
  const groups = groupBy(all, ({ request, field, kind }) => JSON.stringify([request, field, kind]));
  return [...groups.values()].map((group) => ({ ...group[0]!, times: group.length }));
}
