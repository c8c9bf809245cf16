import type { PollyConfig } from '@pollyjs/core';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { Explained, type Explanation } from '../matching/explanation';
import { withCors } from '../mocks/cors';
import { Entry } from '../har/entry';
import { isExpired, withFreshCookies } from '../replay/expiry';
import type { FieldReader } from '../replay/fields';
import type { HarEntry } from '../har/format';
import { Recording } from '../recording/recording';
import type { Job } from '../polly/job';

/** One request's turn at a recording, under Polly's options. Until `claim` or `serve`, it changes nothing. */
export class Replay {
  readonly entry: Entry | undefined;
  readonly #isAtOldOrigin: boolean;

  constructor(
    private readonly job: Job,
    private readonly sent: HttpRequest,
    private readonly recording: Recording,
    private readonly config: PollyConfig,
    private readonly read: FieldReader,
  ) {
    const atOwnOrigin = recording.player.find(sent, read);
    this.entry = atOwnOrigin ?? recording.player.findAtOldOrigin(sent, read);
    this.#isAtOldOrigin = !atOwnOrigin;
  }

  /** Whether the options say to record the request instead. */
  get needsRecording(): boolean {
    const { recordIfMissing, expiryStrategy } = this.config;
    return this.entry ? expiryStrategy === 'record' && this.#isExpired : recordIfMissing === true;
  }

  explainMiss(): Explanation {
    return this.recording.explainMiss(this.sent, this.read);
  }

  /** The same request gets the next entry from now on. */
  claim(): void {
    if (this.entry && this.config.matchRequestsBy!.order) this.recording.player.used.add(this.entry);
  }

  /** `beforeReplay` is given a copy of the entry, which it may change. */
  async serve(
    warn: (warning: Explained) => void,
    beforeReplay?: (har: HarEntry) => Promise<void>,
  ): Promise<HttpResponse> {
    const { job, sent, recording, config } = this;
    const entry = this.entry!;
    this.claim();
    if (this.#isExpired) {
      const problem = `has expired: it is from ${entry.har.startedDateTime}, and expiresIn is ${config.expiresIn}`;
      const expiry = new Explained(recording.explainEntry(entry, problem));
      if (config.expiryStrategy === 'error') throw expiry;
      warn(expiry);
    }
    recording.replayed.add(entry);
    recording.noteComparison(entry, sent);
    job.answeredBy('replay', recording.placeOf(entry));
    if (entry.har._unanswered) return job.leavePending();

    const served = beforeReplay ? new Entry(structuredClone(entry.har), entry.attachments) : entry;
    if (beforeReplay) await beforeReplay(served.har);
    if (config.timing) await config.timing(served.har.time ?? 0);
    const outcome = recording.player.outcomeOf(served, job.request.url);
    if (outcome instanceof NetworkError) throw outcome;
    if (outcome.bodyMissing)
      throw new Explained(recording.explainEntry(entry, `cannot be served: ${outcome.bodyMissing}`));
    const response = withFreshCookies(outcome, entry.recordedAt);
    return this.#isAtOldOrigin ? withCors(sent, response) : response;
  }

  get #isExpired(): boolean {
    return isExpired(this.entry!.recordedAt, this.config.expiresIn);
  }
}
