import { byText, groupBy } from '../base/collections';
import type { BrowserCookie } from '../http/cookies';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { splitUrl } from '../http/url';
import type { RedactOptions } from '../secrets/names';

import { Redactor, type Traffic } from '../secrets/redactor';
import { Entry } from '../har/entry';
import { differences } from '../replay/entry-index';
import type { FieldReader } from '../replay/fields';
import type { HarEntry } from '../har/format';
import { toHarEntry } from '../har/to-har';

/** A live request on its way into a recording. */
export interface Capture {
  request: HttpRequest;
  startedAt: number;
  /** Absent until the request ends. */
  outcome?: HttpResponse | NetworkError;
  time?: number;
  keepsFailures: boolean;
  beforePersist?: (entry: HarEntry) => Promise<unknown>;
}

/** Learns in the order of the paths, not of arrival, so that placeholders seldom change their numbers. */
export function redactorFor(
  traffic: Traffic[],
  options: RedactOptions,
  jar?: BrowserCookie[],
  taken: string[] = [],
): Redactor {
  const redactor = new Redactor(options, taken);
  if (jar) redactor.learnJar(jar);
  const keyed = traffic.map((each) => ({ each, path: splitUrl(each.request.url).path }));
  for (const { each } of keyed.sort((a, b) => byText(a.path, b.path))) redactor.learn(each);
  return redactor;
}

export function trafficOf({ request, outcome }: Pick<Capture, 'request' | 'outcome'>): Traffic {
  return { request, response: outcome instanceof NetworkError ? undefined : outcome };
}

export async function toEntries(
  captures: Capture[],
  redactor: Redactor | undefined,
  read: FieldReader,
): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const capture of worthKeeping(captures)) {
    const { outcome = new NetworkError('aborted'), startedAt, time = 0, beforePersist } = capture;
    const request = redactor?.request(capture.request) ?? capture.request;
    const redacted = outcome instanceof NetworkError ? outcome : (redactor?.response(outcome) ?? outcome);
    const har = toHarEntry(request, redacted, startedAt, time);
    if (isUnanswered(capture)) har._unanswered = true;
    if (beforePersist) {
      await beforePersist(har);
      const changed = differences(read(request), read(new Entry(har).request)).map(({ field }) => field);
      if (changed.length > 0) har._unmatched = changed;
    }
    entries.push(new Entry(har));
  }
  return entries;
}

function isUnanswered({ outcome }: Capture): boolean {
  return !outcome || (outcome instanceof NetworkError && outcome.reason === 'aborted');
}

/** A request that got no answer is kept so that it is no miss in replay, unless the same request got one another time. */
function worthKeeping(captures: Capture[]): Capture[] {
  const sameRequest = ({ request }: Capture) =>
    `${request.method} ${request.url} ${request.body?.toString('latin1', 0, 10_000)}`;
  const answered = captures.some(isUnanswered)
    ? groupBy(
        captures.filter((each) => !isUnanswered(each)),
        sameRequest,
      )
    : undefined;
  return captures.filter((capture) => {
    if (isUnanswered(capture)) return !answered?.has(sameRequest(capture));
    return capture.keepsFailures || (!(capture.outcome instanceof NetworkError) && capture.outcome!.status < 400);
  });
}
