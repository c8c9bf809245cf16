import { isRegExp, unwrapSecret } from '../base/checks';
import { isJsonDocument } from '../formats/json-leaves';
import { toBuffer } from '../http/socket';
import { subsetDifferences, type Difference } from './difference';

/** JSON is parsed, as a body is. Used as a text, it is still the text that was sent. */
export function parseMessage(data: string | Buffer): unknown {
  if (typeof data !== 'string') return Buffer.from(data);
  if (!isJsonDocument(data)) return data;
  return Object.defineProperty(JSON.parse(data), Symbol.toPrimitive, { value: () => data });
}

export function messageDifferences(wanted: unknown, data: string | Buffer): Difference[] {
  const expected = unwrapSecret(wanted);
  if (typeof expected === 'object' && !isRegExp(expected) && !(expected instanceof Uint8Array))
    return subsetDifferences('data', expected, parseMessage(data));
  return subsetDifferences(
    'data',
    typeof expected === 'object' ? expected : String(expected),
    expected instanceof Uint8Array ? toBuffer(data) : data.toString(),
  );
}
