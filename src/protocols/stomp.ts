import { asBytes, type Content, type Format, type Span } from '../formats/format';
import { asHeaderFields, countedReading, headerIn, readHeaderLines } from '../formats/header-lines';
import { MessageView } from './message-view';
import type { CallNumber, Protocol } from './protocol';

/* A frame is a command, header lines, an empty line, a body and a zero byte. A heartbeat is a line break alone. */

const COMMAND =
  /^(CONNECT|STOMP|CONNECTED|SEND|SUBSCRIBE|UNSUBSCRIBE|ACK|NACK|BEGIN|COMMIT|ABORT|DISCONNECT|MESSAGE|RECEIPT|ERROR)\r?\n/;
const LONGEST_COMMAND = 'UNSUBSCRIBE\r\n'.length;

function readFrame(bytes: Buffer) {
  const [line, command] = COMMAND.exec(bytes.toString('latin1', 0, LONGEST_COMMAND)) ?? [];
  const head = line === undefined ? undefined : readHeaderLines(bytes, line.length);
  if (!head) return undefined;
  const length = headerIn(head.headers, 'content-length');
  const bodyEnd = bytes.indexOf(0, head.end + (Math.abs(Number(length?.value)) || 0));
  return bodyEnd < 0 ? undefined : { command: command!, headers: head.headers, length, bodyStart: head.end, bodyEnd };
}

const frame: Format = {
  nests: true,
  read(content) {
    if (typeof content === 'string' && !COMMAND.test(content)) return undefined;
    const bytes = asBytes(content);
    const { command, headers, length, bodyStart: start, bodyEnd: end } = readFrame(bytes) ?? {};
    if (command === undefined || !/^\0[\r\n]*$/.test(bytes.toString('latin1', end))) return undefined;
    const contentType = headerIn(headers!, 'content-type')?.value;
    const body: Span = {
      path: ['body'],
      kind: 'bytes',
      value: bytes.subarray(start, end),
      contentType,
      start: start!,
      end: end!,
    };
    const own: Span = { path: ['command'], kind: 'string', value: command, start: 0, end: command.length };
    return countedReading(bytes, [own, ...asHeaderFields(headers!, 'header'), body], body, length);
  },
};

function lengthOfFirst(bytes: Buffer): number | undefined {
  if (bytes[0] === 0x0a || bytes[0] === 0x0d) return 1;
  const end = readFrame(bytes)?.bodyEnd;
  if (end !== undefined) return end + 1;
  const start = bytes.toString('latin1', 0, LONGEST_COMMAND);
  return COMMAND.test(start) || /^[A-Z]+$/.test(start) ? undefined : bytes.length;
}

function numbersIn(message: MessageView): CallNumber[] {
  const command = message.get('command');
  const header = (name: string, use: CallNumber['use'], counter = name) => ({ field: `headers.${name}`, use, counter });
  if (message.from === 'server') return [header('receipt-id', 'answers', 'receipt'), header('subscription', 'refers')];
  const isOfSubscription = command === 'SUBSCRIBE' || command === 'UNSUBSCRIBE';
  return [
    header('receipt', 'opens'),
    header('transaction', command === 'BEGIN' ? 'opens' : 'refers'),
    header(isOfSubscription ? 'id' : 'subscription', command === 'SUBSCRIBE' ? 'opens' : 'refers', 'subscription'),
  ];
}

export const stomp: Protocol = {
  formats: [frame],
  operationFields: /^(command|headers\.destination)$/,
  dialectOn({ page: [connect = ''], server: [connected = ''] }) {
    if (!/^(CONNECT|STOMP)\r?\n/.test(connect.toString('latin1'))) return undefined;
    // The server beats at the slower of the pace that it offers and the one that the client asks for. Zero is never.
    const paceIn = (data: Content, pattern: RegExp) => Number(pattern.exec(data.toString('latin1'))?.[1] ?? 0);
    const paces = [paceIn(connected, /^heart-beat:(\d+)/m), paceIn(connect, /^heart-beat:\d+, ?(\d+)/m)];
    return {
      lengthOfFirst,
      numbersIn,
      isHousekeeping: (message) => /^(UNSUBSCRIBE|DISCONNECT)$/.test(message.get('command') ?? ''),
      heartbeat: {
        isBeat: ({ data }) => data.length === 1 && /[\r\n]/.test(data.toString()),
        serverBeat: { data: () => '\n', everyMs: paces.includes(0) ? undefined : Math.max(...paces) },
      },
    };
  },
};
