import { isDeepStrictEqual } from 'node:util';
import { isRecord, refuse } from '../base/checks';
import { parseJsonExactly } from '../base/long-numbers';
import type { Side } from '../http/socket';
import { parseMessage } from '../matching/message';
import { encodeMessage } from './encode-body';
import type { MessageChange } from './types';

/** Resolves with null for a message that is dropped. */
export type MessageChanger = (from: Side, data: string | Buffer) => Promise<string | Buffer | null>;

export function messageChangerOf(change: unknown): MessageChanger {
  if (typeof change !== 'function')
    refuse("modifyMessage's second argument", 'a function that takes { from, data } and returns a message', change);
  return async (from, data) => {
    const returned = await (change as MessageChange)({ from, data: parse(data) });
    const isEnvelope =
      isRecord(returned) && returned.from === from && Object.keys(returned).sort().join() === 'data,from';
    const message = isEnvelope ? returned.data : returned;
    if (message === null) return null;
    // JSON that is handed back as it came keeps its spacing.
    if (message === undefined || isDeepStrictEqual(message, parse(data))) return data;
    return encodeMessage('The message that modifyMessage returned', message);
  };
}

/** A long id must keep its digits when another field is changed. */
function parse(data: string | Buffer): unknown {
  const parsed = parseMessage(data);
  if (typeof data !== 'string' || typeof parsed === 'string') return parsed;
  return Object.defineProperty(parseJsonExactly(data), Symbol.toPrimitive, { value: () => data });
}
