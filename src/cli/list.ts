import { statSync } from 'node:fs';
import { displayPath } from '../base/read-file';
import { formatSize } from '../base/text';
import type { Outcome } from './command';
import { recordingsIn } from './folder';
import { formatAge, formatTable, toIsoDate } from './format';

export function list(folder: string): Outcome {
  const recordings = Array.from(recordingsIn(folder), ({ name, file, har, error }) => {
    const oldest =
      har?.entries.reduce((time, { recordedAt }) => Math.min(time, recordedAt || Infinity), Infinity) ?? NaN;
    return {
      name,
      file: displayPath(file),
      entries: har?.entries.length ?? null,
      bytes: statSync(file).size,
      recordedAt: toIsoDate(oldest),
      error,
    };
  });
  const rows = recordings.map(({ name, entries, bytes, recordedAt, file }) => [
    name,
    String(entries ?? 'unreadable'),
    formatSize(bytes),
    formatAge(Date.parse(recordedAt ?? '')),
    file,
  ]);
  const errors = recordings.flatMap(({ error }) => error ?? []);
  const text =
    rows.length > 0
      ? formatTable([['Name', 'Entries', 'Size', 'Age', 'File'], ...rows])
      : `No recordings in ${displayPath(folder)}.`;
  return { json: { recordings }, text: [text, ...errors].join('\n'), hasProblems: errors.length > 0 };
}
