import type { Bridge, Scope } from './bridge';

/** A clock that is off by less than this tells the real time. */
const SAME_TIME_MS = 1000;

/** Playwright's `page.clock` and the fake timers of sinon, Jest, Vitest and Cypress all mark their `Date`. */
export function hasFakeTimers(scope: Scope): boolean {
  return 'isFake' in scope.Date || 'clock' in scope.Date;
}

export function isBrowsersOwn(date: DateConstructor): boolean {
  const isNative = (given: unknown, name: string) =>
    new RegExp(`^function ${name}\\(\\) \\{\\s+\\[native code]`).test(Function.prototype.toString.call(given));
  return isNative(date, 'Date') && isNative(date.now, 'now');
}

/** Whether a `Date` that someone has replaced tells another time. A new File is stamped by the browser itself. */
export function isOffRealTime(scope: Scope): boolean {
  return Math.abs(scope.Date.now() - new scope.File([], '').lastModified) >= SAME_TIME_MS;
}

/**
 * Tells Node the time before the page sends anything, if the test has put a clock of its own in. Returns how to tell it
 * when asked. `isOurs` knows the `Date` of the option `clock`, of which Node needs no telling.
 */
export function reportFakeTime(bridge: Bridge, isOurs: () => boolean): () => void {
  const { scope } = bridge;
  let known: { date: unknown; now: unknown; isFake: boolean } | undefined;
  let wasFake = false;
  const isFake = () => {
    const { Date: date } = scope;
    const now: unknown = Reflect.get(date, 'now');
    if (known?.date !== date || known.now !== now) known = { date, now, isFake: !isOurs() && !isBrowsersOwn(date) };
    return known.isFake;
  };
  const tell = (url?: unknown) => {
    if (!bridge.isActive) return;
    try {
      if (isFake()) {
        const href = url === undefined ? undefined : bridge.resolve(url as string).href;
        bridge.post({ type: 'time', now: Math.round(scope.Date.now()), url: href });
      } else if (wasFake) bridge.post({ type: 'time' });
      wasFake = isFake();
    } catch {
      // A malformed URL is the browser's to refuse, and a stub of `Date` may lack `now`.
    }
  };
  bridge.onSending = tell;
  // For what the page sends with no call that we see, as an image's URL or a form.
  for (const type of ['DOMContentLoaded', 'submit']) {
    const listener = () => tell();
    scope.addEventListener(type, listener, true);
    bridge.onStop(() => scope.removeEventListener(type, listener, true));
  }
  if (scope.Navigator)
    bridge.intercept(scope.Navigator.prototype, 'sendBeacon', {
      apply: (native, self, args: unknown[]): unknown => (tell(args[0]), Reflect.apply(native, self, args)),
    });
  return tell;
}
