import { byText } from '../base/collections';
import type { FieldReader } from '../conversation/fields';
import { NO_SLOTS, compare } from '../conversation/pattern';
import { unpacked } from '../formats/compression';
import type { Format } from '../formats/format';
import { toHarSocket } from '../har/connections';
import { Entry } from '../har/entry';
import type { HarEntry } from '../har/format';
import { isSealed, withSealAside } from '../har/sealed';
import { toHarEntry } from '../har/to-har';
import { contentTypeOf, isStreamType } from '../http/body';
import type { BrowserCookie } from '../http/cookies';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { isSocketUrl, type SocketLog } from '../http/socket';
import { isCrossOrigin, splitUrl } from '../http/url';
import type { RedactOptions } from '../secrets/names';
import { Redactor, type Traffic } from '../secrets/redactor';

/** A live request on its way into a recording. */
export interface Capture {
  request: HttpRequest;
  startedAt: number;
  /** By `moment`. The second is absent until the response's head, or an error, has come. */
  sentAt: number;
  answeredAt?: number;
  /** Absent until the request ends. */
  outcome?: HttpResponse | NetworkError;
  time?: number;
  socket?: SocketLog;
  clockOffset: number;
  /** These three are as in the entry. */
  preflightMs: number;
  allowedHeaders: string | undefined;
  duringSteps: boolean | number;
  keepsFailures: boolean;
  isLent?: boolean;
  beforePersist?: (entry: HarEntry) => Promise<unknown>;
}

/** Learns in the order of the paths, not of arrival, so that placeholders seldom change their numbers. */
export function redactorFor(
  traffic: Traffic[],
  options: RedactOptions,
  {
    jar,
    taken,
    entered = [],
    formats,
  }: { jar?: BrowserCookie[]; taken?: string[]; entered?: string[]; formats?: readonly Format[] } = {},
): Redactor {
  const redactor = new Redactor(options, taken, formats);
  if (jar) redactor.learnJar(jar);
  const keyed = traffic.map((each, at) => ({ each, at, path: splitUrl(each.request.url).path }));
  for (const { each, at } of keyed.sort((a, b) => byText(a.path, b.path))) redactor.learn(each, 0, at);
  // Last, so that a password with a name of its own is called by that.
  for (const secret of entered) redactor.addEntered(secret);
  return redactor;
}

export function trafficOf({ request, outcome, socket }: Pick<Capture, 'request' | 'outcome' | 'socket'>): Traffic {
  return { request, response: outcome instanceof NetworkError ? undefined : outcome, messages: socket?.messages };
}

/** Their times are still those of `moment`. `now` stands for the end of a request that is still open. */
export async function toEntries(
  captures: Capture[],
  redactor: Redactor | undefined,
  read: FieldReader,
  now: number,
): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const capture of captures.filter(isWorthKeeping)) {
    const { startedAt, time = 0, beforePersist, socket, clockOffset } = capture;
    const outcome = isUnanswered(capture) ? new NetworkError('aborted') : capture.outcome!;
    const request = redactor?.request(capture.request) ?? unpacked(capture.request);
    const redacted =
      outcome instanceof NetworkError ? outcome : (redactor?.response(outcome, capture.request.url) ?? outcome);
    const times = { _sentAt: capture.sentAt, _answeredAt: (capture.outcome && capture.answeredAt) ?? now };
    const har: HarEntry = { ...times, ...toHarEntry(request, redacted, startedAt, time) };
    if (capture.preflightMs > 0) har._preflightMs = Math.round(capture.preflightMs * 10) / 10;
    if (capture.allowedHeaders !== undefined) har._allowedHeaders = capture.allowedHeaders;
    if (mayWrite(request)) har._duringSteps = capture.duringSteps;
    if (capture.isLent) har._lent = true;
    if (clockOffset !== 0) har._clockOffset = clockOffset;
    if (socket)
      Object.assign(har, toHarSocket(redactor?.socket(socket, capture.request) ?? socket, startedAt, capture.sentAt));
    if (socket && !socket.closing) har._openMs = Math.round(now - capture.sentAt);
    if (isUnanswered(capture)) har._unanswered = true;
    if (beforePersist) {
      await beforePersist(har);
      if (isSealed(har)) {
        entries.push(new Entry(withSealAside(har)));
        continue;
      }
      const { differences } = compare(read(request), NO_SLOTS, read(new Entry(har).request), () => false);
      if (differences.length > 0) har._unmatched = differences.map(({ field }) => field);
    }
    entries.push(new Entry(har));
  }
  return entries;
}

function isUnanswered({ outcome, sentAt }: Capture): boolean {
  if (!outcome || outcome instanceof NetworkError) return !outcome || outcome.reason === 'aborted';
  // The page aborted an ordinary call just after its head had come. Part of a JSON document is no stream.
  const { flow, body } = outcome;
  const type = contentTypeOf(outcome);
  const isPartOfDocument = !isStreamType(type) && (body.length === 0 || (/json/i.test(type) && !body.includes(0x0a)));
  return flow?.end === 'open' && isPartOfDocument && flow.endAt - sentAt < 1000;
}

/** A request that got no answer is kept, so that in replay it is no miss and uses up no other's answer. */
function isWorthKeeping(capture: Capture): boolean {
  const { outcome, keepsFailures } = capture;
  return keepsFailures || isUnanswered(capture) || (!(outcome instanceof NetworkError) && outcome!.status < 400);
}

function mayWrite({ method, url }: HttpRequest): boolean {
  return method !== 'GET' || isSocketUrl(url);
}

/** Whether an entry is from before the facts were recorded that judging a run needs. */
export function lacksFacts({ har, request }: Entry): boolean {
  return (
    (mayWrite(request) && har._duringSteps === undefined) ||
    (isCrossOrigin(request) && har._allowedHeaders === undefined)
  );
}
