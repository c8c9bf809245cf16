import PuppeteerAdapter from '@pollyjs/adapter-puppeteer';
import type { Request } from '@pollyjs/core';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { Explained } from '../matching/explanation';
import type { Capture } from '../recording/capture';
import type { Recording } from '../recording/recording';
import { fromPollyResponse, toPollyAnswer, toPollyRequest, type PollyAnswer } from './convert';
import type { Job } from './job';
import type { FieldReaders } from './match-by';
import { Replay } from '../traffic/replay';
import type { PollyRequest } from './request';
import type { Routes } from './routes';

/** What names a recording and its options: a request, which routes can configure, or Polly itself. */
type Scope = Pick<PollyRequest, 'recordingId' | 'recordingName' | 'config'>;

export interface AdapterContext {
  routes: Routes;
  readers: FieldReaders;
  recordingFor: (scope: Scope) => Recording;
  warn: (explanation: Explained) => void;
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
  polly: Scope & { mode: string };
  handleRequest(request: object): Promise<PollyRequest>;
}
const Base = PuppeteerAdapter as unknown as { new (polly: unknown): OpenAdapter; id: string; type: string };

/**
 * Keeps the stock adapter's id and options, and Polly's order of intercept, passthrough, record and replay.
 * All that touched Puppeteer is replaced: requests come from a transport, and the browser sends each one once.
 */
export class Adapter extends Base {
  context!: AdapterContext;

  answer(job: Job): Promise<HttpResponse> {
    return this.#answerDirectly(job) ?? this.#answerThroughPolly(job);
  }

  async #answerThroughPolly(job: Job): Promise<HttpResponse> {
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
    const replay = this.#lookUp(job, request.current(), request);
    if (replay.needsRecording) {
      replay.claim();
      return this.record(request);
    }
    if (!replay.entry) {
      const answer = job.unmatched(() => replay.explainMiss());
      return answer ? this.#respond(request, answer) : this.#passThrough(request);
    }
    request.action = 'replay';
    await this.#respond(
      request,
      replay.serve(this.context.warn, (har) => request._emit('beforeReplay', har)),
    );
  }

  /** With no route and no listener, Polly would only hand these answers back, at a tenth of the request's time. */
  #answerDirectly(job: Job): Promise<HttpResponse> | undefined {
    if (this.context.routes.isObserved) return undefined;
    if (job.mock) return job.mock();
    const replay =
      this.polly.mode === 'replay' && job.isRecordable ? this.#lookUp(job, job.request, this.polly) : undefined;
    return replay?.entry && !replay.needsRecording ? replay.serve(this.context.warn) : undefined;
  }

  #lookUp(job: Job, sent: HttpRequest, scope: Scope): Replay {
    const { recordingFor, readers } = this.context;
    return new Replay(job, sent, recordingFor(scope), scope.config, readers.for(scope.config.matchRequestsBy!));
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
