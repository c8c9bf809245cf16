import type { Closing } from '../page/protocol';

export type Side = 'page' | 'server';

/** A WebSocket frame, a server-sent event's data, or a chunk of a stream. */
export interface Message {
  from: Side;
  data: string | Buffer;
  /** By `moment` while live, and milliseconds into the scenario once recorded. */
  at: number;
}

/** What a WebSocket carried. */
export interface SocketLog {
  messages: Message[];
  /** Absent if it was still open. */
  closing?: Closing & { by: Side; at: number };
  /** Why the messages stop short. */
  incomplete?: string;
}

export const BROKEN_OFF: Closing = { code: 1006, reason: '', wasClean: false };
export const PROTOCOL_HEADER = 'sec-websocket-protocol';

export function isSocketUrl(url: string): boolean {
  return /^wss?:/i.test(url);
}

export function protocolsIn(headers: Record<string, string>): string[] {
  return headers[PROTOCOL_HEADER]?.split(/\s*,\s*/) ?? [];
}
