import { asBytes, type Field, type Format } from '../formats/format';
import type { Dialect, Protocol } from './protocol';
import { isNamedAsRead } from './read-names';

/*
 * Phoenix channels. Version 2 sends `[join_ref, ref, topic, event, payload]`, and version 1 an object with those keys.
 * One counter numbers every push, heartbeats too, and a channel goes by the number of its join.
 */

const NAMES = ['join_ref', 'ref', 'topic', 'event'];
/** Which of the five places a binary frame has a text for, by its first byte: a push, a reply, a broadcast. */
const BINARY_TEXTS = {
  request: [[0, 1, 2, 3]],
  response: [
    [0, 2, 3],
    [0, 1, 2, 3],
    [2, 3],
  ],
};

/** A binary frame has its kind, the length of each text in a byte, the texts, and the payload. */
const binaryFrame: Format = {
  read(content, _, { direction }) {
    const places = typeof content === 'string' ? undefined : BINARY_TEXTS[direction][content[0]!];
    if (!places || content.length <= places.length) return undefined;
    const bytes = content as Buffer;
    let end = 1 + places.length;
    const texts = places.map((place, index): Field => {
      const value = bytes.toString('utf8', end, (end += bytes[1 + index]!));
      return { path: [place], kind: 'string', value };
    });
    if (end > bytes.length) return undefined;
    const fields: Field[] = [...texts, { path: [4], kind: 'bytes', value: bytes.subarray(end) }];
    return {
      fields,
      write(changes) {
        const changed = new Map(changes);
        const pieces = fields.map((field) => asBytes(changed.get(field) ?? field.value));
        return Buffer.concat([Buffer.from([bytes[0]!, ...pieces.slice(0, -1).map(({ length }) => length)]), ...pieces]);
      },
    };
  },
};

function dialect(isVersion1: boolean): Dialect {
  const [joinRef, ref, topic, event] = NAMES.map((name, index) => (isVersion1 ? name : String(index))) as [
    string,
    string,
    string,
    string,
  ];
  return {
    format: binaryFrame,
    numbersIn(message) {
      const isJoin = message.from === 'page' && message.get(event) === 'phx_join';
      const isReply = message.get(event) === 'phx_reply' || typeof message.data !== 'string';
      return [
        { field: ref, use: message.from === 'page' ? 'opens' : isReply ? 'answers' : 'refers' },
        { field: joinRef, use: isJoin ? 'opens' : 'refers' },
      ];
    },
    isRead: (message) => isNamedAsRead(message.get(event)),
    isHousekeeping: (message) => message.get(event) === 'phx_leave',
    heartbeat: {
      isBeat: (message) => message.get(topic) === 'phoenix',
      replyTo(message) {
        const reply = {
          ref: message.get(ref),
          topic: 'phoenix',
          event: 'phx_reply',
          payload: { status: 'ok', response: {} },
        };
        return JSON.stringify(isVersion1 ? reply : [null, ...Object.values(reply)]);
      },
    },
  };
}

export const phoenix: Protocol = {
  dialectOn({ url, page: [first = ''] }) {
    const isGreeting = typeof first === 'string' && /"phx_join"|"phoenix",("event":)?"heartbeat"/.test(first);
    if (isGreeting) return dialect(first.startsWith('{'));
    return first === '' && /\/websocket\?(.*&)?vsn=\d/.test(url) ? dialect(url.includes('vsn=1')) : undefined;
  },
};
