import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { promisify } from 'node:util';
import { ignore } from '../../base/waiting';
import { channelOver, type Channel } from '../channel';
import { Replies, type CdpMessage } from './replies';

const CONNECT_MS = 5000;

/** Our own connection to the browser target, from a `ws://` URL or a debugger's `host:port`. */
export async function connectCdp(address: string): Promise<Channel> {
  const { WebSocket } = require('ws') as typeof import('ws');
  const url = /^wss?:/.test(address) ? address : await socketUrlAt(address);
  const socket = new WebSocket(url, { perMessageDeflate: false, maxPayload: 0, handshakeTimeout: CONNECT_MS });
  const events = new EventEmitter();
  const replies = new Replies(promisify<string, void>(socket.send.bind(socket)));
  socket.on('message', (data: Buffer) => {
    const message = JSON.parse(data.toString()) as CdpMessage;
    if (message.method) events.emit(message.method, message.params);
    else replies.receive(message);
  });
  socket.on('error', ignore).on('close', () => replies.close());
  let connection: Socket | undefined;
  socket.on('upgrade', (response) => (connection = response.socket));
  await once(socket, 'open');
  return channelOver(
    events,
    (method, params) => replies.send(method, params),
    (lingers) => (lingers ? connection?.unref() : socket.close()),
  );
}

async function socketUrlAt(address: string): Promise<string> {
  const response = await fetch(`http://${address}/json/version`, { signal: AbortSignal.timeout(CONNECT_MS) });
  return ((await response.json()) as { webSocketDebuggerUrl: string }).webSocketDebuggerUrl;
}
