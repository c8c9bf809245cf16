import type { Session } from '../../session/session';

const ADVICE = "For a retry that starts clean, use specFileRetries, or Mocha's this.retries().";

/**
 * Given a count of retries, WebdriverIO's `it` calls the test's function again and runs no hook in between. So the
 * attempts cannot be told apart, and a recording of them would replay the failed one's answers.
 */
export function noteRetryInPlace({ scenario, period }: Session): void {
  if (period?.isRecording || scenario.recordings.some(({ captures }) => captures.length > 0))
    scenario.faults.push({
      headline: 'This test was retried in place, so its traffic includes a failed attempt, and is not saved.',
      advice: ADVICE,
    });
  else if (scenario.hasMocked)
    scenario.warnOnce(
      'retry in place',
      `A test was retried in place, so it kept the mocks and requests of its failed attempt. ${ADVICE}`,
    );
}
