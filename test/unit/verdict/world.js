// A fake browser under `defaults: 2` on a simulated clock, so that what depends on timing is exact and takes no time.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fakeBrowser } from '../../support/fake-browser.js';

export const DAY = 86_400_000;
const START = 1_790_000_000_123;
const LATENCY_MS = 10;
const LONGEST_RUN_MS = 30_000;
/** How long a recording's end waits for a request that is still open. */
const DRAIN_MS = 5100;

/** It never goes back, also from one test to the next. */
let steadyNow = 1e6;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `backend` is asked when a request arrives, and its answer takes a moment. */
export function world(t, { backend = () => ({ body: 'ok' }), ...config } = {}) {
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'], now: START });
  performance.now = () => steadyNow;
  t.after(() => delete performance.now);
  let open = 0;
  const slowly = async (request) => {
    open++;
    const [answer] = await Promise.all([backend(request), pause(LATENCY_MS)]);
    open--;
    return answer;
  };
  const browser = fakeBrowser({ defaults: 2, backend: slowly, ...config });

  // The fake browser keeps its listener to itself, and the page's clock and a cancelled request need it.
  let listener;
  const [driver] = browser.session.host.browsers();
  const openTransport = driver.open;
  driver.open = (given) => openTransport((listener = given));

  async function letTimePass(goesOn) {
    for (let ms = 0; goesOn(ms); ms++) {
      await nextTurn();
      steadyNow++;
      t.mock.timers.tick(1);
    }
  }

  async function withTime(work) {
    let isOver = false;
    const result = work().finally(() => (isOver = true));
    result.catch(() => {});
    await letTimePass((ms) => !isOver && ms < LONGEST_RUN_MS);
    assert.ok(isOver, 'The run hangs.');
    return result;
  }

  return {
    ...browser,
    /** Time stands still while the file is written. */
    record: (page, options) =>
      browser.record(async () => {
        const result = await withTime(page);
        if (open > 0) void letTimePass((ms) => ms < DRAIN_MS);
        return result;
      }, options),
    replay: (page, options) => withTime(() => browser.replay(page, options)),
    pageNow: () => Date.now() + listener.pages.clockOffset(),
    skipDays: (days) => t.mock.timers.setTime(Date.now() + days * DAY),
    listener: () => listener,
  };
}

/** The message that a run fails with. */
export async function failureOf(run) {
  const error = await run.then(
    () => assert.fail('The run passed.'),
    (thrown) => thrown,
  );
  if (error instanceof assert.AssertionError) throw error;
  return error.message;
}
