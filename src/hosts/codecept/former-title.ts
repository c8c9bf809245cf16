import { Redactor } from '../../secrets/redactor';
import { withoutPlaceholderNumbers } from '../../values/placeholder';
import type { Test } from './runtime';

/** The title that format 1 saved a scenario under: with its tags, and with only a data row's named secrets replaced. */
export function formerTitle({ title, opts, inject }: Test): string {
  const [, name, row] = /^(.*?) \| (\{.*\})/s.exec(title) ?? [];
  if (!row || inject?.current === undefined) return title;
  const masked = withoutPlaceholderNumbers(new Redactor().field('body', row));
  return masked === row ? title : `${name} | ${masked} row ${(opts?.data?.indexOf(inject.current) ?? 0) + 1}`;
}
