import { randomUUID } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { writeRun, type RunNote } from './run-notes';

const FOLDER_VARIABLE = 'MOCK_REQUEST_RUN_NOTES';

/** For runners whose workers are processes. The launcher names a folder for their notes, and sums those up at the end. */
export class ProcessJournal {
  readonly #startedAt = Date.now();
  readonly #folder = (process.env[FOLDER_VARIABLE] = path.join(os.tmpdir(), `mock-request-run-${randomUUID()}`));

  /** `judge` may find the run unfit by its notes. */
  close(hasPassed: boolean, judge: (notes: RunNote[]) => string | undefined): void {
    const files = existsSync(this.#folder) ? readdirSync(this.#folder) : [];
    const lines = files.flatMap((name) => readFileSync(path.join(this.#folder, name), 'utf8').split('\n').slice(0, -1));
    rmSync(this.#folder, { recursive: true, force: true });
    const notes = lines.map((line) => JSON.parse(line) as RunNote);
    writeRun([{ unfit: judge(notes) }, ...notes], this.#startedAt, hasPassed);
  }
}

export function tellLauncher(note: RunNote): void {
  const folder = process.env[FOLDER_VARIABLE];
  if (!folder) return;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  appendFileSync(path.join(folder, String(process.pid)), `${JSON.stringify(note)}\n`);
}
