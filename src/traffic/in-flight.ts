import { deferred, ignore } from '../base/waiting';
import type { CookieSource, PausedRequest } from '../transports/transport';
import { carryOut } from './carry-out';
import type { TrafficContext } from './context';
import { decide } from './decide';
import { Delivery } from './delivery';
import { Exchange } from './exchange';
import { settlePreflightOrIcon } from './preflights-and-icons';

/** What the page has read of a stream reaches us a moment later, as does the end of one that has just ended. */
const STREAM_GRACE_MS = 250;
/** A cut stream's last bytes and a response's cookies are still to be collected. */
const COLLECT_MS = 2000;

/** Takes each request from its pause to its end, and knows those that have not ended. */
export class InFlight {
  readonly #deliveries = new Set<Delivery>();
  #cut = deferred();

  constructor(private readonly context: TrafficContext) {}

  /** Resolves with the request's place in the log once it has ended, if it has one. */
  async take(paused: PausedRequest, cookies: CookieSource): Promise<Exchange | undefined> {
    const { context } = this;
    const exchange = new Exchange(paused.request, paused.resourceType, paused.frame, context.formats);
    const settled = paused.request.caller ? undefined : settlePreflightOrIcon(paused, exchange.view, context);
    if (settled) return settled.then(ignore, ignore);
    const preflight = context.preflights.take(paused.request);
    if (preflight) {
      exchange.preflightMs = exchange.sentAt - preflight.at;
      paused.request.announcedHeaders = preflight.headers;
    }
    const delivery = new Delivery(exchange, paused, cookies, context);
    this.#deliveries.add(delivery);
    context.log.add(exchange);
    try {
      await carryOut(await decide(delivery, context), delivery, context);
    } catch (error) {
      await delivery.fail(error);
    }
    await delivery.complete(this.#cut.promise);
    this.#deliveries.delete(delivery);
    context.log.end(exchange);
    return exchange;
  }

  /** Waits for the requests that can end by themselves. Returns how many had not after `ms`. */
  async drain(ms: number, only: 'recorded' | 'all'): Promise<number> {
    const awaited = () =>
      [...this.#deliveries].filter(
        ({ stage, capture, isOverdue }) => stage !== 'open' && (only === 'all' || (capture && !isOverdue)),
      );
    await this.context.log.changes.until(ms, () => awaited().length === 0);
    const left = awaited();
    for (const delivery of left) delivery.isOverdue = true;
    return left.length;
  }

  /** Streams are recorded as far as the page has got them. */
  async cutStreams(): Promise<void> {
    const { changes } = this.context.log;
    const hasNoStreams = () => ![...this.#deliveries].some(({ capture, isStreaming }) => capture && isStreaming);
    await changes.until(STREAM_GRACE_MS, hasNoStreams);
    this.#cut.resolve();
    this.#cut = deferred();
    await changes.until(COLLECT_MS, hasNoStreams);
  }

  abandon(): void {
    for (const delivery of this.#deliveries) delivery.abandon();
    this.#cut.resolve();
  }
}
