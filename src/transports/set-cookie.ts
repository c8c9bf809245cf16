import { parse as parseSetCookie } from 'set-cookie-parser';
import { isWithinDomain } from '../http/cookies';

export interface NewCookie {
  name: string;
  value: string;
  /** With a dot in front if it is for subdomains too. */
  domain: string;
  path: string;
  httpOnly?: boolean;
  secure?: boolean;
  sameSite?: string;
  /** Seconds since 1970. */
  expiry?: number;
}

/** The cookies that a browser takes from these `Set-Cookie` lines, for a response that it never sees. */
export function cookiesSetBy(lines: string[], url: string): NewCookie[] {
  const { hostname, pathname } = new URL(url);
  return parseSetCookie(lines, { decodeValues: false }).flatMap((cookie) => {
    const { name, value, domain, httpOnly, secure, sameSite, maxAge, expires } = cookie;
    if (domain && !isWithinDomain(hostname, domain)) return [];
    const endsAt = maxAge === undefined ? expires?.getTime() : Date.now() + maxAge * 1000;
    return {
      name,
      value,
      domain: domain && domain !== hostname ? domain.replace(/^\.?/, '.') : hostname,
      path: cookie.path ?? (pathname.replace(/\/[^/]*$/, '') || '/'),
      httpOnly,
      secure,
      sameSite: sameSite?.toLowerCase(),
      expiry: endsAt === undefined ? undefined : Math.max(1, Math.floor(endsAt / 1000)),
    };
  });
}
