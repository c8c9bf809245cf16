import { ignore } from '../../base/waiting';
import type { Codecept, Test } from './runtime';

/** The task that CodeceptJS queues when a scenario's steps have all passed. */
const PASSED_TASK = 'fire test.passed';

/**
 * Runs `conclude` as the scenario's last task, so that what it throws fails the scenario as a step would: for events,
 * plugins, retries and the exit code. CodeceptJS has no hook for that, and only logs what a helper's hooks throw.
 * Returns how to undo the arrangement.
 */
export function concludeWith({ recorder }: Codecept, test: Test, conclude: () => Promise<void>): () => void {
  const { add } = recorder;
  const { fn } = test;
  let hasConcluded = false;
  const concludeOnce = async () => {
    if (hasConcluded) return;
    hasConcluded = true;
    await conclude();
  };
  recorder.add = function (name, ...rest) {
    if (name === PASSED_TASK) add.call(this, 'check mocked requests', concludeOnce, false, false).catch(ignore);
    return add.call(this, name, ...rest);
  };
  // Should a release rename that task, Mocha's verdict at least is still right.
  const guarded: Test['fn'] = function (this: unknown, done) {
    fn!.call(this, (error) => (error ? done(error) : void concludeOnce().then(() => done(), done)));
  };
  if (fn) test.fn = Object.assign(guarded, { unguarded: fn });
  return () => {
    recorder.add = add;
    test.fn = fn;
  };
}

/** A retry is a copy of the test made while it was still guarded. */
export function unguard(test: Test): void {
  test.fn = (test.fn as { unguarded?: Test['fn'] } | undefined)?.unguarded ?? test.fn;
}
