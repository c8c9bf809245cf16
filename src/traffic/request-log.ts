import { LIMITS } from '../base/limits';
import { Changes } from '../base/waiting';
import type { Exchange } from './exchange';
import { UnrecordedValues } from './unrecorded-values';

/** Every request of a scenario, in the order the browser made them. */
export class RequestLog {
  readonly changes = new Changes();
  readonly exchanges: Exchange[] = [];
  readonly unrecorded = new UnrecordedValues(this.exchanges);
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
