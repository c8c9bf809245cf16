import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { ignore } from '../../base/waiting';
import type { NodeCall, Upstream } from '../node/call';
import {
  errorOf,
  fromWireRequest,
  listenTo,
  postTo,
  toErrorMessage,
  toWire,
  type FromServer,
  type FromTest,
} from './messages';

export type News = Extract<FromServer, { type: 'escape' | 'strays' }>;

export interface ChannelListener {
  onCall(call: NodeCall, ticket: string): void;
  onNews(news: News): void;
}

/** All that a stranger may send before being hung up on. */
const HELLO_LENGTH = 200;

/** The test's end of the line to a preloaded server. It does not keep the process alive. */
export async function openChannel(listener: ChannelListener): Promise<{ port: number; secret: string }> {
  const secret = randomBytes(32).toString('hex');
  const server = createServer((socket) => serve(socket.unref(), secret, listener));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { port: (server.address() as AddressInfo).port, secret };
}

interface Open {
  left: AbortController;
  live?: { resolve(upstream: Upstream): void; reject(error: Error): void; body: PassThrough };
}

function serve(socket: Socket, secret: string, listener: ChannelListener): void {
  const post = postTo<FromTest>(socket);
  const open = new Map<number, Open>();
  let isTrusted = false;
  const breakOff = ({ live }: Open, error: Error) => void (live?.reject(error), live?.body.destroy(error));
  const leave = (call: Open) => {
    call.left.abort();
    breakOff(call, new Error("The app's server gave the call up."));
  };
  socket.on('error', ignore).on('close', () => open.forEach(leave));

  const take = ({ id, ticket, request }: Extract<FromServer, { type: 'call' }>) => {
    const state: Open = { left: new AbortController() };
    open.set(id, state);
    const last = (message: FromTest) => void (open.delete(id), post(message));
    const call: NodeCall = {
      request: fromWireRequest(request),
      left: state.left.signal,
      sendOn: (changed) =>
        new Promise((resolve, reject) => {
          state.live = { resolve, reject, body: new PassThrough().on('error', ignore) };
          if (state.left.signal.aborted) leave(state);
          else post({ type: 'send', id, request: toWire(changed) });
        }),
      answer: (head) => post({ type: 'head', id, head }),
      write: (piece) => post({ type: 'piece', id, data: piece.toString('base64') }),
      end: () => last({ type: 'end', id }),
      fail: (error) => last(toErrorMessage(id, error)),
    };
    listener.onCall(call, ticket);
  };

  const onMessage = (message: FromServer) => {
    if (!isTrusted) {
      const given = Buffer.from(message.type === 'hello' ? String(message.secret) : '');
      isTrusted = given.length === secret.length && timingSafeEqual(given, Buffer.from(secret));
      return void (isTrusted || socket.destroy());
    }
    if (message.type === 'hello') return;
    if (message.type === 'call') return take(message);
    if (message.type === 'escape' || message.type === 'strays') return listener.onNews(message);
    const call = open.get(message.id);
    if (!call) return;
    if (message.type === 'left') return void (open.delete(message.id), leave(call));
    if (message.type === 'head') call.live?.resolve({ head: message.head, body: call.live.body });
    else if (message.type === 'piece') call.live?.body.write(Buffer.from(message.data, 'base64'));
    else if (message.type === 'end') call.live?.body.end();
    else breakOff(call, errorOf(message));
  };
  listenTo(socket, onMessage, () => (isTrusted ? Infinity : HELLO_LENGTH));
}
