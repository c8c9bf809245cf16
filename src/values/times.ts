const SECOND = 1000;
const MINUTE = 60 * SECOND;
/** "A week ago" and "in 15 minutes" are now plus a whole number of these. */
const OFFSET_STEP = 5 * MINUTE;
const LONGEST_OFFSET = 400 * 24 * 60 * MINUTE;

export const ISO_TIME = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z|[+-]\d\d:?\d\d)?/;
/** Seconds, milliseconds or microseconds since 1970, for the years 2001 to 2096. */
export const EPOCH_TIME = /[1-3]\d{9}(?:\d{3}){0,2}(?:\.\d{1,9})?/;

/** ISO's order with no separators: `20260131093000`, with or without `T`, milliseconds and `Z`. */
export const COMPACT_TIME = /20\d\d[01]\d[0-3]\dT?[0-2]\d[0-5]\d[0-5]\d(?:\d{3})?Z?/;

export type TimeFormat = 'iso' | 'compact' | 'seconds' | 'milliseconds' | 'microseconds' | 'base36';

export interface Time {
  ms: number;
  format: TimeFormat;
  /** Finer than a second, so that two such times are not equal by chance. */
  isPrecise: boolean;
}

/** When a request was made, and how long its scenario had been running. */
export interface Clock {
  now: number;
  elapsed: number;
}

const WHOLE_ISO = new RegExp(`^${ISO_TIME.source}$`);
const WHOLE_COMPACT = new RegExp(`^${COMPACT_TIME.source}$`);
const WHOLE_EPOCH = new RegExp(`^${EPOCH_TIME.source}$`);

export function parseTime(text: string): Time | undefined {
  if (WHOLE_ISO.test(text)) return { ms: Date.parse(text), format: 'iso', isPrecise: /\.\d*[1-9]/.test(text) };
  if (/^[l-z][a-z\d]{7}$/.test(text)) return { ms: parseInt(text, 36), format: 'base36', isPrecise: true };
  if (WHOLE_COMPACT.test(text)) return parseCompact(text);
  if (!WHOLE_EPOCH.test(text)) return undefined;
  const number = Number(text);
  if (number < 1e10) return { ms: number * 1000, format: 'seconds', isPrecise: text.includes('.') };
  const [ms, format] = number < 1e13 ? [number, 'milliseconds' as const] : [number / 1000, 'microseconds' as const];
  return { ms, format, isPrecise: ms % 1000 !== 0 };
}

/** It is read as UTC. A local time then counts as "now" plus the zone's offset. */
function parseCompact(text: string): Time | undefined {
  const digits = text.replace(/\D/g, '').padEnd(17, '0');
  const ms = Date.parse(digits.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6.') + 'Z');
  return Number.isNaN(ms) ? undefined : { ms, format: 'compact', isPrecise: ms % 1000 !== 0 };
}

/** Whether a time is "now" plus `offset`. A page may read its clock once, when it loads, and send that later. */
export function isNow({ ms }: Time, { now, elapsed }: Clock, offset = 0): boolean {
  // A date that somebody chose falls on a whole minute.
  if (offset !== 0 && ms % MINUTE === 0) return false;
  const earliest = now - (offset === 0 ? elapsed + MINUTE : Math.min(elapsed, 2 * MINUTE) + 30 * SECOND);
  return ms - offset >= earliest && ms - offset <= now + 5 * SECOND;
}

/** How far from "now" the page set this time. Undefined if it has nothing to do with the page's clock. */
export function offsetFromNow(time: Time, clock: Clock): number | undefined {
  if (isNow(time, clock)) return 0;
  const offset = Math.round((time.ms - clock.now) / OFFSET_STEP) * OFFSET_STEP;
  return Math.abs(offset) <= LONGEST_OFFSET && isNow(time, clock, offset) ? offset : undefined;
}

export const HTTP_DATE = /[A-Z][a-z]{2}, \d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d GMT/;

/** The times that a text has, in ISO's form or as numbers. */
export function timesIn(text: string): number[] {
  const found = text.match(new RegExp(`${ISO_TIME.source}|(?<![\\w.])${EPOCH_TIME.source}(?!\\w)`, 'g')) ?? [];
  return found.map((each) => parseTime(each)!.ms);
}

/** The time in a text that is nothing else, and a way to write another in the same format and zone. */
export function movableTime(text: string): { ms: number; movedBy(ms: number): string } | undefined {
  if (HTTP_DATE.exec(text)?.[0] === text)
    return { ms: Date.parse(text), movedBy: (by) => new Date(Date.parse(text) + by).toUTCString() };
  const time = parseTime(text);
  if (time?.format === 'iso') {
    const onTheDial = Date.parse(`${text.slice(0, 10)}T${text.slice(11, 19)}Z`);
    const movedBy = (by: number) =>
      new Date(onTheDial + by).toISOString().slice(0, 19).replace('T', text[10]!) + text.slice(19);
    return { ms: time.ms, movedBy };
  }
  const unit = time && { seconds: 1000, milliseconds: 1, microseconds: 0.001 }[time.format as string];
  return time && unit
    ? { ms: time.ms, movedBy: (by) => text.replace(/^\d+/, (whole) => String(Number(whole) + Math.round(by / unit))) }
    : undefined;
}
