import { NetworkError, type HttpResponse } from '../http/message';
import { Explained, type Explanation } from '../matching/explanation';
import { withCors } from '../mocks/cors';
import { Entry } from '../har/entry';
import { isExpired, withFreshCookies } from '../replay/expiry';
import type { Passage } from '../polly/passage';
import type { Recording } from '../recording/recording';
import type { TrafficContext } from './context';
import type { Delivery } from './delivery';

/** One request's turn at a recording, under Polly's options. Until `claim`, it changes nothing. */
export class Replay {
  readonly entry: Entry | undefined;
  readonly #isAtOldOrigin: boolean;

  private readonly recording: Recording;

  constructor(private readonly passage: Passage) {
    const [sent, read, recording] = [passage.request, passage.reader(), (this.recording = passage.recording())];
    const atOwnOrigin = recording.player.find(sent, read);
    this.entry = atOwnOrigin ?? recording.player.findAtOldOrigin(sent, read);
    this.#isAtOldOrigin = !atOwnOrigin;
  }

  /** Whether the options say to record the request instead. */
  get needsRecording(): boolean {
    const { recordIfMissing, expiryStrategy } = this.passage.config;
    return this.entry ? expiryStrategy === 'record' && this.#isExpired : recordIfMissing === true;
  }

  explainMiss(): Explanation {
    return this.recording.explainMiss(this.passage.request, this.passage.reader());
  }

  /** The same request gets the next entry from now on. */
  claim(): void {
    if (this.entry && this.passage.config.matchRequestsBy!.order) this.recording.player.used.add(this.entry);
  }

  async serve(delivery: Delivery, context: TrafficContext): Promise<HttpResponse> {
    const { recording } = this;
    const { request: sent, config, listeners } = this.passage;
    const beforeReplay = listeners?.beforeReplay;
    const entry = this.entry!;
    if (this.#isExpired) {
      const problem = `has expired: it is from ${entry.har.startedDateTime}, and expiresIn is ${config.expiresIn}`;
      const expiry = new Explained(recording.explainEntry(entry, problem));
      if (config.expiryStrategy === 'error') throw expiry;
      context.warn(expiry);
    }
    recording.replayed.add(entry);
    recording.noteComparison(entry, sent);
    const place = recording.placeOf(entry);
    delivery.exchange.attribute('replay', () => place);
    if (entry.har._unanswered) return delivery.leavePending();

    const served = beforeReplay ? new Entry(structuredClone(entry.har), entry.attachments) : entry;
    if (beforeReplay) await beforeReplay(served.har);
    if (config.timing) await config.timing(served.har.time ?? 0);
    const outcome = recording.player.outcomeOf(served, delivery.exchange.request.url);
    if (outcome instanceof NetworkError) throw outcome;
    if (outcome.bodyMissing)
      throw new Explained(recording.explainEntry(entry, `cannot be served: ${outcome.bodyMissing}`));
    const response = withFreshCookies(outcome, entry.recordedAt);
    return this.#isAtOldOrigin ? withCors(sent, response) : response;
  }

  get #isExpired(): boolean {
    return isExpired(this.entry!.recordedAt, this.passage.config.expiresIn);
  }
}
