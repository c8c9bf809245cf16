import type * as PlaywrightTest from '@playwright/test';
import { fixtures, type MockFixtures } from './hosts/playwright/fixtures';
import { hearDeclarations } from './hosts/playwright/internals';
import { keepJournalInRunner } from './hosts/playwright/journal';
import { runner } from './hosts/playwright/runner';
import { coverWorkerFixtures } from './hosts/playwright/worker-fixtures';
import { openRunValues } from './session/run-values';

export type * from '@playwright/test';
export type { MockFixtures };
export { withMocks } from './hosts/playwright/with-mocks';

keepJournalInRunner();
openRunValues();
hearDeclarations(coverWorkerFixtures);

/** Playwright's `test`, with the fixture `mock` and the option `mockOptions`. */
export const test = runner.test.extend<MockFixtures>(fixtures as never);
export default test;

type Runner = typeof PlaywrightTest;

// Node lets a module import only the names that it can read here.
export const expect: Runner['expect'] = runner.expect;
export const defineConfig: Runner['defineConfig'] = runner.defineConfig;
export const mergeTests: Runner['mergeTests'] = runner.mergeTests;
export const mergeExpects: Runner['mergeExpects'] = runner.mergeExpects;
export const devices: Runner['devices'] = runner.devices;
export const chromium: Runner['chromium'] = runner.chromium;
export const firefox: Runner['firefox'] = runner.firefox;
export const webkit: Runner['webkit'] = runner.webkit;
export const request: Runner['request'] = runner.request;
export const selectors: Runner['selectors'] = runner.selectors;
export const errors: Runner['errors'] = runner.errors;
export const _electron: Runner['_electron'] = runner._electron;
export const _android: Runner['_android'] = runner._android;

for (const [name, value] of Object.entries(runner))
  if (!(name in exports) && !(name in test)) Reflect.set(exports as object, name, value);
