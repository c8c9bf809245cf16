import { Provenance } from '../conversation/provenance';
import { RequestView } from '../matching/request-view';
import { placeOfResponse } from '../protocols/places';
import { Wire } from '../protocols/wire';
import { parseTime } from '../values/times';
import type { Connection } from './connections/connection';
import type { Exchange } from './exchange';

/** What the page was told by traffic that is not in the recording: live pages and scripts, mocks, and the test. */
export class UnrecordedValues {
  readonly #provenance = new Provenance();
  /** Exchanges whose answer may be unrecorded, and has not been read yet. */
  #unread: Exchange[] = [];
  readonly #messagesRead = new Map<object, number>();
  #seen = 0;
  #requestsRead = 0;
  #hasAny = false;

  constructor(private readonly exchanges: Exchange[]) {}

  /** The log is read only when this is asked, so a scenario with no generated values pays nothing. */
  wasGiven(value: string): boolean {
    this.#readAnswers();
    if (!this.#hasAny || parseTime(value)?.isPrecise === false) return false;
    for (; this.#requestsRead < this.exchanges.length; this.#requestsRead++) {
      const { request, sentAt, view } = this.exchanges[this.#requestsRead]!;
      this.#provenance.noteRequest(request, sentAt, view.formats);
    }
    return this.#provenance.wasGiven(value);
  }

  #readMessages({ request, formats }: RequestView, { messages }: Connection): void {
    const unread = messages.slice(this.#messagesRead.get(messages) ?? 0);
    if (unread.length === 0) return;
    for (const { view, at } of new Wire(request, messages, formats).messagesIn(unread))
      this.#provenance.noteMessage(view, at);
    this.#hasAny = true;
    this.#messagesRead.set(messages, messages.length);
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
    this.#unread = this.#unread.filter(({ source, response, answeredAt, endedAt, connection, view }) => {
      if (source === 'replay' || source === 'record') return false;
      if (connection) return (this.#readMessages(view, connection), true);
      if (!response || (response.bodyMissing && endedAt === undefined)) return endedAt === undefined;
      this.#provenance.noteResponse(response, answeredAt!, placeOfResponse(view.request.url, response, view.formats));
      this.#hasAny = true;
      return false;
    });
  }
}
