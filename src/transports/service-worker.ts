import type { TransportListener } from './transport';

/** Run in a page when mocking stops. Only CDP can bypass a service worker; the other transports can but point it out. */
export const CONTROLLING_WORKER = 'navigator.serviceWorker?.controller?.scriptURL';

export function warnOfServiceWorker(scriptUrl: unknown, listener: TransportListener): void {
  if (typeof scriptUrl !== 'string' || listener.keepsServiceWorkers()) return;
  listener.warn(
    `The service worker ${scriptUrl} controls the page, and in this browser what it answers cannot be mocked. Unregister it.`,
  );
}
