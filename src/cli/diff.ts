import { existsSync } from 'node:fs';
import path from 'node:path';
import { byText } from '../base/collections';
import { displayPath, readBytes } from '../base/read-file';
import { messageOf } from '../base/text';
import { FILE_NAME } from '../har/format';
import { parseHarBytes, readHar, type HarFile } from '../har/read-har';
import { BODIES_FOLDER } from '../har/shared-bodies';
import { redactorOf } from '../recording/audit';
import { readNoiseNotes } from '../recording/noise-notes';
import { compareRecordings, type EntryChange } from '../renewal/changes';
import type { FieldChange } from '../renewal/comparison';
import { withoutUnchangedFiles } from '../renewal/static-bodies';
import type { Redactor } from '../secrets/redactor';
import { UsageError, type Outcome } from './command';
import { asMarkdown, asPlainText, type Report } from './diff-text';
import { nameOf, recordingFilesIn } from './folder';
import { CommittedFolder } from './git';
import { noiseRows } from './noise-list';

export interface DiffOptions {
  base: string;
  markdown?: boolean;
  noise?: boolean;
}

export function diff(folder: string, wanted: string | undefined, options: DiffOptions): Outcome {
  const { base } = options;
  const committed = new CommittedFolder(folder, base);
  const oldFiles = committed.files.filter((file) => path.basename(file) === FILE_NAME);
  const files = [
    ...new Set([...oldFiles, ...(oldFiles.length > 0 && !existsSync(folder) ? [] : recordingFilesIn(folder))]),
  ].sort(byText);
  const places = wanted === undefined ? [] : [path.resolve(wanted), path.resolve(folder, wanted)];
  const readOld = (file: string, bytes: Buffer) =>
    parseHarBytes(bytes, `${displayPath(file)} at ${base}`, (name, isShared) =>
      committed.read(path.join(isShared ? path.join(folder, BODIES_FOLDER) : path.dirname(file), path.basename(name))),
    );
  const report: Report = { recordings: [], rewritten: [], noise: options.noise ? [] : undefined };
  let isFound = wanted === undefined;
  for (const file of files) {
    const now = attempt(() => (existsSync(file) ? readHar(file) : undefined));
    const old = attempt(() => {
      const bytes = oldFiles.includes(file) ? committed.read(file) : undefined;
      return bytes && (now.har && bytes.equals(readBytes(file)) ? now.har : readOld(file, bytes));
    });
    const name = nameOf(folder, file, now.har ?? old.har);
    if (wanted !== undefined && name !== wanted && !places.includes(file) && !places.includes(path.dirname(file)))
      continue;
    isFound = true;
    const error = old.error ?? now.error;
    const [before, after] = [old.har?.entries ?? [], now.har?.entries ?? []];
    const isSame = !error && old.har === now.har;
    const { entries = [], noise = [], rule } = error || isSame ? {} : compareRecordings(before, after);
    // The last save's note also has what the file does not show, since it stayed as it was.
    const noted = options.noise ? readNoiseNotes(file) : [];
    if (isSame && noted.length === 0) continue;
    const light = withoutUnchangedFiles(before, after);
    const mask = redactorOf(isSame ? light.fresh : [...light.old, ...light.fresh], {});
    const about = { name: mask.text(name), file: displayPath(file) };
    const rows = noiseRows(noted.length > 0 ? noted : noise);
    if (rows.length > 0)
      report.noise?.push({
        ...about,
        fields: rows.map((row) => ({ ...row, ...maskedField(row, mask), request: mask.text(row.request) })),
      });
    if (entries.length > 0 || error)
      report.recordings.push({
        ...about,
        change: error ? 'unreadable' : !old.har ? 'added' : !now.har ? 'gone' : 'changed',
        error,
        entries: entries.map((each) => masked(each, mask)),
        rule: rule && mask.text(rule) === rule ? `ignore: { response: [${rule}] }` : undefined,
      });
    else if (!isSame) report.rewritten.push(about);
  }
  if (!isFound)
    throw new UsageError(
      `There is no recording named "${wanted}", now or at ${base}. \`mock-request list\` shows them all.`,
    );
  return {
    json: { base, ...report },
    text: (options.markdown ? asMarkdown : asPlainText)(report, base),
    hasProblems: report.recordings.length > 0,
  };
}

function attempt(read: () => HarFile | undefined): { har?: HarFile; error?: string } {
  try {
    return { har: read() };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

/** An earlier commit may hold a secret, and this is pasted into pull requests. */
function masked({ request, scenario, sent, reason, fields, ...rest }: EntryChange, mask: Redactor): EntryChange {
  return {
    ...rest,
    request: mask.text(request),
    scenario: scenario && mask.text(scenario),
    sent: sent && mask.field('body', sent),
    reason: reason && mask.text(reason),
    fields: fields.map((each) => maskedField(each, mask)),
  };
}

function maskedField({ field, before, after, at }: FieldChange, mask: Redactor): FieldChange {
  const name = field.replace(/^request\./, '').replace(/^(headers\.set-cookie)\..*/, '$1');
  const side = field.startsWith('request.') ? 'request' : 'response';
  const value = (json: string | undefined) =>
    json?.startsWith('"')
      ? JSON.stringify(mask.field(name, JSON.parse(json) as string, side))
      : json && mask.field(name, json, side);
  return { field: mask.text(field), before: value(before), after: value(after), at };
}
