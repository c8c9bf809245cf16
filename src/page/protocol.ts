/* What the code in a page and Node say to each other. Node trusts none of it: the page's own scripts can reach it too. */

/** A text, bytes, or only the size of a message that is over the limit. */
export type Payload = string | { base64: string } | { bytes: number };

export interface Closing {
  code: number;
  reason: string;
  wasClean: boolean;
  /** The events that the socket fired. Where that is not known, it fires those that this browser would. */
  events?: EndEvent[];
}

export type EndEvent = 'error' | 'close';

/** What the server of a socket agreed to. */
export interface Acceptance {
  protocol: string;
  extensions?: string;
  /** How it answers the page's `close`, if not with the same code and reason. */
  closeReply?: Closing;
}

/** `id` is the page's own number for a connection. */
export type FromPage =
  /** `isLate`: the page's own scripts may have run before ours, and kept the browser's classes. */
  | { type: 'hello'; isLate?: boolean }
  | { type: 'connect'; id: number; url: string; protocols: string[]; isWebpackClient: boolean }
  /** The browser's own socket has opened. See handshake-cookies.ts for `cookies`. */
  | { type: 'opened'; id: number; protocol: string; extensions?: string; cookies?: string[] }
  /** One that `isHeld` goes no further until Node answers with `pass`. */
  | { type: 'sent' | 'received'; id: number; data: Payload; isHeld?: boolean }
  | ({ type: 'closed'; id: number; by: 'page' | 'server' } & Closing)
  /** How a live socket ended after the page had closed it. */
  | ({ type: 'close reply'; id: number } & Closing)
  /** The page has a response whose body Node is to give it. */
  | { type: 'read'; id: number; stream: string }
  /** The page is reading a live response, and will pass each piece on as `received`. */
  | { type: 'copy'; id: number; url: string }
  | { type: 'worker' }
  /** What a faked clock says as the page sends something, to `url` if that is known. No `now`: it is real again. */
  | { type: 'time'; now?: number; url?: string }
  | { type: 'password'; field: string; value: string };

export type ToPage =
  /** Use the browser's own socket. */
  | { type: 'live'; id: number; isWatched: boolean; isHolding?: boolean }
  | ({ type: 'open'; id: number } & Acceptance)
  /** From now on a live socket holds each message for Node to change. */
  | { type: 'hold'; id: number }
  /** The oldest message that is held in one direction goes on: as it is, as `data`, or with null not at all. */
  | { type: 'pass'; id: number; held: 'sent' | 'received'; data?: Payload | null }
  | { type: 'data'; id: number; data: Payload }
  /** With `wasClean` false the connection breaks off. */
  | ({ type: 'end'; id: number } & Closing)
  /** Answered with the `Reader` that is waiting for one of these URLs, if any. */
  | { type: 'who reads'; urls: string[] }
  | { type: 'settings'; settings: PageSettings }
  /** Answered with `time`, if the clock is faked. */
  | { type: 'what time' }
  | { type: 'error'; text: string }
  /** The document makes no more calls, also after `stop`, until mocking starts in it again. */
  | { type: 'offline' }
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
