import type { BrowserCookie } from '../http/cookies';
import type { AbortReason, HttpRequest, HttpResponse, ResponseHead } from '../http/message';
import type { EscapeListener } from './escapes';
import type { Realm } from './realm';

/**
 * How much of a live response is wanted: its `head`; its `text` too, read once the page has it and not byte-true;
 * its `body`, taken without holding a stream back; or the `whole` of it before the page gets any, so that it can be replaced.
 */
export type Want = 'head' | 'text' | 'body' | 'whole';

export interface LiveResponse {
  /** What is known while the page still waits. It says `bodyMissing` when the body comes later or not at all. */
  response: HttpResponse;
  /** By `moment`, for a response that the page did not have to wait for us to get. */
  answeredAt?: number;
  /** Lets the page have the response as the server sent it, or under another head. */
  deliver(head?: ResponseHead): Promise<void>;
  /** Where the browser shows them: calls `listener` with each piece of the body as the page gets it. */
  onPiece?(listener: (piece: Buffer) => void): void;
  /** After delivery: the response with its cookies and body. `cutShort` takes what a stream has brought so far. */
  complete(cutShort: Promise<void>): Promise<HttpResponse>;
}

/** A request that the browser is holding. It gets one ending: `fulfil`, `fail`, `pass` or a live response's `deliver`. */
export interface PausedRequest {
  request: HttpRequest;
  /** As Puppeteer names them, with `xhr` for `fetch` too: CDP does not tell the two apart. */
  resourceType: string;
  /** Whether `send` takes a changed request, and holds the response back until it is delivered or replaced. */
  canChange: boolean;
  /** Once it has gone live: the credentials that the browser added by itself, where it tells. */
  authorization?: string;
  /** For those that it added only when the server asked. This sends a request. */
  findAuthorization?: () => Promise<string | undefined>;
  /** The frame that asked, for `Transport.cookies`. */
  frame?: string;
  fulfil(response: HttpResponse): Promise<void>;
  fail(reason: AbortReason): Promise<void>;
  /** Resolves if the page gives the request up while it is still paused, where the protocol tells. */
  whenDropped?(): Promise<unknown>;
  /** Lets the request go without watching its response. */
  pass(): Promise<void>;
  /** Lets the browser send the request. Rejects with a NetworkError when no response comes. */
  send(want: Want, changed?: HttpRequest): Promise<LiveResponse>;
}

/** Hears from our code in pages and workers. */
export interface PageListener extends EscapeListener {
  /** Milliseconds that the pages' clock is to be ahead. */
  clockOffset(): number;
  onPageMessage(realm: Realm, text: string): void;
  onRealmGone(realm: Realm): void;
  /** Something that our code cannot get into, named as in "a worker". */
  onUnreachable(what: string): void;
}

export interface TransportListener {
  readonly pages: PageListener;
  onRequest(paused: PausedRequest): void;
  /** Whether any response may have to be recorded. */
  isRecording(): boolean;
  keepsServiceWorkers(): boolean;
  warn(message: string): void;
  /** Once in a run. */
  warnOnce(topic: string, message: string): void;
}

export interface Transport {
  /** False where the browser sends no preflight for a request that it is not going to send. */
  readonly seesPreflights: boolean;
  /** Resolves once the next request of every page will pause, whatever is cached. */
  refresh(): Promise<void>;
  cookies(frame?: string): Promise<BrowserCookie[]>;
  /** Safe to repeat, and after the browser has gone. */
  close(): Promise<void>;
}

export type OpenTransport = (listener: TransportListener) => Promise<Transport>;

export type CookieSource = Pick<Transport, 'cookies'>;

/** A page that is navigating, crashed or showing a dialog answers no command until that is over. */
export const BUSY_PAGE_MS = 1000;
/** For what the browser answers without the page. Giving up on that can let a request escape, so it must be a hang. */
export const SLOW_BROWSER_MS = 15_000;
