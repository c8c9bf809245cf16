import type { Bridge, Scope } from './bridge';
import { WorkerScripts } from './worker-scripts';

/** How this code gets into a new window or worker. */
export interface Installer {
  into(scope: Scope): void;
  /** A script of one line that does it, for a worker that the page started with this URL. */
  script(workerUrl: string): string;
}

/**
 * Node reaches a new window or worker a moment after it exists, and holds back what it loads until then. An inline
 * script, and a worker made from a Blob or a `data:` URL, load nothing, so their parent puts this code in first.
 */
export function reachChildren(bridge: Bridge, installer: Installer): void {
  const { scope } = bridge;
  bridge.intercept(scope, 'open', {
    apply(native, self, args: unknown[]) {
      const child = Reflect.apply(native, self, args) as Scope | null;
      try {
        // A document of the same origin takes over the globals of the blank one.
        if (child && bridge.isActive) installer.into(child);
      } catch {
        // It was a window of another origin, by its name.
      }
      return child;
    },
  });

  const scripts = bridge.settings.reachesWorkers ? new WorkerScripts(bridge, installer) : undefined;
  for (const name of ['Worker', 'SharedWorker'] as const)
    bridge.intercept(scope, name, {
      construct(native, args: unknown[], subclass) {
        const [url] = args;
        bridge.post({ type: 'worker' });
        // A trusted URL has to be passed on as it is.
        const isPlain = bridge.isActive && (typeof url === 'string' || url instanceof URL);
        const own = isPlain ? scripts?.withOurCode(String(url)) : undefined;
        const worker = Reflect.construct(native, own ? args.with(0, own) : args, subclass) as Worker;
        if (own) worker.addEventListener('error', (event) => renameScript(event, own, String(url)));
        return worker;
      },
    });
}

/** In a worker whose script has been given another URL, shows the one that the page chose. */
export function keepWorkerUrl(scope: Scope, given: string): void {
  const { href: own } = scope.location;
  const url = new URL(given);
  const prototype = Object.getPrototypeOf(scope.location) as object;
  for (const part of ['href', 'pathname', 'search', 'hash'] as const)
    Object.defineProperty(prototype, part, { get: () => url[part] });
  Object.defineProperty(prototype, 'toString', { value: () => url.href });
  scope.addEventListener('error', (event) => renameScript(event, own, url.href));
}

function renameScript(event: ErrorEvent, own: string, given: string): void {
  if (event.filename === own) Object.defineProperty(event, 'filename', { value: given });
}
