import { withoutPlaceholderNumbers } from '../../secrets/placeholder';
import { Redactor } from '../../secrets/redactor';
import type { Test } from './runtime';

/** Each scenario's title as recordings know it: its own among its siblings, and free of a data row's secrets. */
export class ScenarioTitles {
  readonly #titles = new WeakMap<Test, string>();

  /** Called before the suite runs, since CodeceptJS drops a test's table of rows when it first reports the test. */
  learn(tests: Test[]): void {
    const counts = new Map<string, number>();
    for (const test of tests) {
      const title = withoutSecrets(test);
      const nth = (counts.get(title) ?? 0) + 1;
      counts.set(title, nth);
      if (!this.#titles.has(test)) this.#titles.set(test, nth === 1 ? title : `${title} #${nth}`);
    }
  }

  of(test: Test): string {
    return this.#titles.get(test.retriedTest?.() ?? test) ?? withoutSecrets(test);
  }
}

function withoutSecrets({ title, opts, inject }: Test): string {
  const [, name, row] = /^(.*?) \| (\{.*\})/s.exec(title) ?? [];
  if (!row || inject?.current === undefined) return title;
  const masked = withoutPlaceholderNumbers(new Redactor().field('body', row));
  // Rows that differ only in a secret are told apart by their place, which is the same in every worker.
  return masked === row ? title : `${name} | ${masked} row ${(opts?.data?.indexOf(inject.current) ?? 0) + 1}`;
}
