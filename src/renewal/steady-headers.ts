import { byText } from '../base/collections';
import { headerOf, toHeaderList, type HttpResponse } from '../http/message';
import { withStandInsAlike } from '../values/stand-ins';
import type { IgnoredParts } from './ignored-parts';

/** A proxy, a cache or the way that the body travelled adds these to one answer and not to the next. */
const COMES_AND_GOES =
  /^(date|age|via|connection|keep-alive|content-length|transfer-encoding|report-to|reporting-endpoints|nel|alt-svc|cf-.*|x-amzn?-.*|x-azure-ref|x-vercel-.*|x-cache.*|x-served-by|x-timer)$/;
/** These have another value in each answer. A page may rely on their being there. */
const VARIES =
  /^(last-modified|etag|server-timing|x-runtime|.*-time|.*(request|trace|correlation|span)-?id|trace(parent|state)|x-cloud-trace-context|(x-)?rate-?limit(?!-(limit|policy)).*)$/;

/** A header as it is compared. One that varies is compared by its being there, and by nothing else. */
export interface SteadyHeader {
  name: string;
  /** Tells a cookie from the others. */
  cookie?: string;
  value: string;
  varies: boolean;
}

export function steadyHeaders(response: HttpResponse, ignored: IgnoredParts, recordedAt: number): SteadyHeader[] {
  const servedAt = Date.parse(headerOf(response, 'date') ?? '') || recordedAt;
  return toHeaderList(response.headers)
    .filter(({ name, value }) => !COMES_AND_GOES.test(name) && !ignored.hasHeader(name, value))
    .map(({ name, value }): SteadyHeader => {
      const rest = ignored.textWithout(value).replace(/(?<='nonce-)[^']+/g, '…');
      if (name === 'set-cookie') return { name, cookie: value.split('=')[0]!, ...steadyCookie(rest, servedAt) };
      if (name === 'expires' && !(Date.parse(value) > servedAt)) return { name, value: 'at once', varies: false };
      return { name, value: rest, varies: VARIES.test(name) };
    })
    .sort((a, b) => byText(a.name, b.name) || byText(withStandInsAlike(a.value), withStandInsAlike(b.value)));
}

/** A date that has passed deletes the cookie, whichever it is. */
function steadyCookie(cookie: string, servedAt: number): Pick<SteadyHeader, 'value' | 'varies'> {
  const value = cookie.replace(/(?<=;\s*expires=)[^;]+/i, (date) => (Date.parse(date) > servedAt ? date : 'at once'));
  return { value, varies: false };
}
