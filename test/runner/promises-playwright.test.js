import { testPromises } from '../support/promises.js';

testPromises(/^Playwright/);
