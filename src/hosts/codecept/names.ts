import type { RedactOptions } from '../../secrets/names';
import type { ScenarioName } from '../../session/scenario';
import { examplesIn, titleOfSecretRow, type Example } from '../gherkin';
import { hookName, inFile, numbered, plainTitle, scenarioName, withoutTags } from '../test-names';
import { formerTitle } from './former-title';
import type { Suite, Test } from './runtime';

/** Each scenario's name as recordings know it: its own among its siblings, and free of tags and secrets. */
export class ScenarioNames {
  readonly #names = new WeakMap<Test, ScenarioName>();
  readonly #allTests = new WeakMap<Suite, Test[]>();

  constructor(
    private readonly redact: () => RedactOptions | undefined,
    private readonly root: () => string,
  ) {}

  /** A worker drops other workers' tests once they are loaded, and a name must not depend on which it kept. */
  watch(root: Suite): void {
    root.on('suite', (suite: Suite) => {
      const tests = [...suite.tests];
      this.#allTests.set(suite, tests);
      suite.on('test', (test: Test) => tests.push(test));
    });
  }

  /** Called before the suite runs, since CodeceptJS drops a test's table of rows when it first reports the test. */
  learn(suite: Suite): void {
    const tests = this.#allTests.get(suite) ?? suite.tests;
    const examples = suite.feature ? examplesIn(suite.feature) : [];
    const formers = numberedAmong(tests.map(formerTitle));
    const titles = tests.map((test, index) =>
      this.#titleOf(test, examples.length === tests.length ? examples[index] : undefined),
    );
    // A title that has not changed keeps its number, or another test would take over its recording.
    const isUnchanged = (index: number) => Number(titles[index] === formerTitle(tests[index]!));
    const order = [...tests.keys()].sort((a, b) => isUnchanged(b) - isUnchanged(a));
    numberedAmong(order.map((index) => titles[index]!)).forEach((title, place) => {
      const index = order[place]!;
      if (!this.#names.has(tests[index]!)) this.#names.set(tests[index]!, this.#nameIn(suite, title, formers[index]!));
    });
  }

  of(test: Test): ScenarioName {
    if (test.parent && !this.#names.has(test)) this.learn(test.parent);
    return (
      this.#names.get(test.retriedTest?.() ?? test) ?? this.#nameIn(test.parent, this.#titleOf(test), formerTitle(test))
    );
  }

  ofHook(suite: Suite, when: 'before' | 'after'): ScenarioName {
    return this.#inFileOf(suite, hookName(suite.title, when, this.redact()));
  }

  #nameIn(suite: Suite | undefined, title: string, former: string): ScenarioName {
    const feature = suite?.title ?? '';
    const name = scenarioName({ suite: plainTitle(feature, this.redact()), title }, { suite: feature, title: former });
    return this.#inFileOf(suite, name);
  }

  #inFileOf(suite: Suite | undefined, name: ScenarioName): ScenarioName {
    return inFile(name, this.root(), suite?.file ?? suite?.tests[0]?.file);
  }

  #titleOf({ title, opts, inject }: Test, example?: Example): string {
    const redact = this.redact();
    const current = inject?.current;
    if (current === undefined) return plainTitle((example && titleOfSecretRow(example, redact)) ?? title, redact);
    const place = `row ${(opts?.data?.indexOf(current) ?? 0) + 1}`;
    // The cells of an array have no names to tell a secret by.
    if (Array.isArray(current) && redact) return `${plainTitle(title.replace(/ \| \[.*\]/s, ''), redact)} | ${place}`;
    const plain = plainTitle(title, redact);
    // Rows that differ only in a secret are told apart by their place.
    return plain.replaceAll('%2F', '/') === withoutTags(title).replaceAll('%2F', '/') ? plain : `${plain} ${place}`;
  }
}

function numberedAmong(titles: string[]): string[] {
  const counts = new Map<string, number>();
  return titles.map((title) => numbered(title, counts.set(title, (counts.get(title) ?? 0) + 1).get(title)!));
}
