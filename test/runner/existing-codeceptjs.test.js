import { testExistingSuite } from '../existing/checks.js';

testExistingSuite('CodeceptJS');
