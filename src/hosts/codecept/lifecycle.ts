import { messageOf } from '../../base/text';
import { Redactor } from '../../secrets/redactor';
import { Session } from '../../session/session';
import { writeReport } from '../../session/write-report';
import { callSiteIn, printWarning } from '../call-site';
import { keepWhole, withFailure } from '../failure-message';
import { WebdriverBrowsers } from '../webdriver-browsers';
import { browsersOf, findDriver, type Driver } from './driver';
import { Journal, type Runner } from './journal';
import { ScenarioTitles } from './names';
import { globals, importCodecept, type Codecept, type Step, type Test } from './runtime';
import { describeArguments } from './step-text';
import { concludeWith, unguard } from './verdict';

const DEBUG_LEVEL = 2;

/** Turns CodeceptJS's hooks and events into a session's life cycle. */
export class Lifecycle {
  readonly session: Session;
  readonly #webdrivers = new WebdriverBrowsers();
  readonly #titles = new ScenarioTitles();
  #codecept: Codecept | undefined;
  #journal: Journal | undefined;
  #test: Test | undefined;
  #step: Step | undefined;
  #release: (() => void) | undefined;
  /** From `_before`, whose errors CodeceptJS only logs. It fails the scenario's first step instead. */
  #startError: Error | undefined;
  #stage: 'running' | 'concluded' | 'in After hook' = 'running';

  constructor(config: unknown) {
    const host = {
      root: () => globals.codecept_dir ?? process.cwd(),
      baseUrl: () => this.#driver?.helper.options?.url,
      browsers: () => {
        const driver = this.#driver;
        if (!driver)
          throw new Error('Mocking requests needs the Puppeteer, Playwright or WebDriver helper. Add one to helpers.');
        return browsersOf(driver, this.#webdrivers);
      },
      currentStep: () => {
        const step = this.#step;
        return () => callSiteIn(step?.stack);
      },
      warn: printWarning,
      debugger: () => {
        const output = this.#codecept?.output;
        return output && output.level() >= DEBUG_LEVEL
          ? (line: string) => output.debug(`[MockRequest] ${line}`)
          : undefined;
      },
      endsOnStop: false,
    };
    this.session = new Session(host, config);
  }

  /** CodeceptJS 3 does not wait for `_init`, and always has the global. */
  init(helper: unknown): Promise<void> | undefined {
    if (!globals.codeceptjs) return importCodecept().then((codecept) => this.#listen(codecept, helper));
    this.#listen(globals.codeceptjs, helper);
    return undefined;
  }

  async beforeSuite(tests: Test[]): Promise<void> {
    this.#titles.learn(tests);
    await this.endUnended();
  }

  /** CodeceptJS calls `_after` only in the last Feature of a file, so whatever comes next has to end the others' scenarios. */
  async endUnended(): Promise<void> {
    if (this.#test) await this.after();
  }

  async before(test: Test): Promise<void> {
    await this.endUnended();
    unguard(test);
    this.#stage = 'running';
    this.#startError = undefined;
    this.#release = concludeWith(this.#codecept!, test, () => this.#conclude());
    this.#test = test;
    await this.session.beginScenario(this.#fullTitle(test), this.#fullTitle(test, '/')).catch((error: unknown) => {
      this.#startError = keepWhole(this.session.scenario.masked(error));
    });
  }

  beforeStep(step: Step): Promise<void> | undefined {
    this.#step = step;
    if (this.#stage === 'concluded') this.#stage = 'in After hook';
    this.#throwStartError();
    return this.session.follow();
  }

  async step<T>(run: () => Promise<T>): Promise<T> {
    try {
      return await run();
    } catch (error) {
      throw error instanceof Error && error.message.includes('\n') ? keepWhole(error) : error;
    }
  }

  /** The verdict is out by now. A fault in an After hook can still fail the run. */
  async after(): Promise<void> {
    this.#release?.();
    this.#release = undefined;
    const { session } = this;
    try {
      await session.endScenario();
      const late =
        this.#stage === 'in After hook' && !session.scenario.hasFailed ? session.scenario.takeFailure() : undefined;
      if (late) throw late;
    } catch (error) {
      printWarning(`After "${session.scenario.title}": ${messageOf(error)}`);
      process.exitCode = 1;
    }
    this.#stage = 'running';
    this.#webdrivers.forget();
    if (this.#test || session.scenario.title === undefined)
      this.#journal?.add(session.scenario, session.settings.recordingsDir);
    this.#test = undefined;
  }

  get #driver(): Driver | undefined {
    return this.#codecept && findDriver(this.#codecept.container.helpers());
  }

  #fullTitle(test: Test, separator = ': '): string {
    return `${test.parent?.title ?? ''}${separator}${this.#titles.of(test)}`;
  }

  #onFailed(test: Test, error: unknown): void {
    const { scenario } = this.session;
    const failure = scenario.takeFailure();
    if (failure && error instanceof Error) keepWhole(withFailure(error, failure));
    // A failed hook reports every test of its suite; the traffic is the running one's.
    const report = test === this.#test && writeReport(scenario, globals.output_dir ?? 'output');
    if (report && test.artifacts) test.artifacts.traffic = report;
    scenario.hasFailed = true;
  }

  #keepJournal({ container, event }: Codecept): void {
    const journal = (this.#journal = new Journal());
    event.dispatcher.on(event.all.before, (runner?: Runner) => journal.plan(container.mocha(), runner));
    event.dispatcher.on(event.test.skipped, (test: Test) => journal.excuse([this.#fullTitle(test)]));
    event.dispatcher.on(event.all.result, () => {
      container.mocha().suite.eachTest((test) => test.isPending?.() && journal.excuse([this.#fullTitle(test)]));
    });
  }

  #throwStartError(): void {
    const error = this.#startError;
    this.#startError = undefined;
    if (error) throw error;
  }

  async #conclude(): Promise<void> {
    this.#throwStartError();
    this.#stage = 'concluded';
    await this.step(() => this.session.conclude());
  }

  /** Ahead of other listeners, since reporters and plugins read what these change. */
  #listen(codecept: Codecept, helper: unknown): void {
    if (this.#codecept) return;
    this.#codecept = codecept;
    const { dispatcher, test, step } = codecept.event;
    this.#keepJournal(codecept);
    dispatcher.prependListener(test.failed, (failed: Test, error: unknown) => this.#onFailed(failed, error));
    dispatcher.prependListener(step.before, (queued: Step) => {
      if (queued.helper !== helper) return;
      const text = describeArguments(queued.args, new Redactor(this.session.settings.redact));
      queued.humanizeArgs = () => text;
    });
  }
}
