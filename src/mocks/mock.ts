import type { HttpResponse } from '../http/message';
import type { Note } from '../matching/explanation';
import type { Acceptance, Closing } from '../page/protocol';
import type { Matcher } from '../matching/matcher';
import type { RequestView } from '../matching/request-view';
import type { SeenRequest, Source } from '../matching/types';
import type { PreparedReply } from './reply';

/** Anything declared for a set of requests. */
export interface Rule {
  matcher: Matcher;
  /** The file and line of the step. Asked for late, as reading a stack is slow. */
  declaredAt: () => string;
}

export interface Call {
  view: RequestView;
  resourceType: string;
  /** 1 on the mock's first call. */
  number: number;
  seen(): SeenRequest;
}

export type Answer = PreparedReply | HttpResponse;
export type Answerer = (call: Call) => Answer | Promise<Answer>;

/** The server's end of a page's WebSocket. */
export interface ServerEnd {
  /** `cookies` are the handshake's `Set-Cookie` lines. */
  accept(acceptance: Acceptance, cookies?: string[]): void;
  send(data: string | Buffer): void;
  /** Before `accept` this refuses the handshake. */
  close(closing: Closing): void;
  onMessage(listener: (data: string | Buffer) => void): void;
  onClose(listener: (closing: Closing) => void): void;
  /** Fails the scenario. */
  blame(error: unknown): void;
  note(note: Note): void;
  /** Aborted when the socket has closed. */
  closed: AbortSignal;
}

export type SocketServer = (end: ServerEnd, call: Call) => void;

export interface MockBehaviour {
  answer: Answerer;
  /** After this many calls the mock no longer applies. */
  times?: number;
  /** Shown in place of the spec, for a mock that answers from a file. */
  label?: string;
  /** For a mock that has answers for only some of the requests its spec names. A preflight asks by route alone. */
  has?: (view: RequestView, by: 'route' | 'request') => boolean;
  source?: Source;
  /** For a mock that takes WebSockets: what it does with one. */
  serveSocket?: SocketServer;
  /** It takes nothing but WebSockets. */
  isSocketsOnly?: boolean;
}

export interface Mock extends Rule, MockBehaviour {
  calls: number;
}

/** A call that a mock has taken. */
export interface Claim {
  mock: Mock;
  call: Call;
}

export function describeMock({ label, matcher, declaredAt }: Mock): string {
  const place = declaredAt();
  return `${label ?? matcher.text}${place && ` (${place})`}`;
}
