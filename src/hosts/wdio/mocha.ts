import path from 'node:path';
import type { ScenarioName } from '../../session/scenario';
import { withFailure } from '../failure-message';
import { tellLauncher } from '../process-journal';
import { FILTERED, excusing } from '../run-notes';
import type { TestCycle } from '../test-cycle';
import { hookName, numbered, plainTitle, scenarioName } from '../test-names';
import type { Framework } from './framework';

interface Suite {
  root: boolean;
  parent?: Suite;
  suites: Suite[];
  _onlyTests?: unknown[];
  _onlySuites?: unknown[];
  titlePath(): string[];
  eachTest(visit: (test: Runnable) => void): void;
}

interface Runnable {
  title: string;
  file?: string;
  state?: string;
  parent: Suite;
  fn: (this: unknown) => unknown;
  retriedTest?(): Runnable | undefined;
}

interface Context {
  /** The hook that is running. */
  test: Runnable;
  currentTest: Runnable;
}

type AddHook = (title: string, hook: (this: Context) => Promise<void>) => void;

const OURS = 'codeceptjs-mock-request';

/** WebdriverIO only logs what a service throws, so a test is failed from inside its own function. */
export class MochaFramework implements Framework {
  readonly #guarded = new WeakSet<object>();
  #names: Map<Runnable, ScenarioName> | undefined;
  #current: Runnable | undefined;
  #isInSuiteHook = false;

  constructor(
    private readonly cycle: TestCycle,
    private readonly specs: () => string[],
  ) {}

  /** These come after the spec files' own top-level hooks. */
  install(): void {
    const globals = globalThis as unknown as Record<string, AddHook | undefined>;
    const add = (bdd: string, tdd: string, hook: (context: Context) => Promise<void>) =>
      (globals[bdd] ?? globals[tdd])?.(OURS, function () {
        return hook(this);
      });
    add('beforeEach', 'setup', ({ currentTest }) => this.#begin(currentTest));
    add('afterEach', 'teardown', ({ currentTest }) => this.#end(currentTest));
    add('after', 'suiteTeardown', ({ test }) => this.#finish(test.parent));
  }

  async beforeHook(context: unknown): Promise<void> {
    const { test: hook, currentTest } = context as Context;
    const [, when, scope] = /^"(before|after) (each|all)"/.exec(hook.title) ?? [];
    if (!when || hook.title.includes(OURS)) return;
    const { session } = this.cycle;
    this.#isInSuiteHook = scope === 'all';
    if (scope === 'all') {
      const suite = hook.parent.root
        ? path.basename(hook.file ?? this.specs()[0] ?? '')
        : hook.parent.titlePath().join(' ');
      await this.cycle.beginHook(hookName(suite, when as 'before' | 'after', session.settings.redact), hook.file);
    } else if (when === 'before') {
      await this.#begin(currentTest);
      session.scenario.isInHook = hook.parent.root;
    }
  }

  async afterHook(hasPassed: boolean): Promise<void> {
    const { session } = this.cycle;
    if (!this.#isInSuiteHook) session.scenario.isInHook = false;
    else if (!hasPassed) await session.abandon().then(() => this.cycle.end());
    this.#isInSuiteHook = false;
  }

  async #begin(test: Runnable): Promise<void> {
    if (this.#current === test) return;
    this.#current = test;
    this.#guard(test);
    await this.cycle.begin(
      this.#namesIn(test.parent).get(test.retriedTest?.() ?? test) ?? this.#nameOf(test, new Map()),
      test.file,
    );
  }

  async #end(test: Runnable): Promise<void> {
    this.#current = undefined;
    if (test.state !== 'passed') await this.cycle.session.abandon();
    await this.cycle.end();
  }

  async #finish(root: Suite): Promise<void> {
    await this.cycle.end();
    const hasOnly = (suite: Suite): boolean =>
      Boolean(suite._onlyTests?.length || suite._onlySuites?.length) || suite.suites.some(hasOnly);
    const skipped = [...this.#namesIn(root)].filter(([test]) => test.state !== 'passed').map(([, name]) => name);
    tellLauncher({ ...excusing(skipped), unfit: hasOnly(root) ? FILTERED : undefined });
    this.cycle.throwLateFailures();
  }

  #namesIn(suite: Suite): Map<Runnable, ScenarioName> {
    if (suite.parent) return this.#namesIn(suite.parent);
    if (this.#names) return this.#names;
    const [names, counts] = [new Map<Runnable, ScenarioName>(), new Map<string, number>()];
    suite.eachTest((test) => names.set(test, this.#nameOf(test, counts)));
    return (this.#names = names);
  }

  #nameOf({ parent, title }: Runnable, counts: Map<string, number>): ScenarioName {
    const { redact } = this.cycle.session.settings;
    const former = { suite: parent.titlePath().join(' '), title };
    const [suite, plain] = [plainTitle(former.suite, redact), plainTitle(title, redact)];
    const nth = (counts.get(`${suite}/${plain}`) ?? 0) + 1;
    counts.set(`${suite}/${plain}`, nth);
    const present = { suite, title: numbered(plain, nth) };
    return scenarioName(present, nth > 1 && plain === title ? present : former);
  }

  #guard(test: Runnable): void {
    // A retried test is a copy that shares the function.
    if (this.#guarded.has(test.fn)) return;
    const { fn } = test;
    const { cycle } = this;
    test.fn = async function () {
      try {
        cycle.throwStartError();
        await fn.call(this);
      } catch (error) {
        // Mocha's `this.skip()` throws something that is no Error.
        throw error instanceof Error ? withFailure(error, await cycle.fail()) : error;
      }
      await cycle.conclude();
    };
    this.#guarded.add(test.fn);
  }
}
