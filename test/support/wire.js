// Bodies and frames as real encoders write them, and recordings of sockets with chosen times.
import protobuf from 'protobufjs';
import { fakeBrowser, foreignHar } from './fake-browser.js';
import { harFilesIn, readLog, tempFile } from './files.js';

function write(writer, fields) {
  for (const [number, values] of Object.entries(fields)) {
    for (const value of [values].flat()) {
      const tag = (wireType) => writer.uint32(number * 8 + wireType);
      if (typeof value === 'string') tag(2).string(value);
      else if (typeof value === 'number') Number.isInteger(value) ? tag(0).int64(value) : tag(1).double(value);
      else if (Buffer.isBuffer(value)) tag(2).bytes(value);
      else write(tag(2).fork(), value).ldelim();
    }
  }
  return writer;
}

/** `{ 1: 'Ada', 2: { 1: 7 } }` as protobuf. An array is a repeated field. */
export const proto = (fields) => Buffer.from(write(protobuf.Writer.create(), fields).finish());

/** Throws unless the bytes fit the fields of a message, given as in a .proto file. */
export function parseProto(fields, bytes) {
  const type = protobuf.parse(`syntax = "proto3"; message M { ${fields} }`).root.lookupType('M');
  return type.toObject(type.decode(bytes), { longs: Number });
}

export function envelope(bytes, flags = 0) {
  const head = Buffer.from([flags, 0, 0, 0, 0]);
  head.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([head, bytes]);
}

export const typed = (type, body) => ({ headers: { 'content-type': type }, body });

export function multipartOf(boundary, parts) {
  return `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join('')}--${boundary}--\r\n`;
}

/** An MQTT packet. A string is a text behind its length, an array is bytes, and a Buffer is a payload. */
export function mqttPacket(first, ...fields) {
  const counted = (text) => Buffer.concat([Buffer.from([0, Buffer.byteLength(text)]), Buffer.from(text)]);
  const body = Buffer.concat(fields.map((field) => (typeof field === 'string' ? counted(field) : Buffer.from(field))));
  const length = body.length < 128 ? [body.length] : [(body.length & 127) | 128, body.length >> 7];
  return Buffer.concat([Buffer.from([first, ...length]), body]);
}

/** Everything that a recording holds, with its base64 decoded. */
export function savedIn(root) {
  return JSON.stringify(readLog(harFilesIn(root)[0]), (key, value) =>
    typeof value === 'string' && /^(text|data)$/.test(key) ? value + Buffer.from(value, 'base64').toString() : value,
  );
}

/** Opens a socket whose recording is `frames`: each `[milliseconds, 'page' or 'server', text or bytes]`. */
export async function replayedSocket(frames, path = '/live', protocols = []) {
  const start = Date.parse('2024-01-01T00:00:00Z');
  const _webSocketMessages = frames.map(([at, from, data]) => ({
    type: from === 'page' ? 'send' : 'receive',
    opcode: Buffer.isBuffer(data) ? 2 : 1,
    data: Buffer.isBuffer(data) ? data.toString('base64') : data,
    time: (start + at) / 1000,
  }));
  const request = { headers: protocols.map((value) => ({ name: 'sec-websocket-protocol', value })) };
  const entry = { url: `ws://site.test${path}`, request, status: 101, _webSocketMessages };
  const browser = fakeBrowser();
  await browser.I.mockFromHar(tempFile('socket.har', foreignHar([entry])));
  const socket = await browser.openSocket(path, protocols);
  // A replayed heartbeat's timer does not keep the process alive, as a browser would.
  async function take(count) {
    const alive = setInterval(() => {}, 1000);
    const messages = [];
    while (messages.length < count) messages.push(await socket.next());
    clearInterval(alive);
    return messages;
  }
  return { ...socket, take };
}
