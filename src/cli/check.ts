import { rm } from 'node:fs/promises';
import path from 'node:path';
import { displayPath, readBytes } from '../base/read-file';
import { count } from '../base/text';
import { replaceFile, withLock } from '../base/write-file';
import { readHar, type HarFile } from '../har/read-har';
import { sharedBodyOf, unusedBodies } from '../har/shared-bodies';
import { serialiseHar } from '../har/write-har';
import { NetworkError, asksForPage } from '../http/message';
import { findSecrets } from '../recording/audit';
import { redactorFor } from '../recording/capture';
import type { RedactOptions } from '../secrets/names';
import { redactTitle } from '../secrets/titles';
import { withoutPlaceholderNumbers } from '../values/placeholder';
import type { Outcome } from './command';
import { recordingsIn } from './folder';

interface Problem {
  file: string;
  kind: 'unreadable' | 'secret' | 'drift' | 'missing body';
  entry?: number;
  message: string;
  fixed?: boolean;
}

export async function check(
  folder: string,
  redact: RedactOptions,
  fix: boolean,
  openapi: string | undefined,
): Promise<Outcome> {
  const contract =
    openapi === undefined ? undefined : await (await import('../schemas/contract.js')).Contract.read(openapi);
  const problems: Problem[] = [];
  let checked = 0;
  const usedBodies = new Set<string | undefined>();
  const startedAt = Date.now();
  for (const stored of recordingsIn(folder)) {
    const file = displayPath(stored.file);
    checked++;
    if (!stored.har) {
      problems.push({ file, kind: 'unreadable', message: stored.error });
      continue;
    }
    const { findings, mask, redacted } = findSecrets(stored.har, redact);
    for (const har of fix ? redacted.entries : stored.har.entries.map((entry) => entry.har))
      usedBodies.add(sharedBodyOf(har));
    problems.push(...missingBodies(stored.har).map((problem) => ({ file, ...problem })));
    if (hasSecretInName(path.relative(folder, stored.file), stored.har, redact)) {
      const message = 'its name, or that of a scenario in it, holds a secret. Record it again, which renames it';
      problems.push({ file, kind: 'secret', message });
    }
    if (fix && findings.length > 0) await redactFile(stored.file, stored.name, redact);
    for (const { entry, request, places } of findings) {
      problems.push({
        file,
        kind: 'secret',
        entry,
        message: `${request} holds a secret in its ${places.join(', ')}`,
        fixed: fix,
      });
    }
    stored.har.entries.forEach((entry, index) => {
      const outcome = contract && entry.outcome();
      if (!outcome || outcome instanceof NetworkError || asksForPage(entry.request)) return;
      const drift = contract.check(entry.request, outcome);
      if (drift)
        problems.push({
          file,
          kind: 'drift',
          entry: index + 1,
          message: mask.text(`${drift.operation}: ${drift.breaches.join('; ')}`),
        });
    });
  }
  const isUseKnown = !problems.some(({ kind }) => kind === 'unreadable');
  for (const body of isUseKnown ? unusedBodies(folder, usedBodies, startedAt) : []) {
    if (!holdsSecret(readBytes(body), redact)) continue;
    if (fix) await rm(body);
    problems.push({
      file: displayPath(body),
      kind: 'secret',
      message: 'this body, which no recording uses, holds a secret',
      fixed: fix,
    });
  }
  const open = problems.filter(({ fixed }) => !fixed);
  const lines = problems.map(({ file, kind, entry, message, fixed }) =>
    kind === 'unreadable'
      ? message
      : `${file}${entry ? `, entry ${entry}` : ''}: ${message}${fixed ? ' (redacted now)' : ''}`,
  );
  const advice = open.some(({ kind }) => kind === 'secret') ? ' --fix redacts secrets; --keep names what is none.' : '';
  const summary = `Checked ${count(checked, 'recording')}: ${open.length > 0 ? count(open.length, 'problem') : 'no problems'}.${advice}`;
  return { json: { checked, problems }, text: [...lines, summary].join('\n'), hasProblems: open.length > 0 };
}

function missingBodies({ entries }: HarFile): Omit<Problem, 'file'>[] {
  return entries.flatMap((entry, index) => {
    const outcome = sharedBodyOf(entry.har) === undefined ? undefined : entry.outcome();
    const message = outcome instanceof NetworkError ? undefined : outcome?.bodyMissing;
    return message ? [{ kind: 'missing body' as const, entry: index + 1, message }] : [];
  });
}

function hasSecretInName(folder: string, { log, entries }: HarFile, redact: RedactOptions): boolean {
  const names = new Set([folder, log._recordingName, ...entries.map(({ har }) => har._scenario)]);
  return [...names].some(
    (name) => typeof name === 'string' && redactTitle(name, redact) !== withoutPlaceholderNumbers(name),
  );
}

function holdsSecret(body: Buffer, redact: RedactOptions): boolean {
  const traffic = { request: { method: 'GET', url: '/', headers: {} }, response: { status: 200, headers: {}, body } };
  return !redactorFor([traffic], redact).response(traffic.response).body.equals(body);
}

function redactFile(file: string, name: string, redact: RedactOptions): Promise<void> {
  return withLock(file, async () => {
    const { entries, log } = findSecrets(readHar(file), redact).redacted;
    await replaceFile(file, serialiseHar(name, entries, log));
  });
}
