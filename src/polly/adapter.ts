import PuppeteerAdapter from '@pollyjs/adapter-puppeteer';
import type { Request } from '@pollyjs/core';
import { NetworkError, type HttpResponse } from '../http/message';
import { Explained } from '../matching/explanation';
import { withCors } from '../mocks/cors';
import type { Capture } from '../recordings/capture';
import { Entry } from '../recordings/entry';
import { isExpired, withFreshCookies } from '../recordings/expiry';
import type { Recording } from '../recordings/recording';
import { fromPollyResponse, toPollyAnswer, toPollyRequest, type PollyAnswer } from './convert';
import type { Job } from './job';
import type { FieldReaders } from './match-by';
import type { PollyRequest } from './request';
import type { Routes } from './routes';

export interface AdapterContext {
  routes: Routes;
  readers: FieldReaders;
  recordingFor(request: PollyRequest): Recording;
  warn(explanation: Explained): void;
}

interface Progress {
  original?: HttpResponse;
  given?: PollyAnswer;
  error?: Error;
}

/** Shared by all adapters: routes outlive a Polly instance, so a held request can meet the next one's intercept. */
const PROGRESS = new WeakMap<Job, Progress>();

/** The members that Polly's types call private, though its own adapters override them. */
interface OpenAdapter {
  polly: { mode: string };
  handleRequest(request: object): Promise<PollyRequest>;
}
const Base = PuppeteerAdapter as unknown as { new (polly: unknown): OpenAdapter; id: string; type: string };

/**
 * Keeps the stock adapter's id and options, and Polly's order of intercept, passthrough, record and replay.
 * All that touched Puppeteer is replaced: requests come from a transport, and the browser sends each one once.
 */
export class Adapter extends Base {
  context!: AdapterContext;

  async answer(job: Job): Promise<HttpResponse> {
    const progress: Progress = {};
    PROGRESS.set(job, progress);
    // With no route to read the request, Polly is spared parsing it.
    const { method, url, headers, body } = toPollyRequest(
      this.context.routes.isObserved ? job.request : { method: 'GET', url: '/', headers: {} },
    );
    const request = await this.handleRequest({ method, url, headers, body, requestArguments: { job } });
    if (request.aborted) throw progress.error instanceof NetworkError ? progress.error : new NetworkError('aborted');
    if (progress.error) throw progress.error;
    if (!progress.original) job.answeredBy('mock', 'a mockServer route');
    return progress.original && !progress.given
      ? progress.original
      : fromPollyResponse(request.response!, progress.original, progress.given);
  }

  /** The intercept behind mock steps. */
  async interceptWithMock(request: Request): Promise<void> {
    const { job } = (request as PollyRequest).requestArguments;
    const answer = this.#give(job, await job.mock!());
    Object.assign(request.response!.setHeaders(answer.headers), {
      statusCode: answer.statusCode,
      body: answer.body,
      encoding: answer.encoding,
    });
  }

  onConnect(): void {}

  onDisconnect(): void {}

  onRequest(): void {}

  onIdentifyRequest(): void {}

  onRespond({ requestArguments: { job } }: PollyRequest, error?: Error): void {
    PROGRESS.get(job)!.error = error;
  }

  async onPassthrough(request: PollyRequest): Promise<void> {
    const { job } = request.requestArguments;
    const isLetThrough = !job.isRecordable || request.shouldPassthrough || request._interceptor.shouldPassthrough;
    await this.#respond(request, (isLetThrough ? undefined : job.unmatched()) ?? this.#goLive(request));
  }

  async record(request: PollyRequest): Promise<void> {
    if (!request.requestArguments.job.isRecordable) return this.#passThrough(request);
    request.action = 'record';
    const capture: Capture = {
      request: request.current(),
      startedAt: Date.now(),
      keepsFailures: request.config.recordFailedRequests!,
      beforePersist: this.context.routes.isObserved ? (entry) => request._emit('beforePersist', entry) : undefined,
    };
    this.context.recordingFor(request).captures.push(capture);
    await this.#respond(request, this.#goLive(request, capture));
  }

  async replay(request: PollyRequest): Promise<void> {
    const { job } = request.requestArguments;
    if (!job.isRecordable) return this.#passThrough(request);
    const { config } = request;
    const sent = request.current();
    const recording = this.context.recordingFor(request);
    const { player } = recording;
    const read = this.context.readers.for(config.matchRequestsBy!);
    const atOwnOrigin = player.find(sent, read);
    const entry = atOwnOrigin ?? player.findAtOldOrigin(sent, read);
    if (!entry) {
      if (config.recordIfMissing) return this.record(request);
      const answer = job.unmatched(() => recording.explainMiss(sent, read));
      return answer ? this.#respond(request, answer) : this.#passThrough(request);
    }
    if (config.matchRequestsBy!.order) player.used.add(entry);
    if (isExpired(entry.recordedAt, config.expiresIn)) {
      if (config.expiryStrategy === 'record') return this.record(request);
      const expiry = new Explained(
        recording.explainEntry(
          entry,
          `has expired: it is from ${entry.har.startedDateTime}, and expiresIn is ${config.expiresIn}`,
        ),
      );
      if (config.expiryStrategy === 'error') throw expiry;
      this.context.warn(expiry);
    }
    recording.replayed.add(entry);
    recording.noteComparison(entry, sent);
    request.action = 'replay';
    job.answeredBy('replay', recording.placeOf(entry));
    const response = await this.#play(request, recording, entry);
    await this.#respond(request, atOwnOrigin ? response : withCors(sent, response));
  }

  async #play(request: PollyRequest, recording: Recording, entry: Entry): Promise<HttpResponse> {
    const { job } = request.requestArguments;
    if (entry.har._unanswered) return job.leavePending();
    let served = entry;
    if (this.context.routes.isObserved) {
      served = new Entry(structuredClone(entry.har), entry.attachments);
      await request._emit('beforeReplay', served.har);
    }
    await request.config.timing?.(served.har.time ?? 0);
    const outcome = recording.player.outcomeOf(served, job.request.url);
    if (outcome instanceof NetworkError) throw outcome;
    if (outcome.bodyMissing)
      throw new Explained(recording.explainEntry(entry, `cannot be served: ${outcome.bodyMissing}`));
    return withFreshCookies(outcome, entry.recordedAt);
  }

  #passThrough(request: PollyRequest): Promise<void> {
    request.action = 'passthrough';
    return this.#respond(request, this.#goLive(request));
  }

  #goLive(request: PollyRequest, capture?: Capture): Promise<HttpResponse> {
    const { job } = request.requestArguments;
    return job.goLive(request.current(), { mayBeChanged: this.context.routes.readsResponse(job.request), capture });
  }

  async #respond(request: PollyRequest, response: HttpResponse | Promise<HttpResponse>): Promise<void> {
    await request.respond(this.#give(request.requestArguments.job, await response));
  }

  /** Polly keeps bodies as strings. With no listener to read one, the bytes are spared the trip. */
  #give(job: Job, response: HttpResponse): PollyAnswer {
    const progress = PROGRESS.get(job)!;
    progress.original = response;
    if (this.context.routes.isObserved) return (progress.given = toPollyAnswer(response));
    return { statusCode: Math.min(response.status, 599), headers: {}, body: undefined, encoding: undefined };
  }
}
