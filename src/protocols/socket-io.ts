import { nthMessage, readingOf, type Format, type Span } from '../formats/format';
import { withText, type Protocol } from './protocol';
import { isNamedAsRead } from './read-names';

/* socket.io and the engine.io below it. socket.io 2 has `EIO=3` in its URLs, and later ones `EIO=4`. */

const SEPARATOR = '\x1e';
const [PING, PONG, NOOP] = ['2', '3', '6'];
const EVENT = /^(\d+:)?4[25]/;
/** A client hangs up after 45 seconds with no ping. The pace is in the handshake, which may have gone over HTTP. */
const USUAL_PING_MS = 20_000;

const versionAt = (url: string) => (url.includes('EIO=') ? Number(/[?&]EIO=(\d)/.exec(url)?.[1] ?? 0) : 0);
const counted = (packet: string) => `${packet.length}:${packet}`;

/** Version 3 puts its length, in UTF-16 units, before each packet of a poll. */
function countedPacketsIn(text: string): Span[] | undefined {
  const packets: Span[] = [];
  const length = /(\d{1,9}):/y;
  for (let start = 0; start < text.length; start = packets.at(-1)!.end) {
    length.lastIndex = start;
    const size = Number(length.exec(text)?.[1]);
    const end = length.lastIndex + size;
    if (!(end <= text.length)) return undefined;
    packets.push({ ...nthMessage(packets.length), kind: 'bytes', value: text.slice(end - size, end), start, end });
  }
  return packets;
}

const countedPackets: Format = {
  read(_, text, { url }) {
    const packets = text && url.startsWith('http') && versionAt(url) === 3 && countedPacketsIn(text);
    return packets ? readingOf(text, packets, (packet) => counted(packet.toString())) : undefined;
  },
};

/** `42/room,7["save",…]` is an event in a namespace that wants acknowledgement 7, and `43/room,7[…]` gives it. */
const numberedPacket: Format = {
  isPlainText: true,
  read(_, text = '') {
    const [all, prefix, ack] = /^(4[2356](?:\d+-)?(?:\/[^,]*,)?)(\d+)(?=\[)/.exec(text) ?? [];
    if (all === undefined) return undefined;
    return readingOf<Span>(text, [
      { path: ['(prefix)'], kind: 'string', value: prefix!, start: 0, end: prefix!.length },
      { path: ['(ack)'], kind: 'literal', value: ack!, start: prefix!.length, end: all.length },
      { path: [], kind: 'bytes', value: text.slice(all.length), start: all.length, end: text.length },
    ]);
  },
};

export const socketIo: Protocol = {
  formats: [countedPackets],
  // The polling transport sends in one POST all the packets that piled up while the one before was on its way.
  batchIn(request, text) {
    const version = text ? versionAt(request.url) : 0;
    if (version === 0) return undefined;
    const packets =
      version === 3 ? countedPacketsIn(text)?.map(({ start, end }) => text.slice(start, end)) : text.split(SEPARATOR);
    const calls = packets?.map((packet) => withText(request, packet)) ?? [];
    return calls.length > 1 ? { calls, split: (body) => calls.map(() => body), join: ([body]) => body! } : undefined;
  },
  isTransportsOwn: ({ url, body }) => versionAt(url) > 0 && !EVENT.test(body?.toString('latin1', 0, 20) ?? ''),
  // Its cache-buster can be any word.
  steadyUrl: (url) => (versionAt(url) ? url.replace(/(?<=[?&])t=[^&]*/, '') : url),
  // A server ends a poll in this way to make room for the upgrade to a WebSocket.
  emptyPollFor({ method, url }) {
    const version = method === 'GET' && url.startsWith('http') ? versionAt(url) : 0;
    return version && /[?&]sid=/.test(url) ? (version === 3 ? counted(NOOP) : NOOP) : undefined;
  },
  dialectOn({ url, server: [first] }) {
    const version = versionAt(url);
    if (version === 0) return undefined;
    const announced = Number(/^0\{.*"pingInterval":(\d+)/.exec(String(first))?.[1]);
    return {
      format: numberedPacket,
      numbersIn(message) {
        const [, type, namespace = ''] = /^4(\d)(?:\d+-)?(.*)/.exec(message.get('(prefix)') ?? '') ?? [];
        const isEvent = type === '2' || type === '5';
        if (isEvent !== (message.from === 'page')) return [];
        return [{ field: '(ack)', use: isEvent ? 'opens' : 'answers', counter: namespace }];
      },
      isRead: (message) => message.get('(ack)') !== undefined && isNamedAsRead(message.get('0')),
      isHousekeeping: ({ data }) => typeof data === 'string' && !EVENT.test(data),
      // In version 3 the client pings, and from 4 on the server does.
      heartbeat: {
        isBeat: ({ data }) => data === PING || data === PONG,
        replyTo: ({ data }) => (data === PING ? PONG : undefined),
        serverBeat: version === 3 ? undefined : { data: () => PING, everyMs: announced || USUAL_PING_MS },
      },
    };
  },
};
