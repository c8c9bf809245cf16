import type { Bridge, Scope } from './bridge';

/*
 * A page that outlives its scenario would reconnect, poll and report to the real backend, as nothing answers for that
 * any more. So its calls fail as if it were offline, until it is left or mocking starts in it again.
 */

/** Under this key the next start of mocking finds how to undo that. */
const BACK_ONLINE = Symbol.for('codeceptjs-mock-request: back online');
/** An address that fails without a connection being tried. */
const NOWHERE = 'about:blank';

export function goOffline(bridge: Bridge): void {
  const { scope } = bridge;
  if (bridge.isOffline) return;
  bridge.isOffline = true;
  Object.defineProperty(scope, BACK_ONLINE, { value: () => bridge.restore(), configurable: true });
  bridge.onStop(() => Reflect.deleteProperty(scope, BACK_ONLINE));
  if (scope.XMLHttpRequest)
    bridge.intercept(scope.XMLHttpRequest.prototype, 'open', {
      apply: (native, xhr, args: unknown[]): unknown =>
        Reflect.apply(native, xhr, isCutOff(bridge, args[1]) ? args.with(1, NOWHERE) : args),
    });
  if (scope.Navigator)
    bridge.intercept(scope.Navigator.prototype, 'sendBeacon', {
      apply: (native, self, args: unknown[]): unknown => isCutOff(bridge, args[0]) || Reflect.apply(native, self, args),
    });
  for (const listener of bridge.onOffline) listener();
}

export function comeBackOnline(scope: Scope): void {
  (Reflect.get(scope, BACK_ONLINE) as (() => void) | undefined)?.();
}

/** Whether a call must not go out. It says so in the page's console, where whoever wonders will look. */
export function isCutOff(bridge: Bridge, url: unknown): boolean {
  if (!bridge.isOffline || /^(blob|data):/.test(String(url))) return false;
  bridge.scope.console.info(
    'codeceptjs-mock-request: this page was replayed and its scenario has ended, so it is offline until it is loaded again.',
  );
  return true;
}
