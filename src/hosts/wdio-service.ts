import path from 'node:path';
import { messageOf } from '../base/text';
import { ignore } from '../base/waiting';
import type { MockRequestConfig } from '../options/types';
import { Session } from '../session/session';
import { STEP_NAMES, Steps } from '../steps/steps';
import { writeReport } from '../session/write-report';
import type { WebdriverBrowser } from '../transports/drivers';
import { captureCallSite, printWarning } from './call-site';
import { withFailure } from './failure-message';
import { WebdriverBrowsers } from './webdriver-browsers';

interface RunnerConfig {
  baseUrl?: string;
  rootDir?: string;
  framework?: string;
  logLevel?: string;
  outputDir?: string;
}

interface MochaTest {
  title: string;
  fn: (this: unknown) => unknown;
  titlePath(): string[];
}

type MochaHook = (name: string, hook: (this: { currentTest: MochaTest }) => Promise<void>) => void;

/** Adds the steps to WebdriverIO's `browser` as commands, and clears up after each test. */
export class MockRequestService {
  readonly #session: Session;
  readonly #browsers = new WebdriverBrowsers();
  readonly #isMocha: boolean;
  readonly #guarded = new WeakSet<object>();
  readonly #outputDir: string;
  #browser: WebdriverBrowser | undefined;
  #started: Promise<void> | undefined;

  constructor(options: MockRequestConfig = {}, _capabilities?: unknown, config: object = {}) {
    const {
      baseUrl,
      rootDir = process.cwd(),
      framework = 'mocha',
      logLevel,
      outputDir = 'output',
    } = config as RunnerConfig;
    this.#outputDir = path.resolve(rootDir, outputDir);
    this.#isMocha = framework === 'mocha';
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
      endsOnStop: !this.#isMocha,
    };
    this.#session = new Session(host, options);
  }

  /** @internal */
  before(
    _capabilities: unknown,
    _specs: unknown,
    browser: WebdriverBrowser & { addCommand(name: string, command: unknown): void },
  ): void {
    this.#browser = browser;
    const steps = new Steps(this.#session);
    for (const name of STEP_NAMES) browser.addCommand(name, steps[name].bind(steps));
    if (this.#isMocha) this.#addRootHooks();
  }

  /** @internal */
  async onReload(): Promise<void> {
    await this.#session.follow();
  }

  /** @internal Jasmine's. */
  async beforeTest({ fullName = '', description = '' }): Promise<void> {
    if (!this.#isMocha) await this.#begin(fullName.slice(0, -description.length).trim(), description);
  }

  /** @internal Jasmine's. */
  async afterTest(_test: unknown, _context: unknown, { passed = true }): Promise<void> {
    if (!this.#isMocha) await this.#endUnguarded(passed);
  }

  /** @internal Cucumber's. */
  async beforeScenario(world: {
    gherkinDocument: { feature?: { name: string } };
    pickle: { name: string };
  }): Promise<void> {
    await this.#begin(world.gherkinDocument.feature?.name ?? '', world.pickle.name);
  }

  /** @internal Cucumber's. */
  async afterScenario(_world: unknown, { passed = true }): Promise<void> {
    await this.#endUnguarded(passed);
  }

  /** @internal */
  async after(): Promise<void> {
    await this.#session.endScenario();
  }

  #begin(suite: string, title: string): Promise<void> {
    return this.#session.beginScenario(`${suite}: ${title}`, suite ? `${suite}/${title}` : title);
  }

  /** WebdriverIO only logs what a service throws, so a test is failed from inside its own function. */
  #addRootHooks(): void {
    const globals = globalThis as unknown as Record<string, MochaHook | undefined>;
    const session = this.#session;
    const begin = (test: MochaTest) => {
      const started = this.#begin(test.titlePath().slice(0, -1).join(' '), test.title);
      this.#guard(test, started);
      return started.catch(ignore);
    };
    (globals.beforeEach ?? globals.setup)?.('start mocking', function () {
      return begin(this.currentTest);
    });
    (globals.afterEach ?? globals.teardown)?.('stop mocking', async function () {
      if ((this.currentTest as { state?: string }).state !== 'passed') await session.abandon();
      await session.endScenario();
    });
  }

  #guard(test: MochaTest, started: Promise<void>): void {
    this.#started = started;
    // A retried test is a copy that shares the function.
    if (this.#guarded.has(test.fn)) return;
    const { fn } = test;
    const run = async (context: unknown) => {
      await this.#started;
      try {
        await fn.call(context);
        await this.#session.conclude();
      } catch (error) {
        // Mocha's `this.skip()` throws something that is no Error.
        throw error instanceof Error ? this.#report(error) : error;
      }
    };
    test.fn = function () {
      return run(this);
    };
    this.#guarded.add(test.fn);
  }

  #report(error: Error): Error {
    const { scenario } = this.#session;
    const failure = scenario.takeFailure();
    const report = writeReport(scenario, this.#outputDir);
    const notes = [failure?.message, report && `Traffic report: ${report}`].filter(Boolean);
    return withFailure(error, notes.length > 0 ? new Error(notes.join('\n\n')) : undefined);
  }

  /** In other frameworks a miss cannot fail the test unless the test calls `stopMocking`, so it is printed. */
  async #endUnguarded(hasPassed: boolean): Promise<void> {
    const session = this.#session;
    await (hasPassed ? session.conclude() : session.abandon()).catch((error) => printWarning(messageOf(error)));
    await session.endScenario();
  }
}
