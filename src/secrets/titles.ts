import { withoutPlaceholderNumbers } from '../values/placeholder';
import type { RedactOptions } from './names';
import { Redactor } from './redactor';

/** A title or a recording's name as it may be saved. It depends on no traffic, so that replay arrives at the same. */
export function redactTitle(title: string, options: RedactOptions | undefined): string {
  if (!options) return title;
  const mask = new Redactor(options);
  const withRowMasked = title.replace(/\{.*\}/s, (row) => mask.field('body', row));
  return withoutPlaceholderNumbers(mask.text(withRowMasked));
}
