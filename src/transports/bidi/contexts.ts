import { parse as parseSetCookie } from 'set-cookie-parser';
import { toArray } from '../../base/collections';
import { ignore } from '../../base/waiting';
import { isWithinDomain, type BrowserCookie } from '../../http/cookies';
import type { HeaderMap } from '../../http/message';
import type { Channel } from '../channel';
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
  const { hostname, pathname } = new URL(url);
  for (const cookie of parseSetCookie(toArray(headers['set-cookie']), { decodeValues: false })) {
    const { name, value, domain, httpOnly, secure, sameSite, maxAge, expires } = cookie;
    if (domain && !isWithinDomain(hostname, domain)) continue;
    const endsAt = maxAge === undefined ? expires?.getTime() : Date.now() + maxAge * 1000;
    const stored = {
      name,
      value: { type: 'string', value },
      domain: domain && domain !== hostname ? domain.replace(/^\.?/, '.') : hostname,
      path: cookie.path ?? (pathname.replace(/\/[^/]*$/, '') || '/'),
      httpOnly,
      secure,
      sameSite: sameSite?.toLowerCase(),
      expiry: endsAt === undefined ? undefined : Math.max(1, Math.floor(endsAt / 1000)),
    };
    const owner = frame && (await describeContext(channel, frame))?.userContext;
    // A browser drops a cookie that it finds malformed, and goes on.
    await channel.send('storage.setCookie', { cookie: stored, ...jarOf(owner) }).catch(ignore);
  }
}
