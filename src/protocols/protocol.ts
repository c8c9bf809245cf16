import type { Content, Format } from '../formats/format';
import type { HttpRequest, HttpResponse } from '../http/message';
import type { Side } from '../http/socket';
import { MessageView } from './message-view';

/** What we know of one client library's way of talking. Each part is optional. */
export interface Protocol {
  /** For bodies and queries over HTTP. Each tells by itself whether one is its own. */
  formats?: Format[];
  batchIn?: BatchReader;
  /** For a protocol that sends every call to one URL. `text` is the request's body. */
  callIn?(request: HttpRequest, text: string): NamedCall | undefined;
  /** The URL without what the client draws anew for each connection or request. */
  steadyUrl?(url: string): string;
  /** The fields of the answers at this URL that are new each time and mean nothing. */
  incidentalAt?(url: string): string[] | undefined;
  /** For a poll that takes packets off a queue, so that none may be skipped or given twice: the answer that has none. */
  emptyPollFor?(request: HttpRequest): string | undefined;
  /** Whether a request only carries a connection's packets, so that their number depends on timing. */
  isTransportsOwn?(request: HttpRequest): boolean;
  /** The one spelling of a field's text, for a language in which layout means nothing. */
  respell?(field: string, text: string): string | undefined;
  /** Fields that look random and are not. */
  fixedFields?: RegExp;
  /** Fields that name the operation. With one ignored, an operation would get another's answer. */
  operationFields?: RegExp;
  /** Headers that do so where the URL and the body do not. */
  operationHeaders?: string[];
  /** Undefined for a socket on which this protocol is not spoken. */
  dialectOn?: (socket: Opening) => Dialect | undefined;
  carrierOn?: (url: string) => Carrier | undefined;
}

export interface NamedCall {
  name: string | undefined;
  /** How a request spec gives the name: as its `operation`, or under this key of its `body`. */
  namedBy?: string;
  isRead: boolean;
  /** A number that the client picks as it likes, and that the answer has to repeat. `text` is as it is written. */
  number?: { field: string; text: string; putInto(answer: string, number?: string): string };
}

/** A request that carries several calls, and how its protocol lays out their answers. */
export interface Batch {
  /** Each call as it would be sent alone. */
  calls: HttpRequest[];
  /** The body that each call would have got alone. Undefined if the server answered the batch as a whole. */
  split(body: string): string[] | undefined;
  join(bodies: string[]): string;
  /** For a protocol that gives each call a status of its own. */
  statusOf?(body: string): number;
  /** Whether a streamed answer has all its results. A client may leave it then, before the server has ended it. */
  isFinished?(body: string): boolean;
}

/** `text` is the request's body. Undefined for a request that is no batch of this protocol. */
export type BatchReader = (request: HttpRequest, text: string) => Batch | undefined;

export function withText<T extends HttpRequest | HttpResponse>(message: T, text: string): T {
  return { ...message, body: Buffer.from(text), ...('status' in message && { flow: undefined, feed: undefined }) };
}

/** A socket as it is told from others: by its handshake and by what each side said. */
export interface Opening {
  url: string;
  subprotocols: string[];
  page: Content[];
  server: Content[];
}

/** Carries the messages of another protocol. */
export interface Carrier {
  /** Undefined for a frame of the carrier's own. */
  unwrap(frame: Content, from: Side): Content[] | undefined;
  wrap(messages: Content[], from: Side): Content;
  serverBeat: ServerBeat;
}

/** How a protocol is spoken on one socket. Credentials need no rule, as `format` gives them their names. */
export interface Dialect {
  format?: Format;
  /** The length of the message that `bytes` start with, or undefined if it is not all there. Absent if a frame is one. */
  lengthOfFirst?: (bytes: Buffer) => number | undefined;
  /** Absent if the numbering is to be worked out from the recording. */
  numbersIn?: (message: MessageView) => CallNumber[];
  /** Fields that are new each time, and that no answer needs. */
  incidentalIn?: (message: MessageView) => string[];
  isRead?: (message: MessageView) => boolean;
  /** Whether a message of the page only acknowledges or ends something, so that one more or less is no matter. */
  isHousekeeping?: (message: MessageView) => boolean;
  /** Absent if heartbeats are to be worked out from the recording. */
  heartbeat?: {
    isBeat(message: MessageView): boolean;
    /** What a server answers to the page's. */
    replyTo?(message: MessageView): Content | undefined;
    serverBeat?: ServerBeat;
  };
  /** Why a miss on this socket cannot be mended by recording again, and what to do instead. */
  whyNoReplay?: string;
}

export interface ServerBeat {
  data(): Content;
  /** The pace to keep if the recording shows none. Absent if a server need not send any. */
  everyMs?: number;
}

export interface CallNumber {
  field: string;
  /** The page `opens` a call, and either side `refers` to it. The server `answers` it with its result. */
  use: 'opens' | 'refers' | 'answers';
  /** For a protocol with several counters. */
  counter?: string;
  /** For a field that is only inferred to be one: whether this run's value behaves as the recorded counter did. */
  follows?: (value: string, previous: string | undefined) => boolean;
}
