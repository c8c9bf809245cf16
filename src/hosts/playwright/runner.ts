import type * as PlaywrightTest from '@playwright/test';

/** `playwright` has the same runner under `playwright/test`, and a project may have only that. */
function loadRunner(): typeof PlaywrightTest {
  for (const name of ['@playwright/test', 'playwright/test']) {
    try {
      return require(name) as typeof PlaywrightTest;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new Error('codeceptjs-mock-request/playwright needs @playwright/test 1.50 or later. Install it.');
}

export const runner = loadRunner();
