import { groupBy } from '../base/collections';
import { count, sharedStart, shorten } from '../base/text';
import type { EntryChange } from '../renewal/changes';
import type { FieldChange } from '../renewal/comparison';
import type { NoiseRow } from './noise-list';

interface Named {
  name: string;
  file: string;
}

interface RecordingChange extends Named {
  change: 'added' | 'gone' | 'changed' | 'unreadable';
  error?: string;
  entries: EntryChange[];
  /** The option that would make this no change, if one field is all that differs. */
  rule?: string;
}

export interface Report {
  recordings: RecordingChange[];
  /** Files that differ in nothing that a page could tell, as after they were deleted and recorded anew. */
  rewritten: Named[];
  noise?: (Named & { fields: NoiseRow[] })[];
}

const IF_NO_MATTER = 'If that varies and does not matter, set';
const SIGNS = { added: '+', gone: '-', changed: '~' };
const SHOWN_FIELDS = 30;
const SHOWN_LENGTH = 120;

export function asPlainText(report: Report, base: string): string {
  const changes = report.recordings.map(({ name, change, error, entries, rule }) => [
    `${name} (${change})${error ? `: ${error}` : ''}`,
    ...entries.flatMap((entry) => [
      `  ${SIGNS[entry.change]} ${headline(entry, entries)}`,
      ...shownFields(entry).map(([field, before, after]) => `      ${field}: ${before} → ${after}`),
      ...remarksOn(entry, (text) => text).map((line) => `      ${line}`),
    ]),
    ...(rule ? [`  ${IF_NO_MATTER} ${rule}`] : []),
  ]);
  const noise = (report.noise ?? []).map(({ name, fields }) => [
    `${name} (taken for noise)`,
    ...[...groupBy(fields, ({ request }) => request)].flatMap(([request, rows]) => [
      `  = ${shorten(request, 2 * SHOWN_LENGTH)}`,
      ...rows.map((row) => `      ${oneLine(row.field)}: ${aroundTheDifference(row).join(' → ')} (${kindOf(row)})`),
    ]),
  ]);
  return [...[...changes, ...noise].map((lines) => lines.join('\n')), ...summary(report, base, oneLine)].join('\n\n');
}

export function asMarkdown(report: Report, base: string): string {
  const changes = report.recordings.flatMap(({ name, change, error, entries, rule }) => [
    `### ${code(name)} (${change})`,
    ...(error ? [code(error)] : []),
    ...entries.flatMap((entry) => [
      `**${entry.change}** ${code(headline(entry, entries))}`,
      ...table(['Field', 'Before', 'After'], shownFields(entry)),
      ...remarksOn(entry, code),
    ]),
    ...(rule ? [`${IF_NO_MATTER} ${code(rule)}`] : []),
  ]);
  const noise = (report.noise ?? []).flatMap(({ name, fields }) => [
    `### ${code(name)} (taken for noise)`,
    ...table(
      ['Request', 'Field', 'Before', 'After', 'Taken for'],
      fields.map((row) => [shorten(row.request, SHOWN_LENGTH), row.field, ...aroundTheDifference(row), kindOf(row)]),
    ),
  ]);
  return [...changes, ...noise, ...summary(report, base, code)].join('\n\n');
}

function table(heads: string[], rows: string[][]): string[] {
  const cells = rows.map((row) => row.map((cell) => code(cell).replaceAll('|', '\\|')));
  const lines = [heads, heads.map(() => '---'), ...cells].map((row) => `| ${row.join(' | ')} |`);
  return rows.length > 0 ? [lines.join('\n')] : [];
}

function kindOf({ kind, times }: NoiseRow): string {
  return times > 1 ? `${kind}, ${times} times` : kind;
}

function oneLine(text: string): string {
  return text.replace(/\s/g, ' ');
}

function headline({ request, status, sent, scenario }: EntryChange, all: EntryChange[]): string {
  const isShared = all.some((other) => other.scenario !== scenario);
  const parts = [
    shorten(request, 2 * SHOWN_LENGTH),
    sent && shorten(sent.replace(/\s+/g, ' '), SHOWN_LENGTH),
    status && `➞ ${status}`,
    isShared && scenario && `in "${scenario}"`,
  ];
  return oneLine(parts.filter(Boolean).join(' '));
}

function shownFields({ fields }: EntryChange): string[][] {
  return fields.slice(0, SHOWN_FIELDS).map((change) => [oneLine(change.field), ...aroundTheDifference(change)]);
}

function remarksOn({ fields, reason }: EntryChange, quote: (text: string) => string): string[] {
  const more = fields.length - SHOWN_FIELDS;
  return [
    ...(reason ? [quote(reason)] : []),
    ...(more > 0 ? [`And ${count(more, 'more field')}; --json has them all.`] : []),
  ];
}

function aroundTheDifference({ before = '(none)', after = '(none)', at }: FieldChange): string[] {
  const same = at ?? sharedStart(before, after);
  const from = same > SHOWN_LENGTH / 2 ? same - 30 : 0;
  return [before, after].map((text) => (from > 0 ? '…' : '') + shorten(text.slice(from), SHOWN_LENGTH));
}

/** A span whose fence is longer than any run of backticks in it, so that a backend's text stays text. */
function code(text: string): string {
  const fence = '`'.repeat((text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0) + 1);
  const space = text.includes('`') ? ' ' : '';
  return fence + space + oneLine(text) + space + fence;
}

function summary({ recordings, rewritten, noise }: Report, base: string, quote: (text: string) => string): string[] {
  const names = rewritten.map(({ name }) => quote(name)).join(', ');
  return [
    recordings.length === 0
      ? `No recording differs from ${quote(base)}${names && ' in what a page would get'}.`
      : `${count(recordings.length, 'recording differs', 'recordings differ')} from ${quote(base)}.`,
    ...(names
      ? [`Rewritten with other ids, times or layout only${noise ? '' : ' (--noise lists them)'}: ${names}`]
      : []),
    ...(noise?.length === 0 ? ['Nothing was taken for noise.'] : []),
  ];
}
