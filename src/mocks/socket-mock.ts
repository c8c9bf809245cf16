import { checkNumber, refuse } from '../base/checks';
import { protocolsIn } from '../http/socket';
import { parseMessage } from '../matching/message';
import type { Closing } from '../page/protocol';
import { encodeMessage } from './encode-body';
import type { MockBehaviour } from './mock';
import type { MockedSocket, SocketHandler } from './types';

export function socketBehaviour(handler: unknown): MockBehaviour {
  if (handler !== undefined && typeof handler !== 'function')
    refuse("mockSocket's handler", 'a function that takes the socket', handler);
  return {
    isSocketsOnly: true,
    answer: () => ({ headers: {}, abort: 'failed' }),
    serveSocket(end, call) {
      const { url, params, headers } = call.seen();
      const protocols = protocolsIn(headers);
      const guarded = (work: () => unknown) =>
        void (async () => await work())().catch((error: unknown) => end.blame(error));
      const checked = <T>(callback: T): T =>
        typeof callback === 'function' ? callback : refuse('The callback', 'a function', callback);
      const socket: MockedSocket = {
        url,
        protocols,
        params,
        send: (message) => end.send(encodeMessage('The message', message)),
        close: (code, reason) => end.close(closingOf(code, reason)),
        onMessage: (callback) => (
          checked(callback),
          end.onMessage((data) => guarded(() => callback(parseMessage(data))))
        ),
        onClose: (callback) => (
          checked(callback),
          end.onClose(({ code, reason }) => guarded(() => callback(code, reason)))
        ),
      };
      end.accept({ protocol: protocols[0] ?? '' });
      guarded(() => (handler as SocketHandler | undefined)?.(socket));
    },
  };
}

export function closingOf(code: unknown = 1000, reason: unknown = ''): Closing {
  const number = checkNumber('The close code', code, 1000, 'whole');
  if (number > 4999 || (number > 1014 && number < 3000) || [1004, 1005, 1006].includes(number))
    refuse(
      'The close code',
      'one that a server can send, such as 1000, 1011 or 4000 to 4999 (for 1006, use closeConnection with abort)',
      code,
    );
  if (typeof reason !== 'string' || Buffer.byteLength(reason) > 123)
    refuse('The close reason', 'a text of at most 123 bytes', reason);
  return { code: number, reason, wasClean: true };
}
