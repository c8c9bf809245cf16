import { randomUUID } from 'node:crypto';
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { privateFolder } from '../base/private-folder';
import type { TestValues } from '../har/format';
import type { Values } from '../test-values/ledger';

/* A run's set-up hands values to tests in other processes, by files or variables of its own. This tells them which. */

const NAME_VARIABLE = 'MOCK_REQUEST_RUN_VALUES';

/** Called before workers start, which inherit the file's name. */
export function openRunValues(): void {
  if (process.env[NAME_VARIABLE]) return;
  process.env[NAME_VARIABLE] = randomUUID();
  let file: string | undefined;
  try {
    file = fileOfRun();
  } catch {
    // The first process that has something to share says what is wrong with the folder.
  }
  process.once('exit', () => file && rmSync(file, { force: true }));
}

export function shareWithRun(title: string, values: Values): void {
  appendFileSync(fileOfRun(), `${JSON.stringify([title, values])}\n`, { mode: 0o600 });
}

export function valuesOfRun(): TestValues {
  try {
    const lines = readFileSync(fileOfRun(), 'utf8').split('\n').slice(0, -1);
    return Object.fromEntries(lines.map((line) => JSON.parse(line) as [string, Values]));
  } catch {
    return {};
  }
}

function fileOfRun(): string {
  return path.join(privateFolder(), `values-${path.basename(process.env[NAME_VARIABLE] ?? '')}`);
}
