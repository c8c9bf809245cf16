import { toArray } from '../../base/collections';
import { ignore } from '../../base/waiting';
import type { BrowserCookie } from '../../http/cookies';
import type { HeaderMap } from '../../http/message';
import type { Channel } from '../channel';
import { cookiesSetBy } from '../set-cookie';
import { toBuffer, type Bytes } from './protocol';

export interface ContextInfo {
  context: string;
  userContext: string;
  url: string;
}

/** Undefined for a frame that has gone. */
export async function describeContext(channel: Channel, root: string): Promise<ContextInfo | undefined> {
  const asked = channel.send<{ contexts: ContextInfo[] }>('browsingContext.getTree', { root, maxDepth: 0 });
  return (await asked.catch(ignore))?.contexts[0];
}

function jarOf(userContext: string | undefined) {
  return userContext ? { partition: { type: 'storageKey', userContext } } : {};
}

export async function readCookies(channel: Channel, userContext: string | undefined): Promise<BrowserCookie[]> {
  type Stored = Omit<BrowserCookie, 'value'> & { value: Bytes };
  const { cookies } = await channel.send<{ cookies: Stored[] }>('storage.getCookies', jarOf(userContext));
  return cookies.map((cookie) => ({ ...cookie, value: toBuffer(cookie.value).toString() }));
}

export async function storeCookies(channel: Channel, headers: HeaderMap, url: string, frame?: string): Promise<void> {
  for (const cookie of cookiesSetBy(toArray(headers['set-cookie']), url)) {
    const stored = { ...cookie, value: { type: 'string', value: cookie.value } };
    const owner = frame && (await describeContext(channel, frame))?.userContext;
    // A browser drops a cookie that it finds malformed, and goes on.
    await channel.send('storage.setCookie', { cookie: stored, ...jarOf(owner) }).catch(ignore);
  }
}
