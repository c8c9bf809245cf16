import type { Difference } from '../matching/difference';

export const RECORD_AGAIN = 'record again with MOCK_MODE=record';

/** The fix that fits how a request differs from the closest entry. */
export function adviceOn(differences: Difference[]): string {
  const fields = differences.map(({ field }) => field);
  const origin = differences.find(({ field }) => field === 'origin');
  if (fields.includes('path') || fields.includes('method')) {
    return `If this request is new, ${RECORD_AGAIN}. If it does not belong in the recording, mock it or add it to allow.`;
  }
  if (origin) {
    return (
      `It was recorded at another origin. Name the origin, as in origins: { api: '${String(origin.actual)}' }, ` +
      `and ${RECORD_AGAIN}: entries then follow the name.`
    );
  }
  if (fields.some((field) => field.startsWith('headers.'))) {
    return `If the header does not matter, leave it out with matchRequestsBy: { headers: { exclude } }. Otherwise ${RECORD_AGAIN}.`;
  }
  if (
    fields.includes('body') ||
    fields.length > 4 ||
    fields.some((field) => /^\w+\.(operationName|query)$/.test(field))
  ) {
    return `If the request has changed for good, ${RECORD_AGAIN}.`;
  }
  const namesIn = (part: string) => [
    ...new Set(
      fields
        .filter((field) => field.startsWith(`${part}.`))
        .map((field) => field.slice(part.length + 1).replace(/(?<=\.)\d+(?=\.)/g, '*')),
    ),
  ];
  const parts = ['query', 'body'].filter((part) => namesIn(part).length > 0);
  const rule = parts
    .map(
      (part) =>
        `${part}: [${namesIn(part)
          .map((name) => `'${name}'`)
          .join(', ')}]`,
    )
    .join(', ');
  const names = parts.flatMap(namesIn);
  return `If ${names.join(' and ')} ${names.length > 1 ? 'change' : 'changes'} on every run, set ignore: { ${rule} }. Otherwise ${RECORD_AGAIN}.`;
}
