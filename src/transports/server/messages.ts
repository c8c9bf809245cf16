import type { Socket } from 'node:net';
import type { HttpRequest } from '../../http/message';
import type { WireHead } from '../node/call';

/** Bytes travel as base64. */
export type WireRequest = Omit<HttpRequest, 'body'> & { body?: string };

/** One answer, on its way to the server's code, or from the backend to the test. */
export type AnswerMessage =
  | { type: 'head'; id: number; head: WireHead }
  | { type: 'piece'; id: number; data: string }
  | { type: 'end'; id: number }
  | { type: 'error'; id: number; message: string; code?: string };

/** A call that the server made for no test. It has no answer if it met a network error. */
export interface Stray {
  request: WireRequest;
  startedAt: number;
  answer?: { head: WireHead; body: string };
}

export type FromServer =
  | { type: 'hello'; secret: string }
  | { type: 'call'; id: number; ticket: string; request: WireRequest }
  | { type: 'left'; id: number }
  | { type: 'escape'; ticket: string; method: string; url: string; isSocket: boolean }
  | { type: 'strays'; ticket: string; calls: Stray[] }
  | AnswerMessage;

export type FromTest = { type: 'send'; id: number; request: WireRequest } | AnswerMessage;

export function toWire(request: HttpRequest): WireRequest {
  return { ...request, body: request.body?.toString('base64') };
}

export function fromWireRequest({ body, ...request }: WireRequest): HttpRequest {
  return body === undefined ? request : { ...request, body: Buffer.from(body, 'base64') };
}

export function toErrorMessage(id: number, error: Error): AnswerMessage {
  return { type: 'error', id, message: error.message, code: (error as NodeJS.ErrnoException).code };
}

export function errorOf({ message, code }: { message: string; code?: string }): Error {
  return Object.assign(new Error(message), { code });
}

/** A JSON text on each line. What is posted in one tick goes out in one packet. */
export function postTo<T>(socket: Socket): (message: T) => void {
  socket.setNoDelay(true);
  return (message) => {
    if (!socket.writable) return;
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    socket.write(`${JSON.stringify(message)}\n`);
  };
}

/** Hangs up on a line that is no message, or is longer than `longest` allows. */
export function listenTo<T>(socket: Socket, listener: (message: T) => void, longest = () => Infinity): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) {
      const message = parse(line);
      if (!message || socket.destroyed) return void socket.destroy();
      listener(message as T);
    }
    if (rest.length > longest()) socket.destroy();
  });
}

function parse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
