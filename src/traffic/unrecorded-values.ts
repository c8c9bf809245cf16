import { Provenance } from '../replay/values/provenance';
import { parseTime } from '../replay/values/times';
import type { Exchange } from './exchange';

/** What the page was told by traffic that is not in the recording: live pages and scripts, mocks, and the test. */
export class UnrecordedValues {
  readonly #provenance = new Provenance();
  /** Exchanges whose answer may be unrecorded, and has not been read yet. */
  #unread: Exchange[] = [];
  #seen = 0;
  #requestsRead = 0;
  #hasAny = false;

  constructor(private readonly exchanges: Exchange[]) {}

  /** The log is read only when this is asked, so a scenario with no generated values pays nothing. */
  wasGiven(value: string): boolean {
    this.#readAnswers();
    if (!this.#hasAny || parseTime(value)?.isPrecise === false) return false;
    for (; this.#requestsRead < this.exchanges.length; this.#requestsRead++) {
      const { request, sentAt } = this.exchanges[this.#requestsRead]!;
      this.#provenance.noteRequest(request, sentAt);
    }
    return this.#provenance.wasGiven(value);
  }

  #readAnswers(): void {
    for (; this.#seen < this.exchanges.length; this.#seen++) {
      const exchange = this.exchanges[this.#seen]!;
      this.#unread.push(exchange);
      // No page linked to this one, so the test opened it.
      if (exchange.resourceType !== 'document' || exchange.request.headers.referer) continue;
      this.#provenance.noteGiven(exchange.view.parts.path, exchange.sentAt - 0.001);
      this.#hasAny = true;
    }
    this.#unread = this.#unread.filter(({ source, response, answeredAt, endedAt }) => {
      if (source === 'replay' || source === 'record') return false;
      if (!response || (response.bodyMissing && endedAt === undefined)) return endedAt === undefined;
      this.#provenance.noteResponse(response, answeredAt!);
      this.#hasAny = true;
      return false;
    });
  }
}
