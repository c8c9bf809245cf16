import assert from 'node:assert/strict';
import { globSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { STEP_NAMES } from '../../dist/steps/steps.js';
import { runSuite } from './support/suite.js';

test('the browser suite under puppeteer', async (t) => t.diagnostic(await runSuite('puppeteer')));

test('the browser suite uses every step', () => {
  const scenarios = globSync('*.scenarios.js', { cwd: import.meta.dirname })
    .map((name) => readFileSync(new URL(name, import.meta.url), 'utf8'))
    .join('');
  assert.deepEqual(
    STEP_NAMES.filter((step) => !scenarios.includes(`I.${step}(`)),
    [],
  );
});
