import { LIMITS } from '../base/limits';
import { Changes } from '../base/waiting';
import type { Exchange } from './exchange';
import { UnrecordedValues } from './unrecorded-values';
import { Connection } from './connections/connection';

/** Every request of a scenario, in the order the browser made them. */
export class RequestLog {
  readonly changes = new Changes();
  readonly exchanges: Exchange[] = [];
  readonly unrecorded = new UnrecordedValues(this.exchanges);
  /** The exchanges that are WebSockets or streams. */
  readonly connections: Exchange[] = [];
  /** Assertions start here, where several tests share a scenario. */
  since = 0;
  #isFull = false;
  #bytes = 0;
  /** Those that have ended and still hold bodies, oldest first. */
  readonly #withBodies = new Map<Exchange, number>();

  add(exchange: Exchange): void {
    this.#isFull ||= this.exchanges.length >= LIMITS.logRequests;
    if (!this.#isFull) this.exchanges.push(exchange);
    this.changes.announce();
  }

  /** Makes an exchange a connection, if it is not one yet. */
  connect(exchange: Exchange): Connection {
    if (!exchange.connection) this.connections.push(exchange);
    return (exchange.connection ??= new Connection(() => this.changes.announce()));
  }

  end(exchange: Exchange): void {
    exchange.endedAt = Date.now();
    if (exchange.size > 0) this.#withBodies.set(exchange, exchange.size);
    this.#bytes += exchange.size;
    for (const [oldest, size] of this.#withBodies) {
      if (this.#bytes <= LIMITS.logBytes) break;
      this.#bytes -= size;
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
