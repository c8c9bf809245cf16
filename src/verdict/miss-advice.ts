import type { Difference } from '../matching/difference';
import { isOperationField } from '../protocols/all';
import type { Closest } from '../replay/closest';

export const RECORD_AGAIN = 'record again with MOCK_MODE=record';
/** A request that differs in more fields than this is another request. */
const MOST_TO_IGNORE = 4;

/** The fix that fits how a request differs from the closest entry. */
export function adviceOn({ differences, cause }: Closest): string {
  const fields = differences.map(({ field }) => field);
  const origin = differences.find(({ field }) => field === 'origin');
  const ifChanged = `If the request has changed for good, ${RECORD_AGAIN}.`;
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
  if (fields.some((field) => field.startsWith('headers.'))) {
    return `If the header does not matter, leave it out with matchRequestsBy: { headers: { exclude } }. Otherwise ${RECORD_AGAIN}.`;
  }
  if (fields.includes('body') || fields.length > MOST_TO_IGNORE || fields.some(isOperationField)) return ifChanged;
  if (cause === 'choice') return `The recording has different answers for different values there. ${ifChanged}`;
  const namesIn = (part: string) => [
    ...new Set(
      fields
        .filter((field) => field.startsWith(`${part}.`))
        .map((field) => field.slice(part.length + 1).replace(/^#\d+\.|#\d+/g, ''))
        // In a body whose fields go by numbers, a number is a name and no index.
        .map((name) => (/^[\d.]+$/.test(name) ? name : name.replace(/(?<=\.)\d+(?=\.)/g, '*'))),
    ),
  ];
  const parts = ['query', 'body'].filter((part) => namesIn(part).length > 0);
  const rule = parts.map((part) => `${part}: [${namesIn(part).map(quoted).join(', ')}]`).join(', ');
  const names = parts.flatMap(namesIn);
  return `If ${names.join(' and ')} ${names.length > 1 ? 'change' : 'changes'} on every run, set ignore: { ${rule} }. Otherwise ${RECORD_AGAIN}.`;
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

function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}
