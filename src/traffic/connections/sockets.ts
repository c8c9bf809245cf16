import { moment } from '../../base/moment';
import { deferred } from '../../base/waiting';
import { NO_BODY, NetworkError, type HeaderMap, type HttpResponse } from '../../http/message';
import { PROTOCOL_HEADER } from '../../http/socket';
import { Explained } from '../../matching/explanation';
import { encodeMessage } from '../../mocks/encode-body';
import type { ServerEnd } from '../../mocks/mock';
import type { Closing } from '../../page/protocol';
import type { TrafficContext } from '../context';
import type { Delivery } from '../delivery';
import { MESSAGE_TOO_LARGE, MessageList, type Connection } from './connection';
import { fromPayload, toPayload } from './page-messages';
import type { PageSocket } from './page-socket';

/** What mocked and live sockets have in common: the log, the steps' controls, and one ending. */
class OpenSocket {
  readonly connection: Connection;
  readonly #closed = new AbortController();
  readonly #closeListeners: ((closing: Closing) => void)[] = [];

  constructor(
    private readonly socket: PageSocket,
    private readonly delivery: Delivery,
    { log }: TrafficContext,
  ) {
    if (socket.isDropped) throw new NetworkError('aborted');
    this.connection = log.connect(delivery.exchange);
  }

  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  onClose(listener: (closing: Closing) => void): void {
    this.#closeListeners.push(listener);
  }

  opened(protocol: string): HttpResponse {
    const headers: HeaderMap = protocol ? { [PROTOCOL_HEADER]: protocol } : {};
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

  close({ code, reason, wasClean }: Closing): Promise<unknown> {
    if (this.closed.aborted) return Promise.resolve();
    const told = this.socket.line.post({ type: 'end', code, reason, wasClean });
    this.ended({ code, reason, wasClean });
    return told;
  }

  ended(closing: Closing): void {
    const { exchange } = this.delivery;
    if (!exchange.response) exchange.error ??= 'failed';
    this.socket.line.forget();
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
    if (message.type === 'closed') return open.ended(message);
    if (message.type !== 'sent') return;
    const data = fromPayload(message.data);
    open.connection.add('page', data);
    if (data === undefined)
      return blame(
        new Explained({ headline: `The socket ${socket.request.url} cannot be answered: ${MESSAGE_TOO_LARGE}` }),
      );
    for (const listener of listeners) listener(data);
  };
  return {
    closed: open.closed,
    accept(protocol) {
      if (open.closed.aborted) return;
      void socket.line.post({ type: 'open', protocol });
      open.opened(protocol);
    },
    send: (data) => void open.send(data),
    close: (closing) => void open.close(closing),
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
  // What a step pushes is in the log and not in the recording, so the two are kept apart.
  const recorded = capture && (capture.socket = new MessageList());
  const handshake = deferred();
  const answered = (outcome: HttpResponse | NetworkError) => {
    if (capture && !capture.outcome) Object.assign(capture, { outcome, answeredAt: moment() });
    handshake.resolve();
  };
  socket.line.listener = (message) => {
    if (message.type === 'opened') answered(open.opened(message.protocol));
    else if (message.type === 'closed') {
      const { by, code, reason, wasClean } = message;
      if (capture?.outcome && !context.signal.aborted)
        capture.socket!.closing = { by, code, reason, wasClean, at: moment() };
      answered(new NetworkError(by === 'page' ? 'aborted' : 'failed'));
      open.ended(message);
    } else if (message.type === 'sent' || message.type === 'received') {
      const [from, data] = [message.type === 'sent' ? 'page' : 'server', fromPayload(message.data)] as const;
      const wasWhole = !recorded?.incomplete;
      open.connection.add(from, data);
      recorded?.add(from, data);
      if (wasWhole && recorded?.incomplete)
        context.warn(
          `The socket ${socket.request.url} is recorded only in part, and cannot be replayed to its end: ${recorded.incomplete}. Mock it, or add it to allow.`,
        );
    }
  };
  context.pages.goLive(socket.line, socket.request.url, true);
  return handshake.promise;
}
