import { toArray } from '../base/collections';
import type { HttpResponse } from '../http/message';

const DAY = 86_400_000;
const UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY],
  [/^(w|wks?|weeks?)$/, 7 * DAY],
  [/^(y|yrs?|years?)$/, 365 * DAY],
];

/** Milliseconds in a duration as Polly writes them, such as `30d 12h`. NaN if it is none. */
export function parseDuration(text: string): number {
  const parts = [...text.replaceAll(' ', '').matchAll(/([\d.]+)([a-z]*)|./gi)];
  const lengthOf = (unit = '') => UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN;
  return parts.length === 0 ? NaN : parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * lengthOf(unit), 0);
}

export function isExpired(recordedAt: number, expiresIn: string | null | undefined): boolean {
  return expiresIn ? Date.now() > recordedAt + parseDuration(expiresIn) : false;
}

/** A cookie that had an hour to live when it was recorded has an hour to live now. */
export function withFreshCookies(response: HttpResponse, recordedAt: number): HttpResponse {
  if (!response.headers['set-cookie']) return response;
  const cookies = toArray(response.headers['set-cookie']).map((cookie) =>
    cookie.replace(/(;\s*expires=)([^;]+)/i, (attribute, name: string, date: string) => {
      const lifetime = Date.parse(date) - recordedAt;
      return lifetime > 0 ? name + new Date(Date.now() + lifetime).toUTCString() : attribute;
    }),
  );
  return { ...response, headers: { ...response.headers, 'set-cookie': cookies } };
}
