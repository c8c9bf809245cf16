// The server's side of SignalR's two hub protocols. Each reads a frame into messages, and writes one message.
import { decode, encode } from '@msgpack/msgpack';

export const [INVOCATION, STREAM_ITEM, COMPLETION, STREAM_INVOCATION, PING, CLOSE] = [1, 2, 3, 4, 6, 7];
const RECORD_SEPARATOR = '\x1e';
const [VOID_RESULT, RESULT] = [2, 3];

const json = {
  isBinary: false,
  read: (frame) =>
    String(frame)
      .split(RECORD_SEPARATOR)
      .slice(0, -1)
      .map((record) => JSON.parse(record)),
  write: (message) => Buffer.from(JSON.stringify(message) + RECORD_SEPARATOR),
};

function toArray({ type, invocationId = null, target, arguments: args, item, result }) {
  if (type === INVOCATION) return [type, {}, invocationId, target, args, []];
  if (type === STREAM_ITEM) return [type, {}, invocationId, item];
  if (type === COMPLETION)
    return [type, {}, invocationId, ...(result === undefined ? [VOID_RESULT] : [RESULT, result])];
  return [type];
}

/** Each message is an array, after its length as a varint. */
const messagepack = {
  isBinary: true,
  *read(frame) {
    for (let at = 0; at < frame.length;) {
      let length = 0;
      for (let shift = 0, hasMore = true; hasMore; shift += 7, at++) {
        length |= (frame[at] & 0x7f) << shift;
        hasMore = frame[at] > 0x7f;
      }
      const [type, , invocationId, target, args] = decode(frame.subarray(at, at + length));
      yield { type, invocationId, target, arguments: args };
      at += length;
    }
  },
  write(message) {
    const bytes = encode(toArray(message));
    const prefix = [];
    for (let rest = bytes.length; rest > 0; rest >>= 7) prefix.push((rest & 0x7f) | (rest > 0x7f ? 0x80 : 0));
    return Buffer.concat([Buffer.from(prefix), bytes]);
  },
};

export const PROTOCOLS = { json, messagepack };
