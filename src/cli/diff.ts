import { existsSync } from 'node:fs';
import path from 'node:path';
import { byText } from '../base/collections';
import { displayPath } from '../base/read-file';
import { messageOf } from '../base/text';
import { FILE_NAME } from '../har/format';
import { parseHarBytes, readHar, type HarFile } from '../har/read-har';
import { BODIES_FOLDER } from '../har/shared-bodies';
import { redactorOf } from '../recording/audit';
import { changesBetween, type EntryChange } from '../renewal/changes';
import type { Redactor } from '../secrets/redactor';
import { UsageError, type Outcome } from './command';
import { asMarkdown, asPlainText, type RecordingChange } from './diff-text';
import { nameOf, recordingFilesIn } from './folder';
import { CommittedFolder } from './git';

export function diff(folder: string, wanted: string | undefined, base: string, isMarkdown: boolean): Outcome {
  const committed = new CommittedFolder(folder, base);
  const oldFiles = committed.files.filter((file) => path.basename(file) === FILE_NAME);
  const files = [
    ...new Set([...oldFiles, ...(oldFiles.length > 0 && !existsSync(folder) ? [] : recordingFilesIn(folder))]),
  ].sort(byText);
  const places = wanted === undefined ? [] : [path.resolve(wanted), path.resolve(folder, wanted)];
  const readOld = (file: string) =>
    parseHarBytes(committed.read(file), `${displayPath(file)} at ${base}`, (name, isShared) =>
      committed.read(path.join(isShared ? path.join(folder, BODIES_FOLDER) : path.dirname(file), path.basename(name))),
    );
  const recordings: RecordingChange[] = [];
  let isFound = wanted === undefined;
  for (const file of files) {
    const [old, now] = [
      attempt(() => (oldFiles.includes(file) ? readOld(file) : undefined)),
      attempt(() => (existsSync(file) ? readHar(file) : undefined)),
    ];
    const name = nameOf(folder, file, now.har ?? old.har);
    if (wanted !== undefined && name !== wanted && !places.includes(file) && !places.includes(path.dirname(file)))
      continue;
    isFound = true;
    const error = old.error ?? now.error;
    const [before, after] = [old.har?.entries ?? [], now.har?.entries ?? []];
    const changes = error ? [] : changesBetween(before, after);
    if (changes.length === 0 && !error) continue;
    const mask = redactorOf([...before, ...after], {});
    const change = error ? 'unreadable' : !old.har ? 'added' : !now.har ? 'gone' : 'changed';
    recordings.push({
      name: mask.text(name),
      file: displayPath(file),
      change,
      error,
      entries: changes.map((each) => masked(each, mask)),
    });
  }
  if (!isFound)
    throw new UsageError(
      `There is no recording named "${wanted}", now or at ${base}. \`mock-request list\` shows them all.`,
    );
  return {
    json: { base, recordings },
    text: (isMarkdown ? asMarkdown : asPlainText)(recordings, base),
    hasProblems: recordings.length > 0,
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
function masked({ request, scenario, sent, fields, ...rest }: EntryChange, mask: Redactor): EntryChange {
  const value = (field: string, json: string | undefined) =>
    json?.startsWith('"')
      ? JSON.stringify(mask.field(field, JSON.parse(json) as string))
      : json && mask.field(field, json);
  return {
    ...rest,
    request: mask.text(request),
    scenario: scenario && mask.text(scenario),
    sent: sent && mask.field('body', sent),
    fields: fields.map(({ field, before, after }) => ({
      field: mask.text(field),
      before: value(field, before),
      after: value(field, after),
    })),
  };
}
