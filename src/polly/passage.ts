import type { PollyConfig } from '@pollyjs/core';
import type { FieldReader } from '../conversation/fields';
import type { HarEntry } from '../har/format';
import type { HttpRequest, HttpResponse } from '../http/message';
import type { Recording } from '../recording/recording';

/** Polly's names for who answered, which its listeners can read. */
export type Action = 'intercept' | 'passthrough' | 'record' | 'replay';

/** A request that has met Polly's routes and `request` listeners without being answered, and what they made of it. */
export interface Passage {
  /** As the listeners left it. */
  request: HttpRequest;
  /** A route says `passthrough`. */
  isLetThrough: boolean;
  /** Polly's options, with what routes have configured for this request. */
  config: PollyConfig;
  /** Undefined when no route or listener can see the request. */
  listeners?: {
    readsResponse: boolean;
    beforePersist: (entry: HarEntry) => Promise<void>;
    beforeReplay: (entry: HarEntry) => Promise<void>;
  };
  reader(): FieldReader;
  recording(): Recording;
  /** Shows the answer, or its error, to the remaining listeners, and resolves with what they make of it. */
  finish(action: Action, answer: () => Promise<HttpResponse>): Promise<HttpResponse>;
}
