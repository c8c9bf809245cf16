import { escapeRegExp } from '../base/text';
import { looksLikeTelemetry } from '../conversation/evidence';
import type { HttpRequest } from '../http/message';
import type { Difference } from '../matching/difference';
import { Verbatim } from '../matching/explanation';
import { isOperationField } from '../protocols/all';
import { isRead } from '../protocols/calls';
import { isFrame } from '../protocols/frames';
import { reportIn } from '../protocols/telemetry';
import type { Closest } from '../replay/closest';
import { roleOf } from '../values/field-names';
import { breaksIn } from '../values/randomness';
import { addressOf, ignoringField, quoted, ruleNamesIn, specFor } from './option-text';

export const RECORD_AGAIN = 'record again with MOCK_MODE=record';
/** A request that differs in more fields than this is another request. */
const MOST_TO_IGNORE = 4;
/** Keeps a pattern for the parts of a typed text short enough to read. */
const MOST_PARTS = 30;

/** The fix that fits how a request differs from the closest entry. */
export function adviceOn(closest: Closest, baseUrl?: string): string {
  const { differences, cause, sent } = closest;
  const fields = differences.map(({ field }) => field);
  const origin = differences.find(({ field }) => field === 'origin');
  const ifChanged = `If the request has changed for good, ${RECORD_AGAIN}.`;
  if (!origin && !isFrame(sent) && !isRead(sent) && looksLikeTelemetry(sent))
    return `If this is analytics, which differs from run to run, set ignore: { requests: [${specFor(sent, baseUrl)}] }. Otherwise ${RECORD_AGAIN}.`;
  if (cause === 'header') return `Only this header tells the recorded requests apart. ${ifChanged}`;
  if (cause === 'clock')
    return `The dates differ by the recording's age. Set clock: 'recorded', so that the page runs on the day it was recorded.`;
  if (cause === 'given') {
    return `The page did not make this value up: a server or the test gave it. If it is the right one, ${RECORD_AGAIN}.`;
  }
  if (cause === 'bound') {
    return `An earlier request of this run sent another value for the recorded one. If the page is right to send a new one, ${RECORD_AGAIN}.`;
  }
  if (fields.includes('path') || fields.includes('method')) {
    const pattern = fields.length === 1 && cause !== 'choice' ? patternOf(differences[0]!) : undefined;
    return pattern
      ? `If that part of the path changes on every run, set ignore: { path: [${quoted(pattern)}] }. Otherwise ${RECORD_AGAIN}.`
      : `If this request is new, ${RECORD_AGAIN}. If it does not belong in the recording, mock it or add it to allow.`;
  }
  if (origin) {
    return (
      `It was recorded at another origin. Name the origin, as in origins: { api: '${String(origin.actual).replace(/^ws/, 'http')}' }, ` +
      `and ${RECORD_AGAIN}: entries then follow the name.`
    );
  }
  if (fields.includes('headers.range'))
    return `Only the ranges that were recorded replay. Mock the request, or ${RECORD_AGAIN}.`;
  const headers = ruleNamesIn('headers', fields).map(quoted);
  if (headers.length > 0) {
    return `If the header does not matter, leave it out with matchRequestsBy: { headers: { exclude: [${headers.join(', ')}] } }. Otherwise ${RECORD_AGAIN}.`;
  }
  if (differences.length > 0 && differences.every(isBuiltAnew) && !isFrame(sent)) {
    const option = ignoringField(...fields) ?? `ignore: { requests: [${specFor(sent, baseUrl)}] }`;
    return `If the page makes this anew in each run, as it does a zip, no recording can match it: set ${option}. Otherwise ${RECORD_AGAIN}.`;
  }
  const onPart = differences.length > 0 ? adviceOnPartOfAWord(closest, baseUrl) : undefined;
  if (onPart) return onPart;
  if (fields.includes('body') || fields.length > MOST_TO_IGNORE || fields.some(isOperationField)) return ifChanged;
  if (cause === 'choice') return `The recording has different answers for different values there. ${ifChanged}`;
  if (differences.some(isWhatAUserTyped) || !ignoringField(...fields)) return ifChanged;
  const names = ['query', 'body'].flatMap((part) => ruleNamesIn(part, fields));
  return `If ${names.join(' and ')} ${names.length > 1 ? 'change' : 'changes'} on every run, set ${ignoringField(...fields)}. Otherwise ${RECORD_AGAIN}.`;
}

/** With a search term or a title ignored, the page would get the answer to another one. */
function isWhatAUserTyped({ field, expected, actual }: Difference): boolean {
  const areWords = [expected, actual].every(
    (value) => typeof value === 'string' && /^[\p{L}\s]*$/u.test(value) && breaksIn(value) < 2,
  );
  const [then, now] = [expected, actual].map(proseIn);
  return roleOf(field) === 'chosen' || areWords || (then !== undefined && now !== undefined && then !== now);
}

/** A sentence or an email address, without the words in it that may be a counter or an id. */
function proseIn(value: unknown): string | undefined {
  const isProse =
    typeof value === 'string' && /\p{L}{2}[,.]? [\p{L}\d]|\w@\w/u.test(value) && !/\d:\d\d:\d\d/.test(value);
  return isProse ? value.replace(/\w*\d\w*/g, '') : undefined;
}

/** A search that waits for a pause in the typing fires for a part of the word if the machine is slow. */
function adviceOnPartOfAWord({ differences, sent }: Closest, baseUrl: string | undefined): string | undefined {
  const [{ field, expected, actual }] = differences as [Difference];
  const [part, ...path] = field.split('.');
  if (differences.length > 1 || typeof expected !== 'string' || typeof actual !== 'string' || isFrame(sent))
    return undefined;
  if (
    path.length === 0 ||
    !actual ||
    !expected.startsWith(actual) ||
    !isWhatAUserTyped(differences[0]!) ||
    !isRead(sent)
  )
    return undefined;
  const parts = [...expected]
    .slice(0, -1)
    .map((_, index, letters) => escapeRegExp(letters.slice(0, index + 1).join('')));
  const pattern = String(new RegExp(`^(${parts.slice(0, MOST_PARTS).join('|')})$`));
  const spec = path.reduceRight(
    (inner, key) => `{ ${/^[a-z_]\w*$/i.test(key) ? key : quoted(key)}: ${inner} }`,
    pattern,
  );
  return (
    'The page asked for a part of what was typed, as it does when typing is slow. To leave such requests unanswered, ' +
    `put this before the typing: I.holdRequests({ url: ${quoted(addressOf(sent, baseUrl))}, ${part}: ${spec} }).`
  );
}

/** A zip or an image that the page builds has the time in it, so it differs again after each recording. */
function isBuiltAnew({ field, expected, actual }: Difference): boolean {
  const isBytes = (value: unknown) =>
    value instanceof Verbatim ? value.text.includes('checksum') : typeof value === 'string' && /[\0-\x08]/.test(value);
  const isOpaque = (value: unknown) => field === 'body' && /^[\w+/=-]{16,}$/.test(String(value));
  return field.startsWith('body') && [expected, actual].every((value) => isBytes(value) || isOpaque(value));
}

/** For paths that differ in one segment, which has a digit in both. */
function patternOf({ field, expected, actual }: Difference): string | undefined {
  const [then, now] = [String(expected).split('/'), String(actual).split('/')];
  const differing = now.flatMap((segment, index) => (segment === then[index] ? [] : index));
  if (field !== 'path' || then.length !== now.length || differing.length !== 1) return undefined;
  const index = differing[0]!;
  const isId = [then, now].every((segments) => /\d/.test(segments[index]!) && !/^v\d+$/.test(segments[index]!));
  return isId ? now.with(index, ':id').join('/') : undefined;
}

/** Undefined for a request that is no report of a known SDK. */
export function adviceOnReport(request: HttpRequest): string | undefined {
  const sdk = reportIn(request)?.sdk;
  return sdk && `This is a report of ${sdk}, which differs in every run. Set telemetry: 'mute'.`;
}
