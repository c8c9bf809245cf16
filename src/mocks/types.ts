import type { AbortReason } from '../http/message';
import type { SeenRequest, SeenResponse } from '../matching/types';

export interface ReplyData {
  /** 200 by default. */
  status?: number;
  headers?: Record<string, string | string[]>;
  /** An object or array is sent as JSON, a string as text, a Buffer as bytes. */
  body?: unknown;
  /** Takes the body from a file, and its content type from the extension. */
  file?: string;
  /** A body that the page reads piece by piece: texts or Buffers, and an object as a line of JSON. */
  chunks?: readonly unknown[] | AsyncIterable<unknown>;
  /** The same for server-sent events: each is `{ event?, id?, data }`, or just the data. */
  events?: readonly unknown[] | AsyncIterable<unknown>;
  /** Milliseconds between chunks or events. */
  interval?: number;
  /** The response stays open after the last one, for `pushMessage` and `closeConnection`. */
  keepOpen?: boolean;
  /** Milliseconds to wait before answering. */
  delay?: number;
  /** Ends the request with a network error instead. */
  abort?: true | AbortReason;
}

export type Reply = ReplyData | ((request: SeenRequest) => ReplyData | Promise<ReplyData>);

/** A body for `mockRequest`, or a function from the request to one. */
export type ReplyBody = ((request: SeenRequest) => unknown) | object | string | number | boolean | null;

export interface RequestChangeData {
  /** Absolute, or relative to the request's own URL. */
  url?: string;
  method?: string;
  /** Merged into the request's. `null` removes one. */
  headers?: Record<string, string | null>;
  body?: unknown;
  /** An http, https or socks URL, with credentials if the proxy needs them. */
  proxy?: string;
}

export type RequestChanges =
  RequestChangeData | ((request: SeenRequest) => RequestChangeData | Promise<RequestChangeData>);

export type ResponseChanges =
  ReplyData | ((response: SeenResponse, request: SeenRequest) => ReplyData | Promise<ReplyData>);

export type WhenExhausted = 'repeat' | 'cycle' | 'fallthrough' | 'fail';

/** The server's end of a mocked WebSocket. */
export interface MockedSocket {
  url: string;
  /** The subprotocols that the page offered. The first one is accepted. */
  protocols: string[];
  params: Record<string, string>;
  /** An object is sent as JSON, a string as text, a Buffer as bytes. */
  send(message: unknown): void;
  close(code?: number, reason?: string): void;
  /** The callback gets parsed JSON, else text, or a Buffer for bytes. */
  onMessage(callback: (message: unknown) => unknown): void;
  onClose(callback: (code: number, reason: string) => unknown): void;
}

export type SocketHandler = (socket: MockedSocket) => unknown;

/**
 * Gets each message of a WebSocket: `data` is parsed JSON, else text, or a Buffer for bytes. Returns the message to take
 * its place, `null` to drop it, or nothing to leave it.
 */
export type MessageChange = (message: { from: 'page' | 'server'; data: unknown }) => unknown;
