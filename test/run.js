// Usage: npm test, npm run test:all, or either with stages: -- unit browser runner package stacks mutation
import { spawnSync } from 'node:child_process';
import { globSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT, tempFolder } from './support/files.js';

const STAGES = ['unit', 'browser', 'runner', 'package', 'stacks', 'mutation'];
/** What `npm test` runs: it needs Chromium alone, and has five minutes. `npm run test:all` runs the rest. */
const QUICK = ['test/unit/**/*.test.js', 'test/browser/chromium.test.js', 'test/runner/{cli,cli-diff,docs}.test.js'];

const quickFiles = globSync(QUICK, { cwd: ROOT });
const filesOf = (stage) => globSync(stage === 'unit' ? QUICK[0] : `test/${stage}/*.test.js`, { cwd: ROOT });

function batchesFor(args) {
  const named = args.filter((argument) => argument !== '--rest');
  const unknown = named.find((stage) => !STAGES.includes(stage));
  if (unknown) throw new Error(`There is no stage "${unknown}". The stages: ${STAGES.join(', ')}.`);
  if (named.length > 0) return named.map((stage) => [stage, filesOf(stage)]);
  if (!args.includes('--rest')) return [['quick', quickFiles]];
  const restOf = (...stages) => [
    stages.join(', '),
    stages.flatMap(filesOf).filter((file) => !quickFiles.includes(file)),
  ];
  // The browser stage fills two cores by itself. The others share a queue, so that no core waits at a stage's end.
  return [restOf('browser'), restOf('package', 'runner', 'mutation', 'stacks')];
}

const totals = { pass: 0, fail: 0, cancelled: 0, skipped: 0 };
for (const [name, files] of batchesFor(process.argv.slice(2))) {
  if (files.length === 0) continue;
  console.log(`\n== ${name}`);
  if (name.includes('stacks')) await import('./stacks/install.js');
  const tap = path.join(tempFolder(), 'results.tap');
  const reporters = [
    '--test-reporter=spec',
    '--test-reporter-destination=stdout',
    '--test-reporter=tap',
    `--test-reporter-destination=${tap}`,
  ];
  const args = ['--test', '--test-concurrency=2', '--test-timeout=900000', ...reporters, ...files];
  if (spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  for (const [, kind, amount] of readFileSync(tap, 'utf8').matchAll(/^# (pass|fail|cancelled|skipped) (\d+)$/gm))
    totals[kind] += Number(amount);
}
console.log(`\n${totals.pass} passed, ${totals.fail + totals.cancelled} failed, ${totals.skipped} skipped`);
