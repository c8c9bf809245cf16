// Usage: npm test [-- unit runner browser package stacks]
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT, tempFolder } from './support/files.js';

const STAGES = ['unit', 'runner', 'browser', 'package', 'stacks'];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : STAGES;
const totals = { pass: 0, fail: 0, cancelled: 0, skipped: 0 };

// One stage at a time: packing rebuilds dist, which the others are reading.
for (const stage of wanted) {
  if (!STAGES.includes(stage)) throw new Error(`There is no stage "${stage}". The stages: ${STAGES.join(', ')}.`);
  console.log(`\n== ${stage}`);
  if (stage === 'stacks') await import('./stacks/install.js');
  const tap = path.join(tempFolder(), 'results.tap');
  const reporters = [
    '--test-reporter=spec',
    '--test-reporter-destination=stdout',
    '--test-reporter=tap',
    `--test-reporter-destination=${tap}`,
  ];
  const args = ['--test', '--test-concurrency=2', '--test-timeout=600000', ...reporters, `test/${stage}/**/*.test.js`];
  if (spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  for (const [, kind, amount] of readFileSync(tap, 'utf8').matchAll(/^# (pass|fail|cancelled|skipped) (\d+)$/gm))
    totals[kind] += Number(amount);
}
console.log(`\n${totals.pass} passed, ${totals.fail + totals.cancelled} failed, ${totals.skipped} skipped`);
