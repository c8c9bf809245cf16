import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const made = [];
process.on('exit', () => made.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A folder outside the checkout that goes when the process ends, holding `files`. */
export function tempFolder(files = {}) {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'mock-request-test-'));
  made.push(folder);
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(
      file,
      typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content, null, 2),
    );
  }
}

export function tempFile(name, content) {
  return path.join(tempFolder({ [name]: content }), name);
}

export function harFilesIn(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('recording.har'));
  return names.sort().map((name) => path.join(folder, name));
}

export function readLog(file) {
  return JSON.parse(readFileSync(file, 'utf8')).log;
}

export function editLog(file, edit) {
  const log = readLog(file);
  edit(log);
  writeFileSync(file, JSON.stringify({ log }, null, 2));
}

/** The one recording in a folder, as text. */
export function recordingIn(folder) {
  return readFileSync(harFilesIn(folder)[0], 'utf8');
}
