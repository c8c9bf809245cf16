import type { Session } from '../../session/session';
import type { Codecept } from './runtime';

type Plugins = Record<string, { users?: object } | undefined>;

/**
 * The `auth` plugin logs in once and lends the cookies to later scenarios, whose recordings would then lack the login.
 * While a scenario records or replays, it is shown only the cookies of its own login.
 */
export function keepLoginsApart({ store, config }: Codecept, session: Session): void {
  const { auth, autoLogin } = (config.get('plugins') ?? {}) as Plugins;
  for (const user of Object.keys({ ...auth?.users, ...autoLogin?.users })) {
    const key = `${user}_session`;
    const ownCookies = new WeakMap<object, unknown>();
    let sharedCookies = store[key];
    let wasJustAsked = false;
    Object.defineProperty(store, key, {
      configurable: true,
      get() {
        if (!session.period?.needsOwnLogin) return sharedCookies;
        wasJustAsked = true;
        queueMicrotask(() => (wasJustAsked = false));
        return ownCookies.get(session.scenario);
      },
      set(cookies: unknown) {
        // With `saveToFile`, the plugin finds none and at once loads another run's.
        if (wasJustAsked) return;
        ownCookies.set(session.scenario, (sharedCookies = cookies));
      },
    });
  }
}
