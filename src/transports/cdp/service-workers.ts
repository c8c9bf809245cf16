import type { Protocol } from 'devtools-protocol';
import type { TransportListener } from '../transport';

/** Says so when a service worker and mocking get in each other's way. */
export class ServiceWorkerWarnings {
  /** The script of a worker that controls some page, by the worker's version. */
  readonly #controlling = new Map<string, string>();
  readonly #scopes = new Map<string, string>();
  readonly #scripts = new Map<string, string>();

  constructor(private readonly listener: TransportListener) {}

  onRegistrations({ registrations }: Protocol.ServiceWorker.WorkerRegistrationUpdatedEvent): void {
    for (const { registrationId, scopeURL, isDeleted } of registrations) {
      if (isDeleted) this.#scopes.delete(registrationId);
      else this.#scopes.set(registrationId, scopeURL);
    }
  }

  onVersions({ versions }: Protocol.ServiceWorker.WorkerVersionUpdatedEvent): void {
    for (const { versionId, registrationId, scriptURL, status, controlledClients = [] } of versions) {
      if (status === 'activated') this.#scripts.set(registrationId, scriptURL);
      if (status !== 'redundant' && controlledClients.length > 0) this.#controlling.set(versionId, scriptURL);
      else this.#controlling.delete(versionId);
    }
  }

  onRequest(url: string, isDocument: boolean): void {
    if (this.#scopes.size === 0 || this.listener.keepsServiceWorkers()) return;
    const inScope = isDocument ? [...this.#scopes].find(([, scope]) => url.startsWith(scope)) : undefined;
    const [script] = inScope ? [this.#scripts.get(inScope[0])] : isDocument ? [] : this.#controlling.values();
    if (script && script !== url)
      this.listener.warnOnce(
        'bypassed worker',
        `The service worker ${script} is bypassed while mocking is on, so it was not asked for ${url}. To let it answer, set serviceWorkers: 'keep'.`,
      );
  }

  onResponse({ fromServiceWorker, serviceWorkerResponseSource, url }: Protocol.Network.Response): void {
    if (!fromServiceWorker || serviceWorkerResponseSource === 'network' || this.listener.keepsServiceWorkers()) return;
    const [script = ''] = this.#scripts.values();
    this.listener.warnOnce(
      'early worker',
      `The service worker ${script} answered ${url} before mocks could. Reload the page.`,
    );
  }
}
