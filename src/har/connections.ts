import { isRecord } from '../base/checks';
import { messageOf } from '../base/text';
import type { Flow } from '../http/message';
import { isSocketUrl, type Message, type SocketLog } from '../http/socket';
import type { Closing } from '../page/protocol';
import type { HarClosing, HarEntry } from './format';

const [TEXT, BINARY] = [1, 2];
/** As seconds this would be the year 5138, so a larger time is in milliseconds, as Playwright writes it. */
const LATEST_SECOND = 1e11;

/** mitmproxy gives a socket the URL of its handshake. */
export function isSocketEntry({ request, _resourceType, _webSocketMessages }: HarEntry): boolean {
  return isSocketUrl(request.url) || _resourceType === 'websocket' || Boolean(_webSocketMessages?.length);
}

/** `sentAt` is when the handshake was sent. Another tool's frames are timed from it. */
export function readSocketLog(har: HarEntry, sentAt: number): SocketLog {
  const startedAt = Date.parse(har.startedDateTime ?? '');
  const frames = (har._webSocketMessages ?? []).filter(
    (frame) =>
      isRecord(frame) && /^(send|receive)$/.test(String(frame.type)) && [TEXT, BINARY].includes(frame.opcode ?? TEXT),
  );
  let latest = sentAt;
  const timeOf = (own: unknown, time?: unknown) => {
    const ms = Number(time) * (Number(time) < LATEST_SECOND ? 1000 : 1);
    const at = typeof own === 'number' ? own : sentAt + ms - startedAt;
    // The order of the list holds, whatever the times say.
    return (latest = at > latest ? at : latest + 0.001);
  };
  const messages = frames.map(({ type, opcode, data, time, _at, _clockJump }): Message => {
    const text = typeof data === 'string' ? data : JSON.stringify(data ?? '');
    return {
      from: type === 'send' ? 'page' : 'server',
      data: opcode === BINARY ? Buffer.from(text, 'base64') : text,
      at: timeOf(_at, time),
      ...(typeof _clockJump === 'number' && { clockJump: _clockJump }),
    };
  });
  const close = har._webSocketClose;
  const closing = close && {
    by: close.by === 'page' ? ('page' as const) : ('server' as const),
    ...readClosing(close),
    at: timeOf(close._at),
  };
  const closeReply = isRecord(close?.reply) ? readClosing(close.reply) : undefined;
  return { messages, closing, ...(closeReply && { closeReply }), incomplete: har._webSocketIncomplete };
}

function readClosing({ code, reason, wasClean, events }: HarClosing): Closing {
  return {
    code: Number(code) || 1005,
    reason: String(reason ?? ''),
    wasClean: wasClean !== false,
    ...(Array.isArray(events) && { events: (['error', 'close'] as const).filter((each) => events.includes(each)) }),
  };
}

/** Playwright keeps a socket's frames where another entry has its body: in a file, with a line of JSON for each. */
export function readAttachedFrames(har: HarEntry, attachments: (name: string) => Buffer): void {
  const content = har.response?.content;
  if (!isSocketEntry(har) || har._webSocketMessages || typeof content?._file !== 'string') return;
  const frames: NonNullable<HarEntry['_webSocketMessages']> = (har._webSocketMessages = []);
  try {
    for (const line of attachments(content._file).toString().split('\n'))
      if (line.trim()) frames.push(JSON.parse(line) as (typeof frames)[number]);
  } catch (error) {
    har._webSocketIncomplete = `its frames cannot be read: ${messageOf(error).replace(/\.$/, '')}`;
  }
  delete content._file;
}

export function toHarSocket(
  { messages, closing, closeReply, incomplete }: SocketLog,
  startedAt: number,
  sentAt: number,
): Partial<HarEntry> {
  const { at, ...close } = closing ?? {};
  return {
    _resourceType: 'websocket',
    _webSocketMessages: messages.map(({ from, data, at, clockJump }) => ({
      type: from === 'page' ? 'send' : 'receive',
      time: Math.round(startedAt + at - sentAt) / 1000,
      opcode: typeof data === 'string' ? TEXT : BINARY,
      data: data.toString(typeof data === 'string' ? undefined : 'base64'),
      _at: at,
      ...(clockJump && { _clockJump: clockJump }),
    })),
    ...(closing && { _webSocketClose: { ...close, ...(closeReply && { reply: closeReply }), _at: at } }),
    ...(incomplete && { _webSocketIncomplete: incomplete }),
  };
}

export function readFlow({ _stream, _answeredAt = 0 }: HarEntry): Flow | undefined {
  if (!_stream) return undefined;
  const pieces = [...(_stream.pieces ?? '').matchAll(/(\d+)@(-?[\d.]+)/g)].map(([, size, at]) => ({
    size: Number(size),
    at: Number(at) || 0,
  }));
  const end = _stream.end === 'open' || _stream.end === 'broken' ? _stream.end : 'complete';
  return { pieces, end, endAt: _stream.endAt ?? pieces.at(-1)?.at ?? _answeredAt, isLeft: _stream.left === true };
}

export function toHarStream({ pieces, end, endAt, isLeft }: Flow): HarEntry['_stream'] {
  return { pieces: pieces.map(({ size, at }) => `${size}@${at}`).join(' '), end, endAt, ...(isLeft && { left: true }) };
}

export function hasOwnTimes({ _stream, _webSocketMessages }: HarEntry): boolean {
  return _stream !== undefined || _webSocketMessages !== undefined;
}

/** The entry with the time of each frame or piece put through `change`. */
export function withMessageTimes(har: HarEntry, change: (at: number) => number): HarEntry {
  if (!hasOwnTimes(har)) return har;
  const moved = <T extends { _at?: number }>(item: T): T =>
    item?._at === undefined ? item : { ...item, _at: change(item._at) };
  const flow = readFlow(har);
  const pieces = flow?.pieces.map(({ size, at }) => ({ size, at: change(at) }));
  return {
    ...har,
    _stream: flow && toHarStream({ ...flow, pieces: pieces!, endAt: change(flow.endAt) }),
    _webSocketMessages: har._webSocketMessages?.map(moved),
    _webSocketClose: har._webSocketClose && moved(har._webSocketClose),
  };
}
