import type { Closing } from '../page/protocol';

export type Side = 'page' | 'server';

/** A WebSocket frame, a server-sent event's data, or a chunk of a stream. */
export interface Message {
  from: Side;
  data: string | Buffer;
  /** By `moment` while live, and milliseconds into the scenario once recorded. */
  at: number;
  /** Milliseconds by which the test had moved the page's clock since the socket opened. */
  clockJump?: number;
}

/** What a WebSocket carried. */
export interface SocketLog {
  messages: Message[];
  /** Absent if it was still open. */
  closing?: Closing & { by: Side; at: number };
  /** How it ended after the page had closed it, if not with the page's own code and reason. */
  closeReply?: Closing;
  /** Why the messages stop short. */
  incomplete?: string;
}

export const BROKEN_OFF: Closing = { code: 1006, reason: '', wasClean: false };
export const EXTENSIONS_HEADER = 'sec-websocket-extensions';
export const PROTOCOL_HEADER = 'sec-websocket-protocol';

export function isSocketUrl(url: string): boolean {
  return /^wss?:/i.test(url);
}

export function protocolsIn(headers: Record<string, string>): string[] {
  return headers[PROTOCOL_HEADER]?.split(/\s*,\s*/) ?? [];
}
