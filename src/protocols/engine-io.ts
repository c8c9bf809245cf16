import { withText, type BatchReader } from './protocol';

const SEPARATOR = '\x1e';

/** socket.io's polling transport sends in one POST all the packets that piled up while the one before was on its way. */
export const readEngineIoBatch: BatchReader = (request, text) => {
  if (!text.includes(SEPARATOR) || !isEngineIo(request.url)) return undefined;
  const calls = text.split(SEPARATOR).map((packet) => withText(request, packet));
  return { calls, split: (body) => calls.map(() => body), join: ([body]) => body! };
};

export function isEngineIo(url: string): boolean {
  return /[?&]EIO=\d/.test(url);
}

/** The packet that ends a poll and says nothing. A server sends it to make way for the upgrade to a WebSocket. */
export const NOOP_PACKET = Buffer.from('6');

/** Each of a session's polls takes packets off a queue, so none may be skipped or given twice. */
export function isEngineIoPoll({ method, url }: { method: string; url: string }): boolean {
  return method === 'GET' && url.startsWith('http') && isEngineIo(url) && /[?&]sid=/.test(url);
}
