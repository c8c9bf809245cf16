import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import type { TestInfo } from '@playwright/test';
import { ProcessJournal, tellLauncher } from '../process-journal';
import { FILTERED } from '../run-notes';

/** Any other argument may narrow the run down. */
const HARMLESS_WITH_VALUE =
  /^(-c|--config|-j|--workers|--reporter|--retries|--timeout|--output|--trace|--repeat-each|--shard)$/;
const HARMLESS = /^--(headed|quiet|fully-parallel|forbid-only)$/;
const TEST_FILE = /\.(spec|test|setup|e2e)\.[cm]?[jt]sx?$/;

/** The runner loads the test files, and so this module, before it starts its workers. */
export function keepJournalInRunner(): void {
  if (process.env.TEST_WORKER_INDEX !== undefined) return;
  const journal = new ProcessJournal();
  const args = process.argv.slice(3);
  const isHarmless = (argument: string, index: number) =>
    HARMLESS.test(argument) ||
    HARMLESS_WITH_VALUE.test(argument.replace(/=.*/, '')) ||
    HARMLESS_WITH_VALUE.test(args[index - 1] ?? '');
  process.once('exit', (code) => journal.close(code === 0, () => (args.every(isHarmless) ? undefined : FILTERED)));
}

let hasNoted = false;

/** No fixture hears of a test that is skipped or left out by `only`, so the files' text has to tell. */
export function noteTestFiles({ config, project }: TestInfo): void {
  if (hasNoted) return;
  hasNoted = true;
  const sources = testFilesIn(project.testDir).map((file) => ({ file, text: readFileSync(file, 'utf8') }));
  const isNarrowed = [config, project].some(({ grep, grepInvert }) => String(grep) !== '/.*/' || grepInvert);
  tellLauncher({
    shard: config.shard ?? undefined,
    unfit: isNarrowed || sources.some(({ text }) => /\.only\(/.test(text)) ? FILTERED : undefined,
    excused: sources
      .filter(({ text }) => /\.(skip|fixme)\(/.test(text))
      .map(({ file }) => `${path.relative(config.rootDir, file).replaceAll('\\', '/')}: *`),
  });
}

function testFilesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) return /^(node_modules$|\.)/.test(entry.name) ? [] : testFilesIn(file);
    return TEST_FILE.test(entry.name) ? [file] : [];
  });
}
