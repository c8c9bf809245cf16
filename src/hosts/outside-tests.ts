import type { ScenarioName } from '../session/scenario';
import type { Session } from '../session/session';
import { withFailure } from './failure-message';
import type { RunNote } from './run-notes';
import { TestCycle } from './test-cycle';

/** Work outside any test, such as a global set-up or a worker's fixture, as a scenario of its own. */
export interface Setup {
  /** Saves, or throws what fails it. */
  pass(): Promise<void>;
  /** Resolves with the error and the misses that most likely led to it. */
  fail(error: unknown): Promise<unknown>;
}

export interface SetupPlace {
  session: Session;
  outputDir: string;
  tell?: (note: RunNote) => void;
}

/** A set-up is the test's own code, and needs `autoStart` to be given a name. */
export function coversSetups({ configured }: Session): boolean {
  return configured.autoStart && configured.callers.includes('test');
}

export async function beginSetup({ session, outputDir, tell }: SetupPlace, name: ScenarioName): Promise<Setup> {
  const resume = await session.interrupt();
  const cycle = new TestCycle(session, outputDir, tell);
  await cycle.beginHook(name);
  let ended: Promise<unknown> | undefined;
  const end = (verdict: () => Promise<unknown>) => (ended ??= verdict().finally(() => cycle.end().finally(resume)));
  return {
    async pass() {
      const { scenario, period } = session;
      // A set-up may skip its login because it finds the one that it saved before.
      if (!ended) scenario.isPartial = scenario.log.exchanges.length === 0 && !period?.coverage.hasOverheard;
      await end(() => cycle.conclude());
      cycle.throwLateFailures();
    },
    async fail(error) {
      if (ended) return error;
      const failure = (await end(() => cycle.fail())) as Error | undefined;
      return error instanceof Error ? withFailure(error, failure) : error;
    },
  };
}

export async function runSetup<T>(place: SetupPlace, name: ScenarioName, work: () => T | Promise<T>): Promise<T> {
  if (!coversSetups(place.session)) return work();
  const setup = await beginSetup(place, name);
  let result: T;
  try {
    result = await work();
  } catch (error) {
    throw await setup.fail(error);
  }
  await setup.pass();
  return result;
}
