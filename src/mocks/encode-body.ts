import { refuse, unwrapSecret } from '../base/checks';
import { BODY_TOO_LARGE, LIMITS, checkDepth } from '../base/limits';
import { stringifyExactly } from '../base/long-numbers';
import { formatSize, messageOf } from '../base/text';

const JSON_TYPE = 'application/json; charset=utf-8';

export interface EncodedBody {
  bytes: Buffer;
  /** Text and bytes have no type of their own: theirs depends on what the page asked for. */
  type: string | undefined;
  isText: boolean;
}

export function encodeBody(what: string, given: unknown): EncodedBody | undefined {
  const body = unwrapSecret(given);
  if (body === undefined) return undefined;
  const encoded = encode(what, body);
  if (encoded.bytes.length > LIMITS.bodyBytes) throw new RangeError(`${what} cannot be sent: ${BODY_TOO_LARGE}.`);
  return encoded;
}

function encode(what: string, body: unknown): EncodedBody {
  if (body === null || typeof body === 'string')
    return { bytes: Buffer.from(body ?? ''), type: undefined, isText: true };
  if (ArrayBuffer.isView(body))
    return { bytes: Buffer.from(body.buffer, body.byteOffset, body.byteLength), type: undefined, isText: false };
  if (body instanceof ArrayBuffer) return { bytes: Buffer.from(body), type: undefined, isText: false };
  if (typeof body === 'function' || typeof body === 'symbol' || body instanceof Promise)
    refuse(what, 'JSON data, a string or a Buffer', body);
  checkDepth(body, what);
  try {
    return {
      bytes: Buffer.from(stringifyExactly(body, unwrapSecret)),
      type: JSON_TYPE,
      isText: true,
    };
  } catch (error) {
    throw new TypeError(`${what} cannot be sent as JSON: ${messageOf(error)}.`, { cause: error });
  }
}

export function encodeMessage(what: string, given: unknown): string | Buffer {
  const encoded = encodeBody(what, given ?? undefined) ?? refuse(what, 'JSON data, a string or a Buffer', given);
  if (encoded.bytes.length > LIMITS.messageBytes)
    throw new RangeError(`${what} is over the message size limit of ${formatSize(LIMITS.messageBytes)}.`);
  return encoded.isText ? encoded.bytes.toString() : Buffer.from(encoded.bytes);
}
