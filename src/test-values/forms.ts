import { isRecord } from '../base/checks';

/** One way in which a test may write a value that it has drawn. */
export interface Form {
  text: string;
  /** Which part of it may be used: all, its start, its end, or any stretch near its start. */
  cut: 'whole' | 'start' | 'end' | 'any';
  /** It is short or coarse enough to be in an answer by chance, so it is looked for only in requests. */
  isWeak?: boolean;
  /** Every time of one day has it. */
  isCoarse?: boolean;
}

/** By name, so that the same form of two values can be paired. The likelier ones come first. */
export function formsOf(source: string, value: unknown): Map<string, Form> {
  return new Map(listOf(source, value));
}

type Named = [string, Form];

function listOf(source: string, value: unknown): Named[] {
  if (value === undefined || value === null) return [];
  if (source === 'given') return [['as is', { text: String(value), cut: 'whole' }]];
  if (typeof value === 'string') return source === 'crypto.bytes' ? ofBytes(Buffer.from(value, 'hex')) : ofText(value);
  if (typeof value === 'number') {
    if (source === 'Date') return ofTime(value);
    if (source === 'Math.random') return ofFraction(value);
    return Math.abs(value) < 100 ? [] : [['as is', { text: String(value), cut: 'whole', isWeak: true }]];
  }
  if (isRecord(value) && typeof value.$date === 'number') return ofTime(value.$date);
  if (typeof value !== 'object') return [];
  return Object.entries(value).flatMap(([key, item]) =>
    listOf(source, item).map(([name, form]): Named => [`${key} ${name}`, form]),
  );
}

function ofText(text: string): Named[] {
  const words = text.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
  const spaced = text.replace(/[^\p{L}\p{N}\s-]/gu, '').split(/\s+/);
  const spellings = [
    text,
    ...['-', '_', '.', ''].flatMap((joint) => [words, spaced, text.split(/\s+/)].map((parts) => parts.join(joint))),
  ];
  const inCases = (name: string, each: string, rest: Omit<Form, 'text'>): Named[] =>
    [each, each.toLowerCase(), each.toUpperCase()].map((cased, index) => [
      `${name} ${index}`,
      { text: cased, ...rest },
    ]);
  return [
    ...spellings.flatMap((each, index) => inCases(`spelling ${index}`, each, { cut: 'whole' })),
    ['base64', { text: Buffer.from(text).toString('base64'), cut: 'whole' }],
    ...inCases('start', text, { cut: 'start', isWeak: true }),
    ...inCases('joined start', words.join(''), { cut: 'start', isWeak: true }),
    ...inCases('first word', words[0] ?? '', { cut: 'whole', isWeak: true }),
    ...inCases('last word', words.at(-1) ?? '', { cut: 'whole', isWeak: true }),
  ];
}

function ofBytes(bytes: Buffer): Named[] {
  const hex = bytes.toString('hex');
  return [hex, hex.toUpperCase(), bytes.toString('base64'), bytes.toString('base64url')].map((text, index) => [
    `encoding ${index}`,
    { text, cut: 'start' },
  ]);
}

function ofTime(ms: number): Named[] {
  const iso = new Date(ms).toISOString();
  const marked = ['-', '_', ''].map((mark) => [iso.replace(/[:.]/g, mark), iso.replace(/[-:.TZ]/g, mark)]).flat();
  return [
    ['ms', { text: String(ms), cut: 'end' }],
    ...[36, 16].map((base): Named => [`base ${base}`, { text: ms.toString(base), cut: 'end' }]),
    ...[iso, ...marked].map((text, index): Named => [`iso ${index}`, { text, cut: 'whole' }]),
    ['seconds', { text: String(Math.floor(ms / 1000)), cut: 'whole', isWeak: true }],
    ['day', { text: iso.slice(0, 10), cut: 'whole', isWeak: true, isCoarse: true }],
  ];
}

function ofFraction(fraction: number): Named[] {
  const scaled = [9, 8, 7, 6, 5, 4, 3].flatMap((digits) => {
    const top = 10 ** digits;
    return [fraction * top, fraction * top + 1, fraction * (top - 1), top / 10 + fraction * top * 0.9].map(
      (number, index): Named => [
        `${digits} digits ${index}`,
        { text: String(Math.floor(number)), cut: 'whole', isWeak: true },
      ],
    );
  });
  const inBase = (base: number) => fraction.toString(base).slice(2);
  return [
    ...[36, 32, 16, 10].map((base): Named => [`base ${base}`, { text: inBase(base), cut: 'any' }]),
    ['upper case', { text: inBase(36).toUpperCase(), cut: 'any' }],
    ...scaled,
  ];
}
