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
