import assert from 'node:assert/strict';
import { ROOT } from '../../support/files.js';
import { passes, run } from '../../support/run.js';

/** Resolves with CodeceptJS's summary, or rejects with all of its output. */
export async function runSuite(DRIVER) {
  const args = ['node_modules/codeceptjs/bin/codecept.js', 'run', '-c', 'test/browser/codecept.conf.js'];
  const output = await passes(run(process.execPath, args, { cwd: ROOT, env: { DRIVER } }));
  assert.match(output, /OK +\| [1-9]\d* passed/);
  return /OK +\| (.*)/.exec(output)[1];
}
