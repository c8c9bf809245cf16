import type { Protocol } from 'devtools-protocol';
import { ignore, within } from '../../base/waiting';
import { channelOver, type Channel, type Emitter } from '../channel';
import { BUSY_PAGE_MS } from '../transport';

/** Puppeteer does not document `_client`, so a page that lacks it is simply not lent. */
export interface LendingPage {
  _client?(): Emitter & { send(method: string, params?: object): Promise<unknown> };
}

/**
 * Puppeteer's own session on each page, by target. It has the Network domain on, and listening there is free: a second
 * session with that domain makes the browser report every request twice.
 */
export async function lentSessions(pages: Promise<LendingPage[]> | undefined): Promise<Map<string, Channel>> {
  const lent = new Map<string, Channel>();
  const lend = async (page: LendingPage) => {
    const session = page._client?.();
    if (!session) return;
    const channel = channelOver(session, (method, params) => session.send(method, params));
    const { targetInfo } = await channel.send<Protocol.Target.GetTargetInfoResponse>('Target.getTargetInfo');
    lent.set(targetInfo.targetId, channel);
  };
  if (pages) await within(BUSY_PAGE_MS, pages.then((all) => Promise.allSettled(all.map(lend))).catch(ignore));
  return new Map(lent);
}
