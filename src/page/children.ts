import type { Bridge, Scope } from './bridge';

/** How this code gets into a new window or worker. */
export interface Installer {
  into(scope: Scope): void;
  /** A script of one line that does it. */
  script(): string;
}

/**
 * Node reaches a new window or worker a moment after it exists, and holds back what it loads until then. An inline
 * script and a worker made from a Blob load nothing, so their parent puts this code in first.
 */
export function reachChildren(bridge: Bridge, installer: Installer): void {
  const { scope } = bridge;
  bridge.replace(
    scope,
    'open',
    (native) =>
      new Proxy(native, {
        apply(target, self, args: unknown[]) {
          const child = Reflect.apply(target, self, args) as Scope | null;
          try {
            // A document of the same origin takes over the globals of the blank one.
            if (child && bridge.isActive) installer.into(child);
          } catch {
            // It was a window of another origin, by its name.
          }
          return child;
        },
      }),
  );

  const scripts = new Map<string, Blob>();
  const createUrl = scope.URL.createObjectURL?.bind(scope.URL);
  bridge.replace(
    scope.URL,
    'createObjectURL',
    (native) =>
      new Proxy(native, {
        apply(target, self, args: [Blob]) {
          const url = Reflect.apply(target, self, args);
          if (/^$|script|^text\/plain/.test(args[0].type ?? 'none')) scripts.set(url, args[0]);
          return url;
        },
      }),
  );
  bridge.replace(
    scope.URL,
    'revokeObjectURL',
    (native) =>
      new Proxy(native, {
        apply: (target, self, args: [string]) => (scripts.delete(args[0]), Reflect.apply(target, self, args)),
      }),
  );
  bridge.replace(
    scope,
    'Worker',
    (native) =>
      new Proxy(native, {
        construct(target, [url, ...rest]: unknown[], subclass) {
          const create = (address: unknown) => Reflect.construct(target, [address, ...rest], subclass) as Worker;
          bridge.post({ type: 'worker' });
          // A trusted URL has to be passed on as it is.
          const blob =
            bridge.isActive && (typeof url === 'string' || url instanceof URL) ? scripts.get(String(url)) : undefined;
          if (!blob || !bridge.settings.reachesWorkers) return create(url);
          const own = createUrl(new scope.Blob([installer.script(), blob], { type: 'text/javascript' }));
          try {
            return create(own);
          } finally {
            scope.URL.revokeObjectURL(own);
          }
        },
      }),
  );
}
