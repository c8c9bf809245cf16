import { displayPath } from '../base/read-file';
import { count } from '../base/text';
import { replaceFile, withLock } from '../base/write-file';
import { NetworkError, asksForPage } from '../http/message';
import { findSecrets } from '../recording/audit';
import { readHar } from '../har/read-har';
import { serialiseHar } from '../har/write-har';
import type { RedactOptions } from '../secrets/names';
import type { Outcome } from './command';
import { recordingsIn } from './folder';

interface Problem {
  file: string;
  kind: 'unreadable' | 'secret' | 'drift';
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
  for (const stored of recordingsIn(folder)) {
    const file = displayPath(stored.file);
    checked++;
    if (!stored.har) {
      problems.push({ file, kind: 'unreadable', message: stored.error });
      continue;
    }
    const { findings, mask } = findSecrets(stored.har, redact);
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

function redactFile(file: string, name: string, redact: RedactOptions): Promise<void> {
  return withLock(file, async () => {
    const { entries, log } = findSecrets(readHar(file), redact).redacted;
    await replaceFile(file, serialiseHar(name, entries, log));
  });
}
