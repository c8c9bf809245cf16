import { isAscii } from 'node:buffer';
import { contentTypeOf } from '../http/body';
import { NO_BODY, headerOf, type HttpResponse } from '../http/message';

/** BiDi and Playwright hand a text body over decoded. Gives its bytes where they can be trusted to be the server's. */
export function exactBody(
  body: Buffer,
  head: Omit<HttpResponse, 'body'>,
  wasDecoded: boolean,
): Pick<HttpResponse, 'body' | 'bodyMissing'> {
  const length = headerOf(head, 'content-encoding') ? NaN : Number(headerOf(head, 'content-length'));
  if (!wasDecoded || body.length === length || (isAscii(body) && Number.isNaN(length))) return { body };
  const text = body.toString();
  const charset = /charset="?([\w-]+)/i.exec(contentTypeOf(head))?.[1] ?? 'utf-8';
  const isLatin1 = /^(iso-8859-1|latin1|windows-1252)$/i.test(charset) || text.length === length;
  if (isLatin1 && !/[^\0-\xff]/.test(text) && (Number.isNaN(length) || text.length === length))
    return { body: Buffer.from(text, 'latin1') };
  if (/^utf-?8$/i.test(charset) && !text.includes('\uFFFD')) {
    if (Number.isNaN(length)) return { body };
    if (length === body.length + 3) return { body: Buffer.from(`\uFEFF${text}`) };
  }
  return { body: NO_BODY, bodyMissing: 'this browser gives it only as text, which loses some of its bytes' };
}
