import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ROOT } from '../support/files.js';
import { passes, run } from '../support/run.js';
import { DRIVERS } from './support/abilities.js';

describe('the browser suite', { concurrency: 2 }, () => {
  for (const DRIVER of DRIVERS) {
    test(DRIVER, async (t) => {
      const args = ['node_modules/codeceptjs/bin/codecept.js', 'run', '-c', 'test/browser/codecept.conf.js'];
      const [summary, passed] = /OK +\| (\d+) passed.*/.exec(
        await passes(run(process.execPath, args, { cwd: ROOT, env: { DRIVER } })),
      );
      assert.ok(Number(passed) > 0);
      t.diagnostic(summary);
    });
  }
});
