import { isRecord } from '../base/checks';
import type { HarEntry } from './format';

/* Polly's docs have a `beforePersist` listener encrypt an entry's request and response, and `beforeReplay` decrypt them. */

const STAND_IN = {
  request: { method: 'GET', url: 'http://sealed.invalid/', headers: [] },
  response: { status: 200, headers: [], content: { _missing: 'a beforePersist listener has sealed it' } },
};

export function isSealed({ request, response }: { request?: unknown; response?: unknown }): boolean {
  return !(isRecord(request) && typeof request.url === 'string' && isRecord(response) && response.status !== undefined);
}

/** Still a HAR entry, which matches no request until a listener has opened it. */
export function withSealAside(entry: HarEntry): HarEntry {
  return { ...entry, ...structuredClone(STAND_IN), _sealed: { request: entry.request, response: entry.response } };
}

/** Undefined if `open` is not the listener that can. */
export async function unsealed(
  entry: HarEntry,
  open: (entry: HarEntry) => Promise<unknown>,
): Promise<HarEntry | undefined> {
  const copy = structuredClone({ ...entry, ...entry._sealed }) as HarEntry;
  await open(copy);
  return isSealed(copy) ? undefined : copy;
}
