import { asBytes, readingOf, type Format, type Span } from '../formats/format';
import { countedAt, withVarintLength } from '../formats/varint';
import { MessageView } from './message-view';
import type { Dialect, Protocol } from './protocol';
import { isNamedAsRead } from './read-names';

const SEPARATOR = 0x1e;
const [INVOCATION, COMPLETION, STREAM_INVOCATION, PING] = ['1', '3', '4', '6'];
/** A client's timeout is its own secret and may be short. It ignores pings that it did not need. */
const SAFE_PING_MS = 1000;

/** The handshake is JSON in either hub protocol, also in a binary frame. */
const isJson = (bytes: Buffer) => /^\{["}\s]/.test(bytes.toString('latin1', 0, 2));

/** In the binary hub protocol a message is a MessagePack array behind its length. */
const countedMessage: Format = {
  read(content) {
    const counted = typeof content === 'string' || isJson(content) ? undefined : countedAt(content, 0);
    if (counted?.end !== content.length) return undefined;
    const field: Span = { path: [], kind: 'bytes', ...counted, contentType: 'application/msgpack', start: 0 };
    return readingOf(content, [field], (value) => withVarintLength(asBytes(value)));
  },
};

function dialect(isBinary: boolean): Dialect {
  const [type, id, target] = isBinary ? ['0', '2', '3'] : ['type', 'invocationId', 'target'];
  const isCall = (message: MessageView) => [INVOCATION, STREAM_INVOCATION].includes(message.get(type)!);
  return {
    format: isBinary ? countedMessage : undefined,
    lengthOfFirst: (bytes) =>
      isBinary && !isJson(bytes) ? countedAt(bytes, 0)?.end : bytes.indexOf(SEPARATOR) + 1 || undefined,
    numbersIn(message) {
      // The server may call the page too, under numbers of its own that the page's completion repeats.
      if (message.from === 'server')
        return isCall(message) ? [] : [{ field: id, use: message.get(type) === COMPLETION ? 'answers' : 'refers' }];
      if (!isCall(message)) return [{ field: id, use: 'refers' }];
      const uploads = message.names.filter((name) => name.startsWith(isBinary ? '5.' : 'streamIds.'));
      return [id, ...uploads].map((field) => ({ field, use: 'opens' }));
    },
    isRead: (message) => message.get(type) === INVOCATION && isNamedAsRead(message.get(target)),
    isHousekeeping: (message) => Number(message.get(type)) > Number(STREAM_INVOCATION),
    heartbeat: {
      isBeat: (message) => message.get(type) === PING,
      serverBeat: { data: () => (isBinary ? Buffer.from([2, 0x91, 6]) : '{"type":6}\x1e'), everyMs: SAFE_PING_MS },
    },
  };
}

export const signalR: Protocol = {
  operationFields: /^target$/,
  dialectOn({ page: [first] }) {
    const name = /^\{"protocol": ?"(\w+)", ?"version": ?\d+\}\x1e/.exec(first?.toString('latin1') ?? '')?.[1];
    return name === undefined ? undefined : dialect(name !== 'json');
  },
};
