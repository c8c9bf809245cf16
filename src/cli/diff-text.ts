import { count, shorten } from '../base/text';
import type { EntryChange, FieldChange } from '../renewal/changes';

export interface RecordingChange {
  name: string;
  file: string;
  change: 'added' | 'gone' | 'changed' | 'unreadable';
  error?: string;
  entries: EntryChange[];
}

const SIGNS = { added: '+', gone: '-', changed: '~' };
const SHOWN_FIELDS = 30;
const SHOWN_LENGTH = 120;

export function asPlainText(recordings: RecordingChange[], base: string): string {
  const blocks = recordings.map(({ name, change, error, entries }) => [
    `${name} (${change})${error ? `: ${error}` : ''}`,
    ...entries.flatMap((entry) => [
      `  ${SIGNS[entry.change]} ${headline(entry, entries)}`,
      ...shownFields(entry).map(([field, before, after]) => `      ${field}: ${before} → ${after}`),
      ...moreFields(entry).map((line) => `      ${line}`),
    ]),
  ]);
  return [...blocks.map((lines) => lines.join('\n')), summary(recordings, base)].join('\n\n');
}

export function asMarkdown(recordings: RecordingChange[], base: string): string {
  const blocks = recordings.flatMap(({ name, change, error, entries }) => [
    `### ${code(name)} (${change})`,
    ...(error ? [code(error)] : []),
    ...entries.flatMap((entry) => {
      const rows = shownFields(entry).map(
        (cells) => `| ${cells.map((cell) => code(cell).replaceAll('|', '\\|')).join(' | ')} |`,
      );
      const table = rows.length > 0 ? [['| Field | Before | After |', '| --- | --- | --- |', ...rows].join('\n')] : [];
      return [`**${entry.change}** ${code(headline(entry, entries))}`, ...table, ...moreFields(entry)];
    }),
  ]);
  return [...blocks, summary(recordings, code(base))].join('\n\n');
}

function headline({ request, status, sent, scenario }: EntryChange, all: EntryChange[]): string {
  const isShared = all.some((other) => other.scenario !== scenario);
  const parts = [
    shorten(request, 2 * SHOWN_LENGTH),
    sent && shorten(sent.replace(/\s+/g, ' '), SHOWN_LENGTH),
    status && `➞ ${status}`,
    isShared && scenario && `in "${scenario}"`,
  ];
  return parts.filter(Boolean).join(' ').replace(/\s/g, ' ');
}

function shownFields({ fields }: EntryChange): string[][] {
  return fields
    .slice(0, SHOWN_FIELDS)
    .map((change) => [change.field.replace(/\s/g, ' '), ...aroundTheDifference(change)]);
}

function moreFields({ fields }: EntryChange): string[] {
  return fields.length > SHOWN_FIELDS
    ? [`And ${count(fields.length - SHOWN_FIELDS, 'more field')}; --json has them all.`]
    : [];
}

function aroundTheDifference({ before = '(none)', after = '(none)' }: FieldChange): string[] {
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const from = same > SHOWN_LENGTH / 2 ? same - 30 : 0;
  return [before, after].map((text) => (from > 0 ? '…' : '') + shorten(text.slice(from), SHOWN_LENGTH));
}

/** A span whose fence is longer than any run of backticks in it, so that a backend's text stays text. */
function code(text: string): string {
  const fence = '`'.repeat((text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0) + 1);
  const space = text.includes('`') ? ' ' : '';
  return fence + space + text.replace(/\s/g, ' ') + space + fence;
}

function summary({ length }: RecordingChange[], base: string): string {
  return length === 0
    ? `No recording differs from ${base}.`
    : `${count(length, 'recording differs', 'recordings differ')} from ${base}.`;
}
