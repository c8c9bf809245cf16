import { testPromises } from '../support/promises.js';

testPromises(/^WebdriverIO/);
