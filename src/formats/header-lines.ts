import { LIMITS } from '../base/limits';
import { readingOf, repeatCounter, type Reading, type Span } from './format';

export interface HeaderLine extends Span {
  name: string;
  value: string;
}

/** `name: value` lines from `start` to the first empty line. `end` is where the content after them starts. */
export function readHeaderLines(bytes: Buffer, start: number): { headers: HeaderLine[]; end: number } | undefined {
  const headers: HeaderLine[] = [];
  const nameOf = repeatCounter();
  for (let from = start; headers.length <= LIMITS.formatFields;) {
    const feed = bytes.indexOf(0x0a, from);
    if (feed < 0) return undefined;
    const end = feed > from && bytes[feed - 1] === 0x0d ? feed - 1 : feed;
    if (end === from) return { headers, end: feed + 1 };
    const [label, name] = /^([^:]+): ?/.exec(bytes.toString('latin1', from, end)) ?? [];
    if (label === undefined) return undefined;
    const value = bytes.toString('utf8', from + label.length, end);
    headers.push({
      ...nameOf(name!),
      name: name!.toLowerCase(),
      kind: 'string',
      value,
      start: from + label.length,
      end,
    });
    from = feed + 1;
  }
  return undefined;
}

export function headerIn(headers: HeaderLine[], name: string): HeaderLine | undefined {
  return headers.find((header) => header.name === name);
}

/** A reading in which a changed `body` changes the header that counts it. That header is no field: it says nothing new. */
export function countedReading(
  bytes: Buffer,
  fields: Span[],
  body: Span,
  length: HeaderLine | undefined,
): Reading<Span> {
  const reading = readingOf(bytes, fields);
  return {
    fields,
    write(changes) {
      const changed = length && changes.find(([field]) => field === body)?.[1];
      return reading.write(
        changed === undefined ? changes : [...changes, [length!, String(Buffer.byteLength(changed))]],
      );
    },
  };
}

/** Puts header fields under `headers`, so that none can collide with a field of the body. */
export function asHeaderFields(headers: HeaderLine[], role: 'header' | 'aside'): Span[] {
  return headers
    .filter(({ name }) => name !== 'content-length')
    .map(({ path, alias, ...header }) => ({
      ...header,
      path: ['headers', ...path],
      alias: alias && ['headers', ...alias],
      role,
    }));
}
