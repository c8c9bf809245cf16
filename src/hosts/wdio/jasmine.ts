import path from 'node:path';
import { messageOf } from '../../base/text';
import type { ScenarioName } from '../../session/scenario';
import { printWarning } from '../call-site';
import { tellLauncher } from '../process-journal';
import { excusing } from '../run-notes';
import type { TestCycle } from '../test-cycle';
import { hookName, numbered, plainTitle, scenarioName } from '../test-names';
import type { Framework } from './framework';

interface Result {
  fullName: string;
  description: string;
  status: string;
  failedExpectations: unknown[];
}

interface Globals {
  jasmine: { getEnv(): { addReporter(reporter: object): void } };
  afterAll(hook: () => Promise<void>): void;
  fail(error: unknown): void;
}

/** A reporter hears of a spec before its hooks run, and Jasmine waits for it. */
export class JasmineFramework implements Framework {
  readonly #globals = globalThis as unknown as Globals;
  readonly #suites: string[] = [];
  readonly #counts = new Map<string, number>();
  #name: ScenarioName | undefined;
  #hasBegun = false;

  constructor(
    private readonly cycle: TestCycle,
    private readonly specs: () => string[],
  ) {}

  install(): void {
    this.#globals.jasmine.getEnv().addReporter({
      suiteStarted: ({ fullName }: Result) => void this.#suites.push(fullName),
      suiteDone: () => void this.#suites.pop(),
      specStarted: (spec: Result) => void (this.#name = this.#nameOf(spec)),
      specDone: (spec: Result) => this.#end(spec),
    });
    this.#globals.afterAll(async () => {
      await this.cycle.end();
      this.cycle.throwLateFailures();
    });
  }

  async beforeHook(_: unknown, name = ''): Promise<void> {
    const { session } = this.cycle;
    const [, when, scope] = /^(before|after)(Each|All)$/.exec(name) ?? [];
    if (scope === 'All') {
      const suite = this.#suites.at(-1) ?? path.basename(this.specs()[0] ?? '');
      await this.cycle.beginHook(hookName(suite, when as 'before' | 'after', session.settings.redact), this.specs()[0]);
    } else if (scope) {
      await this.beforeTest();
      session.scenario.isInHook = true;
    }
  }

  /** Not when the spec is announced, as one that is skipped is announced too. */
  async beforeTest(): Promise<void> {
    if (!this.#hasBegun && this.#name) await this.cycle.begin(this.#name, this.specs()[0]);
    this.#hasBegun = true;
    this.cycle.session.scenario.isInHook = false;
  }

  async afterTest(hasPassed: boolean): Promise<void> {
    const failure = await (hasPassed ? this.cycle.conclude().catch((error: unknown) => error) : this.cycle.fail());
    // WebdriverIO's own output has only the stack of what `fail` is given.
    if (failure) printWarning(messageOf(failure));
    if (failure && hasPassed) this.#globals.fail(failure);
  }

  async #end({ status }: Result): Promise<void> {
    if (status !== 'passed') tellLauncher(excusing([this.#name!]));
    if (!this.#hasBegun) return;
    this.#hasBegun = false;
    if (status !== 'passed') await this.cycle.session.abandon();
    await this.cycle.end();
  }

  #nameOf({ fullName, description }: Result): ScenarioName {
    const { redact } = this.cycle.session.settings;
    const former = { suite: fullName.slice(0, -description.length).trim(), title: description };
    const [suite, plain] = [plainTitle(former.suite, redact), plainTitle(description, redact)];
    const nth = (this.#counts.get(`${suite}/${plain}`) ?? 0) + 1;
    this.#counts.set(`${suite}/${plain}`, nth);
    const present = { suite, title: numbered(plain, nth) };
    return scenarioName(present, nth > 1 && plain === description ? present : former);
  }
}
