import { messageOf } from '../../base/text';
import { ignore } from '../../base/waiting';
import { Redactor } from '../../secrets/redactor';
import { Session } from '../../session/session';
import { writeReport } from '../../session/write-report';
import { callSiteIn, printWarning } from '../call-site';
import { keepWhole, withFailure } from '../failure-message';
import { coversSetups } from '../outside-tests';
import { excusing, noteOf, type RunNote } from '../run-notes';
import { WebdriverBrowsers } from '../webdriver-browsers';
import { browsersOf, findDriver, type Driver } from './driver';
import { Journal, type Runner } from './journal';
import { keepLoginsApart } from './logins';
import { ScenarioNames } from './names';
import { withOwnLists } from './own-lists';
import { globals, importCodecept, type Codecept, type Step, type Suite, type Test } from './runtime';
import { beforeAfterSuite, coverConfigHooks, endpointsOf } from './setups';
import { describeArguments } from './step-text';
import { concludeWith, unguard } from './verdict';

const DEBUG_LEVEL = 2;

/** Turns CodeceptJS's hooks and events into a session's life cycle. */
export class Lifecycle {
  readonly session: Session;
  readonly #webdrivers = new WebdriverBrowsers();
  readonly #names = new ScenarioNames(
    () => this.session.settings.redact,
    () => this.session.host.root(),
  );
  #suite: Suite | undefined;
  /** Which of the suite's own hooks a step outside any scenario belongs to. */
  #suiteHook: 'before' | 'after' = 'before';
  /** What `.config()` on the scenario or the feature that is about to start gives this helper. */
  #ownConfig: unknown;
  #codecept: Codecept | undefined;
  #journal: Journal | undefined;
  #test: Test | undefined;
  #step: Step | undefined;
  #release: (() => void) | undefined;
  /** From `_before`, whose errors CodeceptJS only logs. It fails the scenario's first step instead. */
  #startError: Error | undefined;
  #isInSuiteHook = false;
  /** Other helpers' hooks may call an API, so ours begin before all of them and end after. */
  #isOutermost = false;
  /** The drivers have closed their browsers, and only the config's tear-down is left. */
  #hasFinished = false;
  #stage: 'running' | 'concluded' | 'in After hook' = 'running';

  constructor(config: unknown) {
    const host = {
      root: () => globals.codecept_dir ?? process.cwd(),
      baseUrl: () => this.#driver?.helper.options?.url,
      browsers: () => {
        const driver = this.#driver;
        if (this.#hasFinished) return [];
        if (!driver && this.session.settings.callers.includes('test')) return [];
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
      runsTests: true,
      apiUrls: () => endpointsOf(this.#codecept?.container.helpers() ?? {}),
    };
    this.session = new Session(host, config);
    void this.session.coverProcess();
    // CodeceptJS 3.7 may start its `bootstrap` before it calls `_init`.
    if (globals.codeceptjs) this.#coverConfigHooks(globals.codeceptjs);
  }

  /** CodeceptJS 3 does not wait for `_init`, and always has the global. */
  async init(helper: unknown): Promise<void> {
    const codecept = globals.codeceptjs ?? (await importCodecept());
    if (!globals.codeceptjs) this.#coverConfigHooks(codecept);
    this.#listen(codecept, helper);
    await this.session.coverProcess();
  }

  configure(merged: unknown): void {
    this.session.config = withOwnLists(merged, this.#ownConfig);
    this.#ownConfig = undefined;
  }

  /** For the helper's own hooks, which come in the order of the config's helpers. */
  inHelpersTurn(work: () => Promise<void>): Promise<void> {
    return this.#isOutermost ? Promise.resolve() : work();
  }

  async beforeSuite(suite: Suite): Promise<void> {
    await this.endUnended();
    [this.#suite, this.#suiteHook] = [suite, 'before'];
    this.#names.learn(suite);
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
    this.#isInSuiteHook = false;
    this.#release = concludeWith(this.#codecept!, test, () => this.#conclude());
    this.#test = test;
    this.#suiteHook = 'after';
    await this.session.beginScenario(this.#names.of(test)).catch((error: unknown) => {
      this.#startError = keepWhole(this.session.scenario.masked(error));
    });
  }

  beforeStep(step: Step): Promise<void> | undefined {
    this.#step = step;
    this.session.entered.noteWrapped(step.args);
    if (this.#stage === 'concluded') this.#stage = 'in After hook';
    this.#throwStartError();
    if (!this.session.settings.autoStart || (this.#test && !this.#isInSuiteHook)) return this.session.follow();
    return this.#beginSuiteHook();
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
      this.#journal?.note({ failsRun: true });
    }
    this.#stage = 'running';
    this.#webdrivers.forget();
    if (this.#test || session.scenario.isInHook || session.scenario.title === undefined)
      this.#journal?.note(noteOf(session.scenario, session.settings.recordingsDir));
    this.#test = undefined;
  }

  async #beginSuiteHook(when = this.#suiteHook): Promise<void> {
    if (this.#suite && !this.#isInConfigHook) {
      await this.endUnended();
      if (when === 'after') this.#stage = 'in After hook';
      await this.session.beginHook(this.#names.ofHook(this.#suite, when));
    }
    await this.session.follow();
  }

  get #isInConfigHook(): boolean {
    const { scenario, isInScenario } = this.session;
    return isInScenario && scenario.name?.isForWholeRun !== undefined;
  }

  #coverConfigHooks(codecept: Codecept): void {
    if (!coversSetups(this.session)) return;
    const tell = (note: RunNote) => this.#journal?.note(note);
    const place = () => ({ session: this.session, outputDir: globals.output_dir ?? 'output', tell });
    coverConfigHooks(codecept, place, () => tell({ failsRun: true }));
  }

  #wrapOtherHelpers({ event: { dispatcher, all, suite, test }, recorder, store }: Codecept): void {
    this.#isOutermost = true;
    const queue = (work: () => Promise<void>) =>
      void recorder.add('hook MockRequest', work, true, false)?.catch(ignore);
    // A failure to start comes again at the hook's first step, or as a miss.
    const beginHook = (when: 'before' | 'after') =>
      coversSetups(this.session) ? this.#beginSuiteHook(when).catch(ignore) : Promise.resolve();
    // The main thread of `run-workers` repeats its workers' events, with copies of their tests and suites that are in no tree.
    const runsHere = ({ parent }: Test | Suite): boolean =>
      !store.dryRun && Boolean(parent && (parent.root || runsHere(parent)));
    dispatcher.prependListener(suite.before, (started: Suite) => {
      if (!runsHere(started)) return;
      beforeAfterSuite(started, () => beginHook('after'));
      queue(() => this.beforeSuite(started).then(() => beginHook('before')));
    });
    dispatcher.prependListener(test.before, (started: Test) => runsHere(started) && queue(() => this.before(started)));
    dispatcher.prependListener(suite.after, () => queue(() => beginHook('after')));
    dispatcher.on(all.before, () => (this.#hasFinished = false));
    dispatcher.on(all.result, () => queue(() => Promise.resolve(void (this.#hasFinished = true))));
    // By now the listeners that call the helpers are in place, so these come after them.
    dispatcher.once(all.before, () => {
      for (const name of [test.after, suite.after]) dispatcher.on(name, () => queue(() => this.after()));
    });
  }

  get #driver(): Driver | undefined {
    return this.#codecept && findDriver(this.#codecept.container.helpers());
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
    event.dispatcher.on(event.test.skipped, (test: Test) => journal.note(excusing([this.#names.of(test)])));
    event.dispatcher.on(event.all.result, () => {
      container.mocha().suite.eachTest((test) => test.isPending?.() && journal.note(excusing([this.#names.of(test)])));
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
    const { dispatcher, suite, hook, test, step } = codecept.event;
    this.#keepJournal(codecept);
    this.#names.watch(codecept.container.mocha().suite);
    keepLoginsApart(codecept, this.session);
    if (this.session.settings.callers.includes('test')) this.#wrapOtherHelpers(codecept);
    const noteOwnConfig = ({ config = {} }: { config?: Record<string, unknown> } = {}) => {
      const helpers = Object.entries(codecept.container.helpers());
      const place = helpers.findIndex(([, each]) => each === helper);
      this.#ownConfig = config[helpers[place]?.[0] ?? ''] ?? (place === 0 ? config[0] : undefined);
    };
    for (const name of [suite.before, test.before]) dispatcher.prependListener(name, noteOwnConfig);
    dispatcher.on(hook.started, (started?: { runnable?: Test; ctx?: { test?: Test } }) => {
      this.#isInSuiteHook = /^"(before|after) all"/.test((started?.runnable ?? started?.ctx?.test)?.title ?? '');
    });
    dispatcher.prependListener(test.failed, (failed: Test, error: unknown) => this.#onFailed(failed, error));
    dispatcher.prependListener(step.before, (queued: Step) => {
      if (queued.helper !== helper) return;
      const text = describeArguments(queued.args, new Redactor(this.session.settings.redact));
      queued.humanizeArgs = () => text;
    });
  }
}
