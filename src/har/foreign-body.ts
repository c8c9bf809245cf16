import { isUtf8 } from 'node:buffer';
import { isGzip } from '../formats/compression';
import { contentTypeOf, isTextType } from '../http/body';
import { charsetOf, fitsLatin1, isLatin1Charset, isUtf8Charset } from '../http/charset';
import { decompress } from '../http/decompress';
import { NO_BODY, headerOf, type HeaderMap } from '../http/message';
import type { HarContent } from './format';

const HEX = /^[\da-f]+$/;
/** Firefox cuts what it keeps of a body at this length. */
const FIREFOX_CUT = 1024 * 1024;

export function decodeBase64(text: string): Buffer | undefined {
  const compact = /\s/.test(text) ? text.replace(/\s/g, '') : text;
  return compact.length % 4 !== 1 && /^[\w+/-]*={0,2}$/.test(compact) ? Buffer.from(compact, 'base64') : undefined;
}

/**
 * The bytes behind another tool's `content`. Corrects `headers` where they no longer describe them.
 * Throws the reason when the bytes are lost.
 */
export function foreignBody(content: HarContent, headers: HeaderMap, writtenBy: string): Buffer {
  const { text, size } = content;
  const coding = headerOf({ headers }, 'content-encoding')?.replace(/^identity$/i, '');
  const declaredLength = Number(headerOf({ headers }, 'content-length'));
  const isPolly = /polly/i.test(writtenBy);
  if (!text) {
    const isEmpty =
      text === ''
        ? !(Number(size) > 0) && (!!coding || !(declaredLength > 0))
        : size === 0 && !coding && !(declaredLength > 0);
    if (isEmpty || declaredLength === 0) return NO_BODY;
    throw new Error(`${writtenBy} did not save its body`);
  }
  const type = contentTypeOf({ headers });
  const isBinaryType =
    /^(image\/(?!svg)|audio\/|video\/|font\/|application\/(octet|pdf|zip|gzip|wasm|(x-)?protobuf|(x-)?font))/i.test(
      type,
    );
  const bytes =
    (isPolly ? pollyChunks(content, Boolean(coding) || isBinaryType) : undefined) ??
    (content.encoding === 'base64' ? decodeBase64(text) : undefined) ??
    (isBinaryType ? unflaggedBytes(text, isPolly ? declaredLength : size, isPolly) : undefined);
  if (bytes) return unpackIfPacked(bytes, coding);
  if (content.encoding === 'base64' && !isTextType(type)) throw new Error('its body is marked base64 and is not');
  const length = Buffer.byteLength(text);
  // Polly measures the text it saved, so only the server's own figure can vouch for it.
  const isVouchedFor = length === (isPolly ? declaredLength : size) && !isBinaryType && !hasControlCharacters(text);
  if (text.includes('\uFFFD') && !isVouchedFor)
    throw new Error(`${writtenBy} mangled its body by saving bytes as text`);
  if (Number(size) > length && (text.length === FIREFOX_CUT || length === FIREFOX_CUT))
    throw new Error(`${writtenBy} cut its body short`);
  return length === text.length ? Buffer.from(text) : encodeText(text, type, headers);
}

function hasControlCharacters(text: string): boolean {
  return /[^\P{Cc}\s\u0080-\u009f]/u.test(text);
}

/** Polly's Node adapter saved a body as a JSON list of chunks: in hex at first, later in base64. */
function pollyChunks({ text = '', encoding, ...flags }: HarContent, expectsBytes: boolean): Buffer | undefined {
  if (!/^\["[\w+/=",]+"\]$/.test(text)) return undefined;
  const chunks = text.slice(2, -2).split('","');
  if (encoding === 'base64') return Buffer.concat(chunks.map((chunk) => Buffer.from(chunk, 'base64')));
  if (!chunks.every((chunk) => HEX.test(chunk) && chunk.length % 2 === 0)) return undefined;
  const bytes = Buffer.from(chunks.join(''), 'hex');
  // A JSON answer can be a list of hex ids, so the bytes must also look like no text.
  return '_isBinary' in flags || (expectsBytes && !isUtf8(bytes) && (isGzip(bytes) || chunks[0]!.length > 64))
    ? bytes
    : undefined;
}

function unflaggedBytes(text: string, size: number | undefined, isPolly: boolean): Buffer | undefined {
  if (isPolly && HEX.test(text) && text.length % 2 === 0 && text.length !== size) return Buffer.from(text, 'hex');
  const decoded = decodeBase64(text);
  if (decoded && decoded.length === size) return decoded;
  return text.length === size && fitsLatin1(text) ? Buffer.from(text, 'latin1') : undefined;
}

/** HAR bodies should be decoded, and some tools save them as they came. Only gzip can be told by looking. */
export function unpackIfPacked(bytes: Buffer, coding?: string): Buffer {
  if (!coding) return bytes;
  if (/gzip/i.test(coding)) return isGzip(bytes) ? decompress(bytes, coding) : bytes;
  if (/zstd/i.test(coding) && bytes.toString('hex', 0, 4) === '28b52ffd')
    throw new Error('its body is still packed with zstd');
  if (isUtf8(bytes)) return bytes;
  try {
    return decompress(bytes, coding);
  } catch {
    return bytes;
  }
}

/** HAR text is Unicode, whatever charset the server used. */
function encodeText(text: string, type: string, headers: HeaderMap): Buffer {
  const charset = charsetOf(type);
  if (charset && isLatin1Charset(charset) && fitsLatin1(text)) return Buffer.from(text, 'latin1');
  const needsLabel = charset ? !isUtf8Charset(charset) : /^text\//i.test(type);
  if (needsLabel) headers['content-type'] = `${type.replace(/;\s*charset=[^;]*/i, '')}; charset=utf-8`;
  return Buffer.from(text);
}
