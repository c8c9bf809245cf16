import type { Bridge } from './bridge';
import { proxyOf } from './disguise';
import { hasFakeTimers, isBrowsersOwn, isOffRealTime } from './fake-time';

interface TemporalParts {
  Now: Record<string, (zone?: string) => unknown> & { timeZoneId(): string };
  Instant: { fromEpochMilliseconds(ms: number): { toZonedDateTimeISO(zone: string): Record<string, () => unknown> } };
}

type Format = (date?: Date | number) => unknown;

/**
 * Runs everything that tells the date ahead of the real clock by `settings.clockOffset`. Timers keep their pace. A clock
 * that the test puts in wins, before ours or after it. Returns how to tell whether the page's `Date` is still ours.
 */
export function shiftClock(bridge: Bridge): () => boolean {
  const { scope } = bridge;
  const Native = scope.Date;
  if (hasFakeTimers(scope) || (!isBrowsersOwn(Native) && isOffRealTime(scope))) return () => false;
  const realNow = Native.now.bind(Native);
  // Fake timers keep the `Date` that they found, and read the real time from it.
  const offset = () => (bridge.isActive && !hasFakeTimers(scope) ? bridge.settings.clockOffset : 0);
  const now = () => realNow() + offset();

  bridge.replace(Native, 'now', () => now);
  const Shifted = proxyOf(Native, {
    construct: (target, args, subclass) =>
      Reflect.construct(target, args.length > 0 ? args : [now()], subclass) as Date,
    apply: () => new Native(now()).toString(),
  });
  bridge.replace(scope, 'Date', () => Shifted);
  bridge.replace(Native.prototype as { constructor: unknown }, 'constructor', () => Shifted);

  const formats = scope.Intl.DateTimeFormat.prototype;
  bridge.replaceAccessor(formats, 'format', (original) => ({
    get(this: Intl.DateTimeFormat) {
      const format = original.get!.call(this) as Format;
      return (date: Date | number = now()) => format(date);
    },
  }));
  bridge.replace(
    formats,
    'formatToParts',
    (original) =>
      function (this: Intl.DateTimeFormat, date: Date | number = now()) {
        return original.call(this, date);
      },
  );
  // Libraries add `performance.now()` to this for a finer `Date.now()`.
  bridge.replaceAccessor(scope.Performance.prototype, 'timeOrigin', (original) => ({
    get(this: Performance) {
      return (original.get!.call(this) as number) + offset();
    },
  }));

  const { Temporal } = scope as unknown as { Temporal?: TemporalParts };
  if (Temporal) {
    const instant = () => Temporal.Instant.fromEpochMilliseconds(now());
    const zoned = (zone = Temporal.Now.timeZoneId()) => instant().toZonedDateTimeISO(zone);
    bridge.replace(Temporal.Now, 'instant', () => instant);
    bridge.replace(Temporal.Now, 'zonedDateTimeISO', () => zoned);
    for (const part of ['DateTime', 'Date', 'Time'])
      bridge.replace(Temporal.Now, `plain${part}ISO`, () => (zone?: string) => zoned(zone)[`toPlain${part}`]!());
  }
  bridge.intercept(scope, 'File', {
    construct(target, args: [BlobPart[], string, FilePropertyBag?], subclass) {
      const [parts, name, options] = args;
      const { type, endings, lastModified = realNow() + offset() } = options ?? {};
      const dated = args.length < 2 ? args : [parts, name, { type, endings, lastModified }];
      return Reflect.construct(target, dated, subclass) as File;
    },
  });
  keepCookiesWorking(bridge, Native, offset);
  return () => scope.Date === Shifted && Native.now === now;
}

/** The browser's jar goes by the real time, so an expiry that the page worked out from its own has to be moved back. */
function keepCookiesWorking(bridge: Bridge, Native: DateConstructor, offset: () => number): void {
  const { scope } = bridge;
  // A date in 1970 is how pages delete a cookie, whatever the clock says.
  const real = (ms: number) => (ms < 86_400_000 * 365 ? ms : Math.max(1000, ms - offset()));
  if (scope.Document) {
    bridge.replaceAccessor(scope.Document.prototype, 'cookie', (original) => ({
      set(this: Document, cookie: unknown) {
        const moved = String(cookie).replace(/(;\s*expires\s*=)([^;]+)/i, (attribute, name: string, date: string) => {
          const ms = Native.parse(date);
          return Number.isNaN(ms) ? attribute : name + new Native(real(ms)).toUTCString();
        });
        original.set!.call(this, moved);
      },
    }));
  }
  const store = (scope as { CookieStore?: { prototype: { set(...args: unknown[]): unknown } } }).CookieStore?.prototype;
  if (!store) return;
  bridge.replace(
    store,
    'set',
    (original) =>
      function (this: unknown, first: unknown, ...rest: unknown[]) {
        const { expires } = (first ?? {}) as { expires?: number | Date };
        return original.call(this, expires ? { ...(first as object), expires: real(Number(expires)) } : first, ...rest);
      },
  );
}
