import { isUtf8 } from 'node:buffer';
import { asText, decodeBody, isTextType } from '../http/body';

/** Tabs, line breaks, form feeds, escapes and record separators occur in text. The other control characters do not. */
const CONTROL = /[\0-\x08\x0e-\x1a\x1c\x1d\x1f]/;
const BINARY_TYPE = /proto(buf)?\b|grpc(?!.*json)|msgpack|messagepack|cbor|thrift|avro/i;
const FIRST_LOOK = 256;

/** The bytes as text, if they are that. A binary format with no byte over 127 is valid UTF-8 too, and is no text. */
export function legibleText(bytes: Buffer, contentType = ''): string | undefined {
  if (isTextType(contentType)) return isUtf8(bytes) ? asText(bytes) : decodeBody(bytes, 'latin1');
  // Most binary bodies show what they are at once, and a large one is then not decoded for nothing.
  const isBinary = BINARY_TYPE.test(contentType) || CONTROL.test(bytes.toString('latin1', 0, FIRST_LOOK));
  const text = isBinary ? undefined : asText(bytes);
  return text === undefined || CONTROL.test(text) ? undefined : text;
}

export function isMediaType(contentType: string): boolean {
  return /^(image\/(?!svg)|audio\/|video\/|font\/|application\/wasm)/i.test(contentType);
}
