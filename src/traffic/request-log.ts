import { LIMITS } from '../base/limits';
import { formatSize } from '../base/text';
import { Changes } from '../base/waiting';
import { missingBody, type HttpRequest, type HttpResponse } from '../http/message';
import type { Explanation } from '../matching/explanation';
import { RequestView, toSeenResponse, type Params } from '../matching/request-view';
import type { SeenRequest, Source } from '../matching/types';

const DROPPED = `the request log was over its memory limit of ${formatSize(LIMITS.logBytes)}`;

/** One request and what came of it. */
export class Exchange {
  readonly startedAt = Date.now();
  view: RequestView;
  endedAt: number | undefined;
  source: Source | undefined;
  /** Which mock or entry answered. */
  answeredBy: (() => string) | undefined;
  /** What the page got. */
  response: HttpResponse | undefined;
  /** The network error that the page got instead. */
  error: string | undefined;
  /** Why this request fails the scenario. */
  fault: Explanation | undefined;
  /** As changed on its way out; it may carry secrets that the page's request does not. */
  sent: HttpRequest | undefined;
  callCount = 0;
  isTrimmed = false;

  constructor(
    request: HttpRequest,
    readonly resourceType: string,
    readonly frame?: string,
  ) {
    this.view = new RequestView(request);
  }

  get request(): HttpRequest {
    return this.view.request;
  }

  get size(): number {
    return (this.request.body?.length ?? 0) + (this.response?.body.length ?? 0);
  }

  refuseIfTrimmed(): void {
    if (this.isTrimmed)
      throw new RangeError(`The bodies of ${this.request.method} ${this.view.parts.path} are gone: ${DROPPED}.`);
  }

  toSeen(params?: Params): SeenRequest {
    this.refuseIfTrimmed();
    const seen = { ...this.view.toSeen(params, this.callCount), source: this.source };
    return this.response ? { ...seen, response: toSeenResponse(this.response) } : seen;
  }

  trim(): void {
    this.isTrimmed = true;
    this.view = new RequestView({ ...this.request, body: undefined });
    this.sent &&= { ...this.sent, body: undefined };
    this.response &&= { ...this.response, ...missingBody(DROPPED) };
  }
}

/** Every request of a scenario, in the order the browser made them. */
export class RequestLog {
  readonly changes = new Changes();
  readonly exchanges: Exchange[] = [];
  #isFull = false;
  #bytes = 0;
  /** Those that have ended and still hold bodies, oldest first. */
  readonly #withBodies = new Set<Exchange>();

  add(exchange: Exchange): void {
    this.#isFull ||= this.exchanges.length >= LIMITS.logRequests;
    if (!this.#isFull) this.exchanges.push(exchange);
    this.changes.announce();
  }

  end(exchange: Exchange): void {
    exchange.endedAt = Date.now();
    if (exchange.size > 0) this.#withBodies.add(exchange);
    this.#bytes += exchange.size;
    for (const oldest of this.#withBodies) {
      if (this.#bytes <= LIMITS.logBytes) break;
      this.#bytes -= oldest.size;
      this.#withBodies.delete(oldest);
      oldest.trim();
    }
    this.changes.announce();
  }

  /** For assertions, which would be wrong about a log that has gaps. */
  whole(): Exchange[] {
    if (!this.#isFull) return this.exchanges;
    throw new RangeError(
      `The request log is over its limit of ${LIMITS.logRequests} requests in one scenario. Split the scenario.`,
    );
  }
}
