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
