import { isRecord } from '../base/checks';
import { BrokenFile } from '../base/parse';

const holds = (value: unknown, test: (each: unknown) => boolean) => isRecord(value) && Object.values(value).every(test);
const isIdentity = (each: unknown) => holds(each, (part) => typeof part === 'string' || typeof part === 'number');

const FIELDS: Record<string, [what: string, fits: (value: unknown) => boolean]> = {
  for: ['a list of objects', (value) => Array.isArray(value) && value.length > 0 && value.every(isIdentity)],
  callers: ['a list', Array.isArray],
  values: ['an object of objects of lists', (value) => holds(value, (scope) => holds(scope, Array.isArray))],
};

/** A merge of two branches' recordings may leave these in any shape. */
export function checkOwners(owners: unknown, file: string): void {
  if (owners === undefined) return;
  if (!holds(owners, isRecord)) throw new BrokenFile(`${file}: log._owners must be an object of objects.`);
  for (const [owner, notes] of Object.entries(owners as Record<string, Record<string, unknown>>))
    for (const [field, [what, fits]] of Object.entries(FIELDS))
      if (notes[field] !== undefined && !fits(notes[field]))
        throw new BrokenFile(`${file}: "${field}" of "${owner}" in log._owners must be ${what}.`);
}
