import { isDeepStrictEqual } from 'node:util';
import { toArray } from '../../base/collections';
import { moment } from '../../base/moment';
import { deferred } from '../../base/waiting';
import { NO_BODY, NetworkError, type HeaderMap, type HttpResponse } from '../../http/message';
import { EXTENSIONS_HEADER, PROTOCOL_HEADER, type Side } from '../../http/socket';
import { Explained } from '../../matching/explanation';
import { encodeMessage } from '../../mocks/encode-body';
import type { ServerEnd } from '../../mocks/mock';
import type { Acceptance, Closing, FromPage } from '../../page/protocol';
import type { TrafficContext } from '../context';
import type { Delivery } from '../delivery';
import type { Exchange } from '../exchange';
import { ChangedMessages } from './changed-messages';
import { MESSAGE_TOO_LARGE, MessageList, type Connection } from './connection';
import { isSameClock } from './page-clock';
import { fromPayload, toPayload } from './page-messages';
import type { PageSocket } from './page-socket';

/** A response's cookies are known a moment after the page has them. */
const OTHERS_END_MS = 1000;

type Carried = Omit<Extract<FromPage, { type: 'sent' | 'received' }>, 'id'>;

/** What mocked and live sockets have in common: the log, the steps' controls, and one ending. */
class OpenSocket {
  readonly connection: Connection;
  readonly from: Record<Side, ChangedMessages>;
  readonly #closed = new AbortController();
  readonly #closeListeners: ((closing: Closing) => void)[] = [];

  constructor(
    private readonly socket: PageSocket,
    private readonly delivery: Delivery,
    { log, rules }: TrafficContext,
  ) {
    if (socket.isDropped) throw new NetworkError('aborted');
    this.connection = log.connect(delivery.exchange);
    const changed = (from: Side) =>
      new ChangedMessages(from, delivery.exchange.view, rules, (error) => delivery.blameFor(error));
    this.from = { page: changed('page'), server: changed('server') };
  }

  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  onClose(listener: (closing: Closing) => void): void {
    this.#closeListeners.push(listener);
  }

  /** `headers` stays the response's own, so that cookies which the browser tells of later can be added. */
  opened({ protocol, extensions }: Acceptance, headers: HeaderMap): HttpResponse {
    if (protocol) headers[PROTOCOL_HEADER] = protocol;
    if (extensions) headers[EXTENSIONS_HEADER] = extensions;
    const response = { status: 101, statusText: 'Switching Protocols', headers, body: NO_BODY };
    this.delivery.settleWith(response);
    this.connection.controls = {
      push: (message) => this.send(encodeMessage('The message', message)),
      close: (closing) => this.close(closing),
    };
    return response;
  }

  send(data: string | Buffer): Promise<unknown> {
    if (this.closed.aborted) return Promise.resolve();
    this.connection.add('server', data);
    return this.socket.line.post({ type: 'data', data: toPayload(data) });
  }

  close({ code, reason, wasClean, events }: Closing): Promise<unknown> {
    if (this.closed.aborted) return Promise.resolve();
    const told = this.socket.line.post({ type: 'end', code, reason, wasClean, events });
    this.socket.line.forget();
    this.ended({ code, reason, wasClean });
    return told;
  }

  ended(closing: Closing): void {
    const { exchange } = this.delivery;
    if (!exchange.response) exchange.error ??= 'failed';
    this.connection.holdMessages = undefined;
    this.connection.controls = undefined;
    this.#closed.abort();
    for (const listener of this.#closeListeners.splice(0)) listener(closing);
  }
}

/** Makes Node the server of a socket. */
export function serverEndOf(socket: PageSocket, delivery: Delivery, context: TrafficContext): ServerEnd {
  const open = new OpenSocket(socket, delivery, context);
  const listeners: ((data: string | Buffer) => void)[] = [];
  const blame = (error: unknown) => delivery.blameFor(error);
  socket.line.listener = (message) => {
    if (message.type === 'closed') {
      socket.line.forget();
      return open.from.page.afterAll(() => open.ended(message));
    }
    if (message.type !== 'sent') return;
    const data = fromPayload(message.data);
    open.connection.add('page', data);
    if (data === undefined)
      return blame(
        new Explained({ headline: `The socket ${socket.request.url} cannot be answered: ${MESSAGE_TOO_LARGE}` }),
      );
    open.from.page.take(data, (changed) => changed !== null && listeners.forEach((listener) => listener(changed)));
  };
  return {
    closed: open.closed,
    accept(acceptance, cookies = []) {
      if (open.closed.aborted) return;
      if (cookies.length > 0) socket.line.storeCookies(socket.request.url, cookies);
      void socket.line.post({ type: 'open', ...acceptance });
      open.opened(acceptance, cookies.length > 0 ? { 'set-cookie': cookies } : {});
    },
    send: (data) => open.from.server.take(data, (changed) => void (changed !== null && open.send(changed))),
    close: (closing) => open.from.server.afterAll(() => void open.close(closing)),
    onMessage: (listener) => listeners.push(listener),
    onClose: (listener) => open.onClose(listener),
    blame,
    note: (note) => context.noteLater(delivery.exchange, note),
  };
}

/** Lets the browser open the socket, and watches it. Resolves when it has opened or failed. */
export function watchLive(socket: PageSocket, delivery: Delivery, context: TrafficContext): Promise<void> {
  const open = new OpenSocket(socket, delivery, context);
  const { capture } = delivery;
  const { line } = socket;
  const { url } = socket.request;
  const { pages } = context;
  // What a step pushes is in the log and not in the recording, so the two are kept apart.
  const recorded = capture && (capture.socket = new MessageList());
  const handshake = deferred();
  const answered = (outcome: HttpResponse | NetworkError) => {
    if (capture && !capture.outcome) Object.assign(capture, { outcome, answeredAt: moment() });
    handshake.resolve();
  };
  const record = (from: Side, data: string | Buffer | undefined, clockOffset: number) => {
    if (!recorded || recorded.incomplete) return;
    const hasJumped = from === 'page' && !isSameClock(clockOffset, capture.clockOffset);
    recorded.add(from, data, hasJumped ? clockOffset - capture.clockOffset : 0);
    if (recorded.incomplete)
      context.warn(
        `The socket ${url} is recorded only in part, and cannot be replayed to its end: ${String(recorded.incomplete)}. Mock it, or add it to allow.`,
      );
  };
  // The log has the page's side of a message that is changed, and the recording the server's.
  const carry = ({ type, data: payload, isHeld }: Carried) => {
    const [from, data] = [type === 'sent' ? 'page' : 'server', fromPayload(payload)] as const;
    const clockOffset = pages.clock.offsetOr(context.clockOffset);
    if (from === 'page') open.connection.add(from, data);
    else record(from, data, clockOffset);
    const onward = (changed: string | Buffer | null | undefined) => {
      if (changed !== null && from === 'page') record(from, changed, clockOffset);
      else if (changed !== null) open.connection.add(from, changed);
      const replacement =
        changed === data || changed === undefined ? undefined : changed === null ? null : toPayload(changed);
      if (isHeld) void line.post({ type: 'pass', held: type, data: replacement });
    };
    if (isHeld && data !== undefined) open.from[from].take(data, onward);
    else open.from[from].afterAll(() => onward(data));
  };
  const headers: HeaderMap = {};
  let hasOpened = false;
  line.listener = (message) => {
    const log = context.signal.aborted ? undefined : capture?.socket;
    if (message.type === 'opened') {
      hasOpened = true;
      answered(open.opened(message, headers));
      if (message.cookies?.length) void addSeenCookies(headers, message.cookies, delivery.exchange, context);
    } else if (message.type === 'closed') {
      const closing = toRecord(message, hasOpened);
      if (log && (hasOpened || closing.events)) log.closing = { by: message.by, ...closing, at: moment() };
      answered(new NetworkError(message.by === 'page' ? 'aborted' : 'failed'));
      if (message.by === 'server') line.forget();
      open.ended(message);
    } else if (message.type === 'close reply') {
      line.forget();
      const reply = toRecord(message, true);
      if (log?.closing && !isDeepStrictEqual(reply, toRecord(log.closing, true))) log.closeReply = reply;
    } else if (message.type === 'sent' || message.type === 'received') carry(message);
  };
  open.connection.holdMessages = () => line.post({ type: 'hold' });
  pages.goLive(line, url, {
    isHolding: open.from.page.hasRules,
    onCookies: (cookies) => (headers['set-cookie'] = cookies),
  });
  return handshake.promise;
}

/** Cookies that appeared in the page during a handshake are its own, unless a response of that time has set them. */
async function addSeenCookies(
  headers: HeaderMap,
  seen: string[],
  handshake: Exchange,
  { log }: TrafficContext,
): Promise<void> {
  const others = log.exchanges.filter(
    ({ view, endedAt = Infinity }) => !view.isSocket && endedAt >= handshake.startedAt,
  );
  let guessed: string[] | undefined;
  const guess = () => {
    // The browser has told the real lines.
    if (headers['set-cookie'] !== guessed) return;
    const set = others.flatMap(({ response }) => toArray(response?.headers['set-cookie']));
    guessed = seen
      .filter((cookie) => !set.some((line) => line.startsWith(cookie)))
      .map((cookie) => `${cookie}; Path=/`);
    headers['set-cookie'] = guessed;
  };
  guess();
  await log.changes.until(OTHERS_END_MS, () => others.every(({ endedAt }) => endedAt !== undefined));
  guess();
}

/** The events are kept only if they are not those that the page fires by itself: `error` just for a failed handshake. */
function toRecord({ code, reason, wasClean, events }: Closing, hasOpened: boolean): Closing {
  const isUsual = !events || events.join() === (hasOpened ? 'close' : 'error,close');
  return { code, reason, wasClean, ...(!isUsual && { events }) };
}
