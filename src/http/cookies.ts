export interface BrowserCookie {
  name: string;
  value: string;
  /** With a leading dot when subdomains get it too. */
  domain: string;
  path: string;
  secure: boolean;
  httpOnly: boolean;
}

export function isWithinDomain(hostname: string, domain: string): boolean {
  return `.${hostname}`.endsWith(`.${domain.replace(/^\./, '').toLowerCase()}`);
}

/** The `Cookie` header that a browser holding `jar` sends to `url`. */
export function cookieHeader(jar: BrowserCookie[], url: string): string {
  const { hostname, pathname, protocol } = new URL(url);
  const isTrusted = protocol === 'https:' || /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
  return jar
    .filter(({ domain }) => (domain.startsWith('.') ? isWithinDomain(hostname, domain) : domain === hostname))
    .filter(({ path, secure }) => `${pathname}/`.startsWith(path.replace(/\/?$/, '/')) && (isTrusted || !secure))
    .sort((a, b) => b.path.length - a.path.length)
    .map(({ name, value }) => (name ? `${name}=${value}` : value))
    .join('; ');
}
