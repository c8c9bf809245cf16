import type * as PlaywrightTest from '@playwright/test';
import { fixtures, type MockFixtures } from './hosts/playwright/fixtures';
import { keepJournalInRunner } from './hosts/playwright/journal';

export type { MockFixtures };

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

const runner = loadRunner();
keepJournalInRunner();

/** Playwright's `test`, with the fixture `mock` and the option `mockOptions`. */
export const test = runner.test.extend<MockFixtures>(fixtures as never);
export const expect: typeof PlaywrightTest.expect = runner.expect;
