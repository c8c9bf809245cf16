import { messageOf } from '../base/text';
import type { ScenarioName } from '../session/scenario';
import type { Session } from '../session/session';
import { writeReport } from '../session/write-report';
import { withFailure } from './failure-message';
import { tellLauncher } from './process-journal';
import { noteOf } from './run-notes';
import { inFile } from './test-names';

/** One worker's tests and hooks, as WebdriverIO's frameworks and Playwright Test take a session through them. */
export class TestCycle {
  /** The latest that was written. */
  report: string | undefined;
  /** Runners only log what their plugins throw at a test's start, so the verdict throws it. */
  #startError: Error | undefined;
  #isOpen = false;
  readonly #lateFailures: string[] = [];

  constructor(
    readonly session: Session,
    public outputDir: string,
    readonly tell = tellLauncher,
  ) {}

  /** `file` tells it from a namesake, where its name does not say which file it is in. */
  begin(name: ScenarioName, file?: string): Promise<void> {
    return this.#start(() => this.session.beginScenario(inFile(name, this.session.host.root(), file)));
  }

  beginHook(name: ScenarioName, file?: string): Promise<void> {
    return this.#start(() => this.session.beginHook(inFile(name, this.session.host.root(), file)));
  }

  throwStartError(): void {
    const error = this.#startError;
    this.#startError = undefined;
    if (error) throw error;
  }

  /** The test's own code has passed. Saves, or throws what fails it. */
  async conclude(): Promise<void> {
    try {
      this.throwStartError();
      await this.session.conclude();
    } catch (error) {
      throw withFailure(error as Error, await this.fail());
    }
  }

  /** The test has failed. Gives what is to be shown with that: its misses, and where its traffic report is. */
  async fail(): Promise<Error | undefined> {
    const { scenario } = this.session;
    const failure = scenario.takeFailure();
    this.report = writeReport(scenario, this.outputDir);
    await this.session.abandon();
    const notes = [failure?.message, this.report && `Traffic report: ${this.report}`].filter(Boolean);
    return notes.length > 0 ? new Error(notes.join('\n\n')) : undefined;
  }

  /** After the test's last hook. What has gone wrong since its verdict is kept for `throwLateFailures`. */
  async end(): Promise<void> {
    const { session } = this;
    const { scenario } = session;
    try {
      await session.endScenario();
      this.throwStartError();
      const late = scenario.hasFailed ? undefined : scenario.takeFailure();
      if (late) throw late;
    } catch (error) {
      this.#lateFailures.push(`After "${scenario.title}": ${messageOf(error)}`);
      await scenario.fail();
    }
    if (this.#isOpen) this.tell(noteOf(scenario, session.settings.recordingsDir));
    this.#isOpen = false;
  }

  throwLateFailures(): void {
    if (this.#lateFailures.length > 0) throw new Error(this.#lateFailures.splice(0).join('\n\n'));
  }

  async #start(begin: () => Promise<void>): Promise<void> {
    this.#isOpen = true;
    await begin().catch((error: unknown) => (this.#startError ??= this.session.scenario.masked(error)));
  }
}
