import type { Difference } from '../matching/difference';

const DAY = 86_400_000;
const DATE =
  /(?<!\d)(?:(\d{4})[-/]?(\d\d)[-/]?(\d\d)|(\d\d?)[./](\d\d?)[./](\d{4})|(\d{4})-(\d\d)|([1-3]\d{9})(\d{3})?)(?!\d)/g;

/** The times that a text may name, each with how far off a day or a month boundary can put it. */
function datesIn(value: unknown): { ms: number; slack: number }[] {
  const day = (year?: string, month?: string, date = '1') => Date.UTC(Number(year), Number(month) - 1, Number(date));
  return [...String(value).matchAll(DATE)].flatMap(([, y, m, d, first, second, year, monthYear, month, seconds]) => {
    if (seconds) return { ms: Number(seconds) * 1000, slack: DAY };
    if (monthYear) return { ms: day(monthYear, month), slack: 31 * DAY };
    return (y ? [day(y, m, d)] : [day(year, first, second), day(year, second, first)]).map((ms) => ({
      ms,
      slack: DAY,
    }));
  });
}

/** Whether a date in the request has moved on by as much as the page's clock has since recording. */
export function differsByAge({ expected, actual }: Difference, age: number): boolean {
  const [then, now] = [datesIn(expected), datesIn(actual)];
  return then.some(({ ms, slack }, index) => {
    const moved = (now[index]?.ms ?? NaN) - ms;
    // Right after recording, a date that is a day on is one that the test chose.
    return Math.abs(age) > slack / 24 && moved * age > 0 && Math.abs(moved - age) <= slack;
  });
}
