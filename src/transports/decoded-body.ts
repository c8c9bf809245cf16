import { isAscii } from 'node:buffer';
import { contentTypeOf } from '../http/body';
import { charsetOf, fitsLatin1, isLatin1Charset, isUtf8Charset } from '../http/charset';
import { headerOf, missingBody, type ResponseBody, type ResponseHead } from '../http/message';

/** BiDi and Playwright hand a text body over decoded. Gives its bytes where they can be trusted to be the server's. */
export function exactBody(body: Buffer, head: ResponseHead, wasDecoded: boolean): ResponseBody {
  const length = headerOf(head, 'content-encoding') ? NaN : Number(headerOf(head, 'content-length'));
  if (!wasDecoded || body.length === length || (isAscii(body) && Number.isNaN(length))) return { body };
  const text = body.toString();
  const charset = charsetOf(contentTypeOf(head)) ?? 'utf-8';
  const isLatin1 = isLatin1Charset(charset) || text.length === length;
  if (isLatin1 && fitsLatin1(text) && (Number.isNaN(length) || text.length === length))
    return { body: Buffer.from(text, 'latin1') };
  if (isUtf8Charset(charset) && !text.includes('\uFFFD')) {
    if (Number.isNaN(length)) return { body };
    if (length === body.length + 3) return { body: Buffer.from(`\uFEFF${text}`) };
  }
  return missingBody('this browser gives it only as text, which loses some of its bytes');
}
