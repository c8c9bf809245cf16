/* What the code in a page and Node say to each other. Node trusts none of it: the page's own scripts can reach it too. */

/** A text, bytes, or only the size of a message that is over the limit. */
export type Payload = string | { base64: string } | { bytes: number };

export interface Closing {
  code: number;
  reason: string;
  wasClean: boolean;
}

/** `id` is the page's own number for a connection. */
export type FromPage =
  | { type: 'hello' }
  | { type: 'connect'; id: number; url: string; protocols: string[]; isWebpackClient: boolean }
  /** The browser's own socket has opened. */
  | { type: 'opened'; id: number; protocol: string }
  | { type: 'sent' | 'received'; id: number; data: Payload }
  | ({ type: 'closed'; id: number; by: 'page' | 'server' } & Closing)
  /** The page has a response whose body Node is to give it. */
  | { type: 'read'; id: number; stream: string }
  /** The page is reading a live response, and will pass each piece on as `received`. */
  | { type: 'copy'; id: number; url: string }
  | { type: 'worker' }
  | { type: 'password'; field: string; value: string };

export type ToPage =
  /** Use the browser's own socket. */
  | { type: 'live'; id: number; isWatched: boolean }
  | { type: 'open'; id: number; protocol: string }
  | { type: 'data'; id: number; data: Payload }
  /** With `wasClean` false the connection breaks off. */
  | ({ type: 'end'; id: number } & Closing)
  /** Answered with the `Reader` that is waiting for this URL, if any. */
  | { type: 'who reads'; url: string }
  | { type: 'settings'; settings: PageSettings }
  | { type: 'error'; text: string }
  | { type: 'stop' };

export type Reader = 'fetch' | 'event source';

export interface PageSettings {
  /** Milliseconds that the page's clock is ahead of the real one. */
  clockOffset: number;
  /** The browser gives no live body before its end, so the page copies those that may be streams. */
  copiesStreams: boolean;
  /** Chromium may report a `no-store` body that was read to its end as aborted, so the page says how it ended. */
  reportsEnds: boolean;
  /** Node can talk to workers in this browser. */
  reachesWorkers: boolean;
  messageBytes: number;
}

/** The header, and for an EventSource the event, that names the stream which takes the place of a response's body. */
export const STREAM_MARKER = 'x-mock-request-stream';
