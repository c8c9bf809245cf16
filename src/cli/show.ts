import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { distance } from 'fastest-levenshtein';
import { minBy } from '../base/collections';
import { displayPath } from '../base/read-file';
import { formatSize, shorten } from '../base/text';
import { readSocketLog } from '../har/connections';
import type { Entry } from '../har/entry';
import { contentTypeOf } from '../http/body';
import { isEventStream } from '../http/flow';
import { NetworkError, type HttpResponse } from '../http/message';
import type { Message } from '../http/socket';
import { EventStreamParser } from '../page/event-stream';
import { redactorFor } from '../recording/capture';
import { renderReport } from '../report/page';
import { messageLines, type ReportedRequest } from '../report/rows';
import { UsageError, type Outcome } from './command';
import { recordingsIn, type Stored } from './folder';
import { formatAge, formatTable, toIsoDate } from './format';

export function show(folder: string, wanted: string, html: string | boolean | undefined): Outcome {
  const { name, file, har, error } = findRecording(folder, wanted);
  if (!har) throw new Error(error);
  const requests = har.entries.map((entry): ReportedRequest => {
    const outcome = entry.outcome();
    const startedAt = entry.recordedAt || 0;
    const ending =
      outcome instanceof NetworkError
        ? { error: entry.har._unanswered ? 'unanswered' : outcome.reason }
        : { response: outcome };
    const endedAt = startedAt + Math.round(Number(entry.har.time) || 0);
    return {
      request: entry.request,
      ...ending,
      messages: messagesOf(entry, outcome),
      source: 'entry',
      answeredBy: () => entry.har._scenario ?? '',
      startedAt,
      endedAt,
    };
  });
  const mask = redactorFor(requests, {});
  if (html) {
    const target = path.resolve(
      html === true ? path.join('output', `${path.basename(path.dirname(file))}.traffic.html`) : html,
    );
    if (/\.har$/i.test(target))
      throw new UsageError(`--html takes the page to write, and ${displayPath(target)} is a HAR file.`);
    mkdirSync(path.dirname(target), { recursive: true });
    writeFileSync(target, renderReport(name, requests, mask));
    return { json: { name, report: target }, text: `Wrote ${displayPath(target)}` };
  }
  const entries = requests.map(({ request, response, error, startedAt, answeredBy, messages = [] }) => ({
    ...(request.caller && { caller: request.caller }),
    method: request.method,
    url: mask.text(request.url),
    status: response?.status ?? null,
    error: error ?? response?.bodyMissing,
    bytes: response?.body.length ?? 0,
    recordedAt: toIsoDate(startedAt || NaN),
    scenario: answeredBy!() || null,
    ...(messages.length > 0 && { messages: messageLines(messages, request, mask) }),
  }));
  const rows = entries.map(({ caller, method, url, status, error, bytes, recordedAt, scenario }, index) => [
    String(index + 1),
    shorten(`${caller ? `(${caller}) ` : ''}${method} ${url}`, 100),
    String(status ?? error),
    status && error ? 'no body' : formatSize(bytes),
    formatAge(Date.parse(recordedAt ?? '')),
    scenario ?? '',
  ]);
  const table = formatTable([['#', 'Request', 'Status', 'Size', 'Age', 'Scenario'], ...rows])
    .split('\n')
    .flatMap((line, index) => [
      line,
      ...(entries[index - 1]?.messages ?? []).map((text) => `     ${shorten(text.replace(/\s/g, ' '), 160)}`),
    ])
    .join('\n');
  return { json: { name, file: displayPath(file), entries }, text: `${name}  ${displayPath(file)}\n\n${table}` };
}

function messagesOf({ har }: Entry, outcome: HttpResponse | NetworkError): Message[] {
  if (outcome instanceof NetworkError || !isEventStream(contentTypeOf(outcome))) return readSocketLog(har, 0).messages;
  return new EventStreamParser().read(outcome.body.toString()).map(({ data }) => ({ from: 'server', data, at: 0 }));
}

/** By its name, its folder or its file. */
function findRecording(folder: string, wanted: string): Stored {
  const names: string[] = [];
  const places = [path.resolve(wanted), path.resolve(folder, wanted)];
  for (const stored of recordingsIn(folder)) {
    if (stored.name === wanted || places.includes(stored.file) || places.includes(path.dirname(stored.file)))
      return stored;
    names.push(stored.name);
  }
  const nearest = minBy(names, (name) => (name.includes(wanted) ? 0 : distance(name, wanted)));
  throw new UsageError(
    `There is no recording named "${wanted}" in ${displayPath(folder)}.${nearest ? ` The nearest is "${nearest}".` : ''} \`mock-request list\` shows them all.`,
  );
}
