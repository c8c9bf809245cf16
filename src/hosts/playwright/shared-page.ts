import type { TestInfo } from '@playwright/test';
import type { Session } from '../../session/session';
import { isWithin, runningHook, suites, suitesAround, type Suite } from './internals';
import { suiteOfHook } from './names';

/**
 * The tests of a serial suite may share a page, and with it a socket. What that carries in one test follows from the
 * requests of all, so from the test or hook that opened it on, the suite is one scenario with one recording.
 */
export class SharedPage {
  #suite: Suite | undefined;
  readonly #started = new Map<Suite, Set<string>>();

  /** Whether this test or hook goes on in the open scenario. */
  takes(info: TestInfo): boolean {
    const hook = runningHook(info);
    const serial = serialSuiteOf(info);
    if (serial && !hook) this.#started.set(serial, (this.#started.get(serial) ?? new Set<string>()).add(info.testId));
    const own = hook && suiteOfHook(info, hook.location);
    const isOver = hook?.type === 'afterAll' && serial !== undefined && (own === serial || !isWithin(own, serial));
    return this.#suite !== undefined && this.#suite === serial && !isOver;
  }

  get isOpen(): boolean {
    return this.#suite !== undefined;
  }

  /** A test or a hook has passed. Whether its scenario stays open for the next. */
  goesOn(info: TestInfo, { period, scenario }: Session): boolean {
    const serial = serialSuiteOf(info);
    if (!serial || !period || this.#hasRunAll(serial) || scenario.faults.length > 0) return false;
    if (period.polly.mode === 'passthrough') return false;
    const { mode, mainRecording } = period.polly;
    const isOpen = mainRecording.captures.some(({ socket, outcome, answeredAt }) =>
      socket ? !socket.closing : answeredAt !== undefined && !outcome,
    );
    scenario.spansSuite ||= mode === 'replay' ? mainRecording.notes?.spansSuite === true : isOpen;
    this.#suite = scenario.spansSuite ? serial : undefined;
    return scenario.spansSuite;
  }

  /** Before the verdict on the scenario. */
  close({ scenario, period }: Session): void {
    if (this.#suite && !this.#hasRunAll(this.#suite)) {
      scenario.isPartial = true;
      if (period?.polly.mode === 'record' && !scenario.hasFailed)
        scenario.warn(
          `"${scenario.title}" is not saved: its serial suite shares a socket, and so a recording. Record the whole suite.`,
        );
    }
    if (this.#suite) this.#started.delete(this.#suite);
    this.#suite = undefined;
  }

  #hasRunAll(serial: Suite): boolean {
    const isSkipped = (suite: Suite | undefined): boolean =>
      suite !== undefined &&
      (Boolean(suite._staticAnnotations?.some(({ type }) => /skip|fixme/.test(type))) || isSkipped(suite.parent));
    const due = [...suites]
      .filter((suite) => isWithin(suite, serial) && !isSkipped(suite))
      .flatMap(({ tests }) =>
        tests.filter(({ annotations = [] }) => !annotations.some(({ type }) => /skip|fixme/.test(type))),
      );
    return (this.#started.get(serial)?.size ?? 0) >= due.length;
  }
}

function serialSuiteOf(info: TestInfo): Suite | undefined {
  return suitesAround(info).find(({ _parallelMode }) => _parallelMode === 'serial');
}
