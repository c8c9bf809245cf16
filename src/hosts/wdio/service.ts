import path from 'node:path';
import { messageOf } from '../../base/text';
import type { MockRequestConfig } from '../../options/types';
import type { Shard } from '../../recording/last-run';
import { Session } from '../../session/session';
import { STEP_NAMES, Steps } from '../../steps/steps';
import type { WebdriverBrowser } from '../../transports/drivers';
import { captureCallSite, printWarning } from '../call-site';
import { coversSetups } from '../outside-tests';
import { ProcessJournal, tellLauncher } from '../process-journal';
import { FILTERED } from '../run-notes';
import { TestCycle } from '../test-cycle';
import { WebdriverBrowsers } from '../webdriver-browsers';
import { coverConfigHooks } from './config-hooks';
import { CucumberFramework } from './cucumber';
import type { Framework } from './framework';
import { JasmineFramework } from './jasmine';
import { MochaFramework } from './mocha';
import { noteRetryInPlace } from './retry-in-place';

interface RunnerConfig {
  baseUrl?: string;
  rootDir?: string;
  framework?: string;
  logLevel?: string;
  shard?: Shard;
  outputDir?: string;
  mochaOpts?: { grep?: unknown };
  jasmineOpts?: { grep?: unknown };
  cucumberOpts?: { require?: string[] };
}

interface TestResult {
  passed?: boolean;
  skipped?: boolean;
  retries?: { attempts: number };
}

const FILTER_FLAG = /^--(spec|suite|exclude|watch|(mocha|jasmine|cucumber)Opts\.(f?grep|tags|tagExpression|name))(=|$)/;

/** Adds the steps to WebdriverIO's `browser` as commands, and clears up after each test. Its hooks only pass events on. */
export class MockRequestService {
  readonly #cycle: TestCycle;
  readonly #framework: Framework;
  readonly #browsers = new WebdriverBrowsers();
  #browser: WebdriverBrowser | undefined;
  #specs: string[] = [];
  #journal: ProcessJournal | undefined;
  #workers = 0;
  /** WebdriverIO runs the config's hook beside ours of the same name. */
  readonly #configHookDone: (() => Promise<unknown>) | undefined;

  constructor(options: MockRequestConfig = {}, _capabilities?: unknown, config: object = {}) {
    const {
      baseUrl,
      rootDir = process.cwd(),
      framework = 'mocha',
      logLevel,
      outputDir = 'output',
    } = config as RunnerConfig;
    const host = {
      root: () => path.resolve(rootDir),
      baseUrl: () => baseUrl,
      browsers: () => (this.#browser ? this.#browsers.of(this.#browser) : []),
      currentStep: captureCallSite,
      warn: printWarning,
      debugger: () =>
        logLevel === 'debug' || logLevel === 'trace'
          ? (line: string) => console.log(`[MockRequest] ${line}`)
          : undefined,
      endsOnStop: framework !== 'mocha',
      runsTests: true,
    };
    const cycle = (this.#cycle = new TestCycle(new Session(host, options), path.resolve(rootDir, outputDir)));
    void cycle.session.coverProcess();
    if (coversSetups(cycle.session)) {
      // The config's `onPrepare` runs before ours, and has something to note.
      if (!process.env.WDIO_WORKER_ID) this.onPrepare();
      this.#configHookDone = coverConfigHooks(config as Record<string, unknown>, cycle);
    }
    const Kind = { mocha: MochaFramework, jasmine: JasmineFramework, cucumber: CucumberFramework }[framework];
    this.#framework = Kind ? new Kind(cycle, () => this.#specs) : {};
  }

  /** @internal In the launcher, as are the next two. */
  onPrepare(): void {
    this.#journal ??= new ProcessJournal();
  }

  /** @internal */
  onWorkerStart(): void {
    this.#workers++;
  }

  /** @internal */
  onComplete(exitCode: number, { mochaOpts, jasmineOpts, shard }: RunnerConfig): void {
    if (shard?.total && shard.total > 1) tellLauncher({ shard });
    this.#journal?.close(exitCode === 0, (notes) => {
      if (mochaOpts?.grep || jasmineOpts?.grep || process.argv.some((argument) => FILTER_FLAG.test(argument)))
        return FILTERED;
      return notes.filter(({ isLast }) => isLast).length < this.#workers ? 'a spec file ran no test' : undefined;
    });
  }

  /** @internal */
  async beforeSession(config: RunnerConfig): Promise<void> {
    if (this.#framework instanceof CucumberFramework) {
      const options = (config.cucumberOpts ??= {});
      options.require = [...(options.require ?? []), path.join(__dirname, 'cucumber-hooks.mjs')];
    }
    await this.#cycle.session.coverProcess();
  }

  /** @internal */
  before(
    _capabilities: unknown,
    specs: string[],
    browser: WebdriverBrowser & { addCommand(name: string, command: unknown): void },
  ): void {
    [this.#browser, this.#specs] = [browser, specs];
    const steps = new Steps(this.#cycle.session);
    for (const name of STEP_NAMES) browser.addCommand(name, steps[name].bind(steps));
    this.#framework.install?.();
  }

  /** @internal */
  async onReload(): Promise<void> {
    await this.#cycle.session.follow();
  }

  /** @internal */
  async beforeHook(_test: unknown, context: unknown, hookName?: string): Promise<void> {
    await this.#framework.beforeHook?.(context, hookName);
  }

  /** @internal */
  async afterHook(_test: unknown, _context: unknown, { passed = true }): Promise<void> {
    // A hook that fails shows only its own error, such as "fetch failed", and not the miss behind it.
    if (!passed && this.#cycle.session.scenario.faults.length > 0) printWarning(messageOf(await this.#cycle.fail()));
    await this.#framework.afterHook?.(passed);
  }

  /** @internal */
  async beforeTest(): Promise<void> {
    await this.#framework.beforeTest?.();
  }

  /** @internal */
  async afterTest(_test: unknown, _context: unknown, result: TestResult): Promise<void> {
    const { passed = true, skipped = false, retries } = result;
    if (passed && retries?.attempts) noteRetryInPlace(this.#cycle.session);
    if (!skipped) await this.#framework.afterTest?.(passed);
  }

  /** @internal */
  beforeFeature(_uri: unknown, feature: unknown): void {
    this.#framework.beforeFeature?.(feature);
  }

  /** @internal */
  async beforeScenario(world: unknown): Promise<void> {
    await this.#framework.beforeScenario?.(world);
  }

  /** @internal */
  async afterScenario(): Promise<void> {
    await this.#framework.afterScenario?.();
  }

  /** @internal */
  async after(): Promise<void> {
    await this.#configHookDone?.();
    await this.#cycle.end();
    this.#browser = undefined;
    tellLauncher({ isLast: true });
  }
}
