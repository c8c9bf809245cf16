import type { HttpRequest, HttpResponse } from '../http/message';
import type { Explanation } from '../matching/explanation';
import type { Capture } from '../recording/capture';

/** One request, as the session hands it to Polly: what it is, and the ways of answering it that Polly may choose from. */
export interface Job {
  readonly request: HttpRequest;
  /** Of a recorded resource type, and not in `allow`. */
  readonly isRecordable: boolean;
  /** The mock step that claimed the request. */
  readonly mock: (() => Promise<HttpResponse>) | undefined;
  /** `request` is as Polly's listeners left it. A `capture` is filled in when the response is complete. */
  goLive(request: HttpRequest, options: { mayBeChanged: boolean; capture?: Capture }): Promise<HttpResponse>;
  /** Applies `onUnmatched`. Undefined when that says to go live. */
  unmatched(explainMiss?: () => Explanation): Promise<HttpResponse> | undefined;
  answeredBy(source: 'mock' | 'replay', who: string): void;
  /** For a request that the page did not wait for when it was recorded. Rejects when mocking stops. */
  leavePending(): Promise<never>;
}
