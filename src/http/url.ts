export interface UrlParts {
  /** Empty for a relative URL. */
  origin: string;
  path: string;
  /** Without the question mark. */
  query: string;
}

/** Splits without validating: patterns and other tools' files hold URLs that `new URL` refuses. */
export function splitUrl(url: string): UrlParts {
  const [, scheme = '', host, path, query = ''] =
    /^(?:([a-z*][a-z\d+.-]*:)?\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?/i.exec(url)!;
  if (host === undefined) return { origin: '', path: path!, query };
  const origin = `${scheme}//${host.slice(host.lastIndexOf('@') + 1)}`.toLowerCase();
  return { origin: origin.replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2'), path: path || '/', query };
}

export function isHttpUrl(url: string): boolean {
  return /^https?:\/\//i.test(url) && URL.canParse(url);
}

/** Undoes percent-encoding where it is well formed. */
export function decode(text: string, decoder = decodeURIComponent): string {
  if (!text.includes('%')) return text;
  try {
    return decoder(text);
  } catch {
    return text;
  }
}

/** A path in the one spelling that comparisons use. */
export function plainPath(path: string): string {
  return decode(path, decodeURI);
}

/** `GET /api/users`, with the origin where it is not the base URL's. */
export function requestLine({ method, url }: { method: string; url: string }, baseUrl?: string): string {
  const home = baseUrl && splitUrl(baseUrl).origin;
  return `${method} ${home && url.startsWith(`${home}/`) ? url.slice(home.length) : url}`;
}

/** The same without the query, for a message that no redactor has seen the request of. */
export function lineWithoutQuery({ method, url }: { method: string; url: string }, baseUrl?: string): string {
  return requestLine({ method, url: url.replace(/\?.*/s, '') }, baseUrl);
}

/** Whether CORS applies. Only a browser knows of it. */
export function isCrossOrigin(request: { url: string; headers: { origin?: string }; caller?: string }): boolean {
  const { url, headers, caller } = request;
  return Boolean(headers.origin) && !caller && headers.origin !== splitUrl(url).origin;
}
