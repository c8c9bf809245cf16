import { After, AfterAll } from '@wdio/cucumber-framework';
import { verdicts } from './cucumber.js';

// WebdriverIO leaves a hook unwrapped if its name starts like this.
After(function wdioHookMockRequest({ result }) {
  return String(result?.status) === 'SKIPPED' ? undefined : verdicts.ofScenario(String(result?.status) === 'PASSED');
});

AfterAll(function wdioHookMockRequestAll() {
  return verdicts.ofRun();
});
