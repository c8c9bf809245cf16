import { isUtf8 } from 'node:buffer';
import { fitsLatin1 } from './charset';
import type { Header, HeaderMap, ResponseHead } from './message';

const NOT_ASCII = /[^\0-\x7f]/;

/** From values with a character for each byte, as Node and Chromium's raw headers have them. */
export function fromWire(raw: HeaderMap): Pick<ResponseHead, 'headers' | 'latin1Headers'> {
  const headers = { ...raw };
  let latin1Headers: string[] | undefined;
  for (const [name, given] of Object.entries(raw)) {
    const joined = String(given);
    if (!NOT_ASCII.test(joined) || !fitsLatin1(joined)) continue;
    const asUtf8 = (value: string) => Buffer.from(value, 'latin1').toString();
    if (!isUtf8(Buffer.from(joined, 'latin1'))) (latin1Headers ??= []).push(name);
    else headers[name] = Array.isArray(given) ? given.map(asUtf8) : asUtf8(given);
  }
  return { headers, latin1Headers };
}

export function isLatin1Header(
  { name, value }: Header,
  { latin1Headers }: Pick<ResponseHead, 'latin1Headers'>,
): boolean {
  return latin1Headers !== undefined && latin1Headers.includes(name) && fitsLatin1(value);
}

export function bytesOf(header: Header, head: ResponseHead): Buffer {
  return Buffer.from(header.value, isLatin1Header(header, head) ? 'latin1' : 'utf8');
}
