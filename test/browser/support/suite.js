import { ROOT } from '../../support/files.js';
import { run } from '../../support/run.js';

/** Resolves with CodeceptJS's summary, or rejects with the scenarios that failed. */
export async function runSuite(DRIVER) {
  const args = ['node_modules/codeceptjs/bin/codecept.js', 'run', '-c', 'test/browser/codecept.conf.js'];
  const { code, output } = await run(process.execPath, args, { cwd: ROOT, env: { DRIVER } });
  const summary = /OK +\| ([1-9]\d* passed.*)/.exec(output)?.[1];
  // A run that crashed has no list of failures, and then all of its output may matter.
  if (code !== 0 || !summary) throw new Error(output.slice(Math.max(0, output.indexOf('-- FAILURES'))));
  return summary;
}
