import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../base/checks';
import { unpacked } from '../formats/compression';
import { readSocketLog, toHarSocket } from '../har/connections';
import type { Entry } from '../har/entry';
import type { HarEntry, HarLog } from '../har/format';
import type { HarFile } from '../har/read-har';
import { toHarEntry } from '../har/to-har';
import type { HttpRequest } from '../http/message';
import type { SocketLog } from '../http/socket';
import type { RedactOptions } from '../secrets/names';
import type { Redactor, Traffic } from '../secrets/redactor';
import { standInsIn } from '../values/stand-ins';
import { redactorFor, trafficOf } from './capture';

/** What we add to another tool's entry. */
const PLACING = ['_sentAt', '_answeredAt', '_unanswered', '_unmatched'];

export interface Audit {
  /** Each says where a secret is, and never what it is. */
  findings: { entry?: number; request: string; places: string[] }[];
  redacted: { log: HarLog; entries: HarEntry[] };
  mask: Redactor;
}

/** Looks for secrets that are still in a file, and makes its content without them. Clean entries stay as they are. */
export function findSecrets({ log, entries }: HarFile, options: RedactOptions): Audit {
  const mask = redactorOf(entries, options);
  const findings: Audit['findings'] = [];
  const redacted = entries.map((entry, index) => {
    const places = placesOfSecrets(entry, mask);
    if (places.length === 0) return entry.har;
    findings.push({ entry: index + 1, request: `${entry.request.method} ${mask.text(entry.request.url)}`, places });
    return rewrite(entry, mask);
  });
  const rest = { ...log, entries: [], _unanswered: undefined };
  const restRedacted = maskStrings(rest, mask) as HarLog;
  if (!isDeepStrictEqual(rest, restRedacted)) findings.push({ request: 'The file', places: ['pages or comments'] });
  return { findings, redacted: { log: restRedacted, entries: redacted }, mask };
}

export function redactorOf(entries: Entry[], options: RedactOptions): Redactor {
  return redactorFor(
    entries.flatMap((entry) => [trafficIn(entry), { request: copiesIn(entry) }]),
    options,
    { taken: entries.flatMap(({ har }) => standInsIn(JSON.stringify(har))) },
  );
}

/** The entry as we would have written it, redacted. Other tools' own fields are left out, since they can hold anything. */
export function rewrite(entry: Entry, mask: Redactor): HarEntry {
  const { har } = entry;
  const outcome = entry.outcome();
  const redacted = 'status' in outcome ? mask.response(outcome, entry.request.url) : outcome;
  const startedAt = entry.recordedAt || Date.now();
  const facts = Object.entries(har).filter(([name]) => (har._writtenBy ? PLACING.includes(name) : isFact(name)));
  return {
    _id: har._id,
    _order: har._order,
    _scenario: har._scenario,
    ...(maskStrings(Object.fromEntries(facts), mask) as Partial<HarEntry>),
    _origins: har._origins,
    _given: har._given?.filter((value) => mask.text(String(value)) === value),
    ...toHarEntry(mask.request(entry.request), redacted, startedAt, Math.max(0, Number(har.time) || 0)),
    ...(entry.isSocket && toHarSocket(mask.socket(socketOf(entry), entry.request), startedAt, har._sentAt ?? 0)),
    comment: typeof har.comment === 'string' ? mask.text(har.comment) : undefined,
  };
}

/** A field of ours that says something about an entry, and is neither its name nor a part of its traffic. */
function isFact(name: string): boolean {
  return name.startsWith('_') && !/^_(id|scenario|stream|sealed|webSocket\w+)$/.test(name);
}

export function placesOfSecrets(entry: Entry, mask: Redactor): string[] {
  const { request, response, messages = [] } = trafficIn(entry);
  const places = isDeepStrictEqual(mask.messages(messages, request), messages) ? [] : ['messages'];
  const compare = (side: string, before: Pick<HttpRequest, 'body'> & { headers: object }, after: typeof before) => {
    const redactedHeaders = new Map(Object.entries(after.headers));
    for (const [name, value] of Object.entries(before.headers)) {
      if (!isDeepStrictEqual(value, redactedHeaders.get(name))) places.push(`${side} header ${name}`);
    }
    if (!isDeepStrictEqual(before.body, after.body)) places.push(`${side} body`);
  };
  const redactedRequest = mask.request(request);
  if (redactedRequest.url !== request.url) places.push('URL');
  compare('request', request, redactedRequest);
  if (response) compare('response', response, mask.response(response, request.url));
  if (places.length > 0) return places;
  const copies = copiesIn(entry);
  const rest = {
    ...entry.har,
    _id: '',
    _scenario: '',
    _webSocketMessages: undefined,
    response: { ...entry.har.response, content: undefined },
  };
  const isClean = isDeepStrictEqual(mask.request(copies), copies) && isDeepStrictEqual(maskStrings(rest, mask), rest);
  return isClean ? [] : ['cookie or parameter lists, or other fields'];
}

function trafficIn(entry: Entry): Traffic {
  return trafficOf({ request: unpacked(entry.request), outcome: entry.outcome(), socket: socketOf(entry) });
}

function socketOf({ har }: Entry): SocketLog {
  return readSocketLog(har, har._sentAt ?? 0);
}

/** HAR repeats cookies and parameters in lists of their own. Nothing serves those, but a secret in them is still on disk. */
function copiesIn({ har }: Entry): HttpRequest {
  const { request, response } = har as unknown as Record<string, Record<string, unknown> | undefined>;
  const pairs = (...lists: unknown[]) =>
    lists
      .flatMap((list) => (Array.isArray(list) ? list.filter(isRecord) : []))
      .map(({ name, value = '' }): [string, string] => [String(name), String(value)]);
  const query = new URLSearchParams(pairs(request?.queryString, har.request.postData?.params)).toString();
  const cookie = pairs(request?.cookies, response?.cookies)
    .map((pair) => pair.join('='))
    .join('; ');
  return { method: 'GET', url: `/?${query}`, headers: { cookie }, body: undefined };
}

function maskStrings(value: unknown, mask: Redactor): unknown {
  if (typeof value === 'string') return mask.text(value);
  if (Array.isArray(value)) return value.map((item) => maskStrings(item, mask));
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, maskStrings(item, mask)]))
    : value;
}
