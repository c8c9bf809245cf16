import { COMPACT_TIME, EPOCH_TIME, parseTime } from './times';

/* Dates and times as servers write them, for programs and for people, and whether two of them only follow the clock. */

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** What a server did at its start, or a test in its set-up, lies a little further back in one run than in the next. */
const RECENT_MS = 10 * MINUTE;
/** Clocks differ, and a time may be rounded up. */
const SLACK_MS = 5 * SECOND;
const FURTHEST_DAYS = 400;
/** Every whole and half hour, and Nepal's. */
const ZONES = [...Array.from({ length: 53 }, (_, index) => ((index - 24) * HOUR) / 2), 5.75 * HOUR];

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const MONTH = `(?:${MONTHS.join('|')})(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?`;
const WEEKDAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)(?:(?:s|nes|rs|ur)?day)?';
const NTH = String.raw`\d\d?(?:st|nd|rd|th|\.)?`;
const DATE = [
  String.raw`\d{4}[-/.]\d\d?[-/.]\d\d?`,
  String.raw`\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d`,
  String.raw`(?:${WEEKDAY},? )?(?:${MONTH}\.? {1,2}${NTH}(?:,? \d{4})?|${NTH}[ -]${MONTH}(?![a-z])(?:,?[ -]\d{4})?)`,
].join('|');
const COLON = '(?::|%3A)';
const ZONE = String.raw`Z|(?: ?(?:GMT|UTC)| )?[+-]\d\d${COLON}?\d\d| GMT| UTC`;
const DIAL = String.raw`\d\d?${COLON}\d\d(?:${COLON}\d\d(?:\.\d{1,9})?)?(?:\s?[AaPp][Mm]\b)?(?:${ZONE})?`;

/** A date, a time of day, or both. It has no capturing group. */
export const WRITTEN_MOMENT = new RegExp(`(?:(?:${DATE})(?:(?:T|,? (?:at )?)${DIAL})?|${DIAL})(?![a-zA-Z\\d])`);

const WHOLE_WRITTEN = new RegExp(`^(${DATE})?(?:T|,? (?:at )?)?(${DIAL})?$`);
const WHOLE_NUMERIC = new RegExp(`^(?:${EPOCH_TIME.source}|${COMPACT_TIME.source})$`);

/** When an answer was made, by one clock. */
export interface Occasion {
  /** When it was asked for. */
  at: number;
  /** When its last piece or message came. */
  until: number;
  /** How long the scenario had been running by then. */
  elapsed: number;
}

export interface Moment {
  /** Equal for two that are written in the same way and in the same zone. */
  make: string;
  precision: 'day' | 'minute' | 'second';
  hasDate: boolean;
  hasZone: boolean;
  /** With no zone, as if it were UTC. `1/2/2026` has two. */
  readings: number[];
}

/** `near` gives the year to a date that has none. */
export function parseMoment(written: string, near: number): Moment | undefined {
  const text = written.replaceAll('%3A', ':');
  if (WHOLE_NUMERIC.test(text)) return parseNumeric(text);
  const [, date, dial] = /^20\d{6}$/.test(text) ? [text, text] : (WHOLE_WRITTEN.exec(text) ?? []);
  if (date === undefined && dial === undefined) return undefined;
  const [, hours = 0, minutes = 0, seconds, half, zone = ''] =
    /^(\d+):(\d+)(?::([\d.]+))?\s?([ap]m)?(.*)$/i.exec(dial ?? '') ?? [];
  const hour = half ? (Number(hours) % 12) + (/^p/i.test(half) ? 12 : 0) : Number(hours);
  const onDial = hour * HOUR + Number(minutes) * MINUTE + Number(seconds ?? 0) * SECOND - offsetOf(zone);
  return {
    make: makeOf(text.slice(0, text.length - zone.length)) + zone,
    precision: dial === undefined ? 'day' : seconds === undefined ? 'minute' : 'second',
    hasDate: date !== undefined,
    hasZone: zone !== '',
    readings: (date === undefined ? [0] : daysOf(date, near)).map((day) => day + onDial),
  };
}

function parseNumeric(text: string): Moment | undefined {
  const time = parseTime(text);
  if (!time) return undefined;
  const make = `${time.format} ${makeOf(text)}`;
  return { make, precision: 'second', hasDate: true, hasZone: time.format !== 'compact', readings: [time.ms] };
}

/** Some libraries drop a fraction's last zeros, so only milliseconds are told from anything finer. */
function makeOf(text: string): string {
  return text
    .replace(/(?<=:\d\d\.)\d+/, ({ length }) => (length > 3 ? 'fine' : 'milli'))
    .replace(new RegExp(`${WEEKDAY}|${MONTH}`, 'g'), 'name')
    .replace(/[ap](?=m$)/i, 'a')
    .replace(/ *\d+(st|nd|rd|th)?/g, (digits) => (digits.startsWith(' ') ? ' 0' : '0'));
}

function offsetOf(zone: string): number {
  const [, sign, hours, minutes] = /([+-])(\d\d):?(\d\d)/.exec(zone) ?? [];
  return sign ? Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * MINUTE) : 0;
}

function daysOf(date: string, near: number): number[] {
  const [a = 0, b, c = 0] = (/^\d{8}$/.test(date) ? date.match(/^\d{4}|\d\d/g)! : date.match(/\d+/g)!).map(Number);
  const month = MONTHS.findIndex((name) => date.includes(name));
  if (month >= 0) return [Date.UTC(b ?? new Date(near).getUTCFullYear(), month, a)];
  const dayAt = (year: number, ofYear: number, day: number) =>
    ofYear > 12 || day > 31 ? NaN : Date.UTC(year < 100 ? year + 2000 : year, ofYear - 1, day);
  return a > 31 ? [dayAt(a, b!, c)] : [dayAt(c, a, b!), dayAt(c, b!, a)];
}

/** Whether two moments of one make are each their run's "now", or equally far from it. */
export function followTheClock(then: Moment, before: Occasion, now: Moment, after: Occasion): boolean {
  if (then.make !== now.make) return false;
  return then.readings.some((old, index) => {
    const fresh = now.readings[index]!;
    if (then.precision === 'day') return areSameDayAway(old, before.at, fresh, after.at);
    const away = (ms: number, at: number) => (then.hasDate ? ms - at : withinHalfADay(ms - at));
    const grain = then.precision === 'minute' ? MINUTE : 0;
    const isRecent = (ms: number, { at, until, elapsed }: Occasion, zone: number, isZoneSure: boolean) => {
      const distance = away(ms - zone, at);
      const earliest = elapsed + (isZoneSure ? RECENT_MS : MINUTE + grain);
      return distance > -earliest && distance < until - at + SLACK_MS;
    };
    const areRecentIn = (zone: number) => {
      const isZoneSure = then.hasDate && (zone === 0 || zone === localZone(after.at));
      return isRecent(old, before, zone, isZoneSure) && isRecent(fresh, after, zone, isZoneSure);
    };
    if ((then.hasZone ? [0] : ZONES).some(areRecentIn)) return true;
    // "9:00" that becomes "9:01" has kept its distance only if the clock has had the time to move.
    if (grain > 0 && Math.abs(after.at - before.at) < RECENT_MS) return false;
    const distance = away(old, before.at);
    const drift = away(fresh, after.at) - distance;
    // A deadline may have been set at any time in the scenario, but a tenth of a lifetime more or less is another one.
    const leeway = Math.min(Math.max(before.elapsed, after.elapsed) + 2 * SLACK_MS, Math.abs(distance) / 10);
    return Math.abs(drift) < SLACK_MS + grain + leeway;
  });
}

/** It may be today in any zone. A day that is further off counts by the zones that a test's server is likely in. */
function areSameDayAway(old: number, oldAt: number, fresh: number, freshAt: number): boolean {
  const daysAway = (day: number, at: number, zone: number) => day / DAY - Math.floor((at + zone) / DAY);
  return ZONES.some((zone) => {
    const days = daysAway(old, oldAt, zone);
    const isLikely = days === 0 || ((zone === 0 || zone === localZone(freshAt)) && Math.abs(days) <= FURTHEST_DAYS);
    return isLikely && days === daysAway(fresh, freshAt, zone);
  });
}

function withinHalfADay(ms: number): number {
  return ms - Math.round(ms / DAY) * DAY;
}

function localZone(at: number): number {
  return -new Date(at).getTimezoneOffset() * MINUTE;
}

/** In days of the calendar, where this process runs. */
export function daysBetween(from: number, to: number): number {
  const dayOf = (at: number) => Math.floor((at + localZone(at)) / DAY);
  return dayOf(to) - dayOf(from);
}

/** For dates in ISO's form that have no time. */
export function withDatesMoved(text: string, days: number): string {
  return text.replace(/(?<!\d)20\d\d-[01]\d-[0-3]\d(?![\dT])/g, (date) => {
    const moved = Date.parse(date) + days * DAY;
    return Number.isNaN(moved) ? date : new Date(moved).toISOString().slice(0, 10);
  });
}
