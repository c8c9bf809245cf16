import type { HttpResponse } from '../http/message';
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

export interface MockBehaviour {
  answer: Answerer;
  /** After this many calls the mock no longer applies. */
  times?: number;
  /** Shown in place of the spec, for a mock that answers from a file. */
  label?: string;
  /** For a mock that has answers for only some of the requests its spec names. A preflight asks by route alone. */
  has?: (view: RequestView, by: 'route' | 'request') => boolean;
  source?: Source;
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
