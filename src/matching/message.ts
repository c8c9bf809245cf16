import { isRegExp, unwrapSecret } from '../base/checks';
import { asBytes } from '../formats/format';
import { isJsonDocument } from '../formats/json-leaves';
import { nearerDifferences, subsetDifferences, type Difference } from './difference';

/** JSON is parsed, as a body is. Used as a text, it is still the text that was sent. */
export function parseMessage(data: string | Buffer): unknown {
  if (typeof data !== 'string') return Buffer.from(data);
  if (!isJsonDocument(data)) return data;
  return Object.defineProperty(JSON.parse(data), Symbol.toPrimitive, { value: () => data });
}

export function messageDifferences(wanted: unknown, data: string | Buffer, decode: () => unknown): Difference[] {
  const expected = unwrapSecret(wanted);
  if (typeof expected === 'object' && !isRegExp(expected) && !(expected instanceof Uint8Array))
    return nearerDifferences('data', expected, parseMessage(data), decode);
  return subsetDifferences(
    'data',
    typeof expected === 'object' ? expected : String(expected),
    expected instanceof Uint8Array ? asBytes(data) : data.toString(),
  );
}
