import { needing } from './world.js';

export const connectionScenario = needing('WebSockets, streams and `clock`');
export const workerScenario = needing('The same in workers');

/* These run in the page. What a connection does is queued there as short texts, so that a test can await the next. */

export function openSocket({ url, protocols }) {
  const { readable, writable } = new TransformStream({}, {}, { highWaterMark: Infinity });
  const writer = writable.getWriter();
  window.happened = readable.getReader();
  const socket = (window.socket = Object.assign(new WebSocket(url, protocols), { binaryType: 'arraybuffer' }));
  socket.onmessage = ({ data }) => writer.write(typeof data === 'string' ? data : `bytes ${new Uint8Array(data)}`);
  socket.onerror = () => writer.write('error');
  socket.onclose = ({ code, reason }) => writer.write(`close ${code} ${reason}`.trim());
  return new Promise((resolve) => {
    socket.addEventListener('open', () => resolve(`open ${socket.protocol}`.trim()));
    socket.addEventListener('error', () => resolve('failed'));
  });
}

export function openEvents(url) {
  const { readable, writable } = new TransformStream({}, {}, { highWaterMark: Infinity });
  const writer = writable.getWriter();
  window.happened = readable.getReader();
  const source = (window.source = new EventSource(url));
  for (const type of ['message', 'price', 'error'])
    source.addEventListener(type, ({ data, lastEventId }) =>
      writer.write([type, lastEventId, data].filter(Boolean).join(' ')),
    );
}

export async function openBody(url) {
  const reader = (await fetch(url)).body.pipeThrough(new TextDecoderStream()).getReader();
  const read = () =>
    reader.read().then(
      ({ value = 'end' }) => ({ value }),
      ({ name }) => ({ value: name }),
    );
  window.happened = { read };
}

export async function next(count) {
  const texts = [];
  while (texts.length < (count ?? 1)) texts.push((await window.happened.read()).value);
  return count ? texts : texts[0];
}

export const send = (message) => window.socket.send(Array.isArray(message) ? new Uint8Array(message) : message);
