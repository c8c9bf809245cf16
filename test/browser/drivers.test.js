import { describe, test } from 'node:test';
import { DRIVERS } from './support/abilities.js';
import { runSuite } from './support/suite.js';

describe('the browser suite', { concurrency: 2 }, () => {
  for (const driver of DRIVERS.filter((each) => each !== 'puppeteer'))
    test(driver, async (t) => t.diagnostic(await runSuite(driver)));
});
