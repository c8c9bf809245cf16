import { messageOf } from '../base/text';
import { ignore } from '../base/waiting';
import { contentTypeOf, isStreamType } from '../http/body';
import { NetworkError, forDelivery, type HttpRequest, type HttpResponse } from '../http/message';
import { requestLine } from '../http/url';
import { Explained, type Explanation } from '../matching/explanation';
import type { Outgoing } from '../mocks/changes';
import { withCors } from '../mocks/cors';
import { describeMock, type Answerer } from '../mocks/mock';
import type { Job } from '../polly/job';
import type { Capture } from '../recording/capture';
import type { CookieSource, LiveResponse, PausedRequest } from '../transports/transport';
import { explainError } from './explain-error';
import { sendLive } from './live';
import { explainUnmocked, withIntendedMock } from './near-miss';
import { changeResponse, firstCall, replyWith } from './replies';
import type { Exchange } from './request-log';
import type { Run } from '../session/mocking-period';

/** Nothing waits for the response of a live asset: watching each one would slow pages down. */
const ASSET = /^(image|font|stylesheet|script|media|texttrack|manifest|prefetch)$/;

/** One request, from the browser's pause to its one ending. */
export class Trip implements Job {
  /** `open`: it has no end of its own to wait for, being held, left pending or an event stream. */
  stage: 'ours' | 'open' | 'live' | 'settled' = 'ours';
  isRecordable = false;
  mock: Job['mock'];
  capture: Capture | undefined;
  #live: LiveResponse | undefined;
  #needsCors = false;

  constructor(
    private readonly run: Run,
    private readonly paused: PausedRequest,
    private readonly transport: CookieSource,
    private readonly exchange: Exchange,
    private readonly isPreflight: boolean,
  ) {}

  get request(): HttpRequest {
    return this.paused.request;
  }

  get isDelivered(): boolean {
    return this.#live !== undefined && this.exchange.response !== undefined;
  }

  /** Never rejects. */
  async travel(): Promise<void> {
    try {
      const held = this.isPreflight ? undefined : this.run.rules.holds.hold(this.exchange.view);
      this.#claim(held && (await this.#whileOpen(Promise.race([held, this.#droppedWhileHeld()]))));
      await (this.#isUnwatched ? this.#pass() : this.#deliver(await this.#answer()));
    } catch (error) {
      await this.#fail(error);
    }
    await this.#complete();
  }

  /** Mocking is stopping. A request that is still ours must not reach the server by default. */
  abandon(): void {
    if (this.stage === 'ours' || (this.stage === 'open' && !this.#live)) void this.#fail(new NetworkError('aborted'));
  }

  answeredBy(source: 'mock' | 'replay' | 'blocked', who: string | (() => string)): void {
    this.exchange.source = source;
    this.exchange.answeredBy = typeof who === 'string' ? () => who : who;
    this.#needsCors = source === 'mock' && !this.isPreflight;
  }

  leavePending(): Promise<never> {
    return this.#whileOpen(this.run.ended.then(() => Promise.reject(new NetworkError('aborted'))));
  }

  unmatched(explainMiss?: () => Explanation): Promise<HttpResponse> | undefined {
    const { settings, rules } = this.run;
    const policy = settings.onUnmatched ?? (explainMiss ? 'fail' : 'passthrough');
    if (policy === 'passthrough') return undefined;
    this.answeredBy(typeof policy === 'function' ? 'mock' : 'blocked', 'onUnmatched');
    if (policy === 'block') throw new NetworkError('blockedbyclient');
    if (policy !== 'fail') return replyWith(policy, firstCall(this.exchange), this.run.signal);
    const context = [this.exchange.view, rules.mocks.all, settings.baseUrl] as const;
    throw new Explained(explainMiss ? withIntendedMock(explainMiss(), ...context) : explainUnmocked(...context));
  }

  async goLive(request: HttpRequest, { mayBeChanged, capture }: Parameters<Job['goLive']>[1]): Promise<HttpResponse> {
    const { exchange, run } = this;
    this.capture = capture;
    exchange.source = capture ? 'record' : 'network';
    let outgoing: Outgoing = { request };
    for (const { matcher, change } of run.rules.requestChanges) {
      const params = matcher.match(exchange.view);
      if (params) outgoing = await change(outgoing, params);
    }
    if (this.stage === 'settled') throw new NetworkError('aborted');
    if (outgoing.request !== this.request) exchange.sent = outgoing.request;
    // Its preflight was answered here, and another server may know nothing of the page's origin.
    this.#needsCors = outgoing.request.url !== this.request.url;
    const isWhole = mayBeChanged || (this.#needsCors && 'origin' in request.headers) || this.#hasResponseChanges;
    const want = isWhole ? 'whole' : this.isRecordable || /^(xhr|ping)$/.test(exchange.resourceType) ? 'body' : 'head';
    this.stage = 'live';
    try {
      this.#live = await sendLive(this.paused, this.transport, outgoing, want, run.signal);
    } catch (error) {
      if (capture && error instanceof NetworkError) capture.outcome = error;
      throw error;
    }
    return this.#live.response;
  }

  #claim(releasedWith: Answerer | undefined): void {
    const { view, resourceType } = this.exchange;
    const { rules, settings } = this.run;
    this.isRecordable = !this.isPreflight && settings.isRecordedType(resourceType) && !settings.allow?.match(view);
    const claim = releasedWith ? undefined : rules.claim(view, resourceType, this.isPreflight);
    if (releasedWith) {
      this.answeredBy('mock', 'releaseRequests');
      this.mock = () => replyWith(releasedWith, firstCall(this.exchange), this.run.signal);
    } else if (claim) {
      const { mock, call } = claim;
      this.answeredBy(mock.source === 'blocked' ? 'blocked' : 'mock', () => describeMock(mock));
      this.exchange.callCount = call.number;
      this.mock = () => replyWith(mock.answer, call, this.run.signal);
    }
  }

  /** Polly's listeners expect API calls, as they did under the predecessor, so other types reach it only when mocked. */
  get #concernsPolly(): boolean {
    const { settings, polly } = this.run;
    return (
      this.mock !== undefined ||
      settings.isRecordedType(this.exchange.resourceType) ||
      polly.routes.intercepts(this.request)
    );
  }

  get #hasResponseChanges(): boolean {
    return this.run.rules.responseChanges.some(({ matcher }) => matcher.match(this.exchange.view));
  }

  get #isUnwatched(): boolean {
    if (!ASSET.test(this.exchange.resourceType) || this.#concernsPolly || this.#hasResponseChanges) return false;
    return !this.run.rules.requestChanges.some(({ matcher }) => matcher.match(this.exchange.view));
  }

  async #answer(): Promise<HttpResponse> {
    const { exchange, request } = this;
    const { polly, contract } = this.run;
    const response = await (this.#concernsPolly ? polly.answer(this) : this.goLive(request, { mayBeChanged: false }));
    const isChecked = exchange.resourceType === 'xhr' && (exchange.source === 'mock' || exchange.source === 'replay');
    const drift = isChecked && contract?.check(request, response);
    // The page still gets the response, so the scenario shows what else is wrong.
    if (drift) this.#blame(contract!.explain(drift, exchange.answeredBy!()));
    return this.isPreflight ? response : changeResponse(response, exchange, this.run.rules, this.run.signal);
  }

  #blame(fault: Explanation): void {
    this.exchange.fault = fault;
    this.run.scenario.faults.push(fault);
  }

  #droppedWhileHeld(): Promise<never> {
    return new Promise((_, reject) => {
      void this.paused
        .whenDropped?.()
        .then(() => this.run.rules.holds.forget(this.exchange.view) && reject(new NetworkError('aborted')));
    });
  }

  async #whileOpen<T>(waiting: Promise<T>): Promise<T> {
    this.stage = 'open';
    this.run.scenario.log.changes.announce();
    const result = await waiting;
    if ((this.stage as string) === 'settled') throw new NetworkError('aborted');
    this.stage = 'ours';
    return result;
  }

  #pass(): Promise<void> {
    this.exchange.source = 'network';
    this.stage = 'settled';
    return this.paused.pass();
  }

  async #deliver(answer: HttpResponse): Promise<void> {
    if (this.stage === 'settled') return;
    const live = this.#live;
    const response = this.#needsCors ? withCors(this.request, answer) : answer;
    this.exchange.response = answer;
    this.stage = !live ? 'settled' : isStreamType(contentTypeOf(answer)) ? 'open' : 'live';
    if (this.stage === 'open') this.run.scenario.log.changes.announce();
    if (live && response === live.response) await live.deliver();
    else if (live && response.bodyMissing) await live.deliver(response);
    else await this.paused.fulfil(forDelivery(this.request.method, this.#uncached(response)));
  }

  /** The page's memory cache would keep a mocked script or image after its mock has gone. */
  #uncached(response: HttpResponse): HttpResponse {
    if (!ASSET.test(this.exchange.resourceType)) return response;
    return { ...response, headers: { ...response.headers, 'cache-control': 'no-store' } };
  }

  async #fail(error: unknown): Promise<void> {
    const { exchange, run } = this;
    const reason = error instanceof NetworkError ? error.reason : 'failed';
    exchange.error ??= reason;
    exchange.response = undefined;
    if (!(error instanceof NetworkError) && !run.signal.aborted) {
      if (error instanceof Explained) exchange.source ??= 'blocked';
      this.#blame(error instanceof Explained ? error.explanation : explainError(error, exchange, run.settings.baseUrl));
    }
    this.stage = 'settled';
    await this.paused.fail(reason).catch(ignore);
  }

  /** The recording gets the response as the server sent it, whatever the page was given. */
  async #complete(): Promise<void> {
    const { exchange, capture, run } = this;
    const live = this.#live;
    if (live) {
      const outcome = await live
        .complete(capture ? run.streamsCut : run.ended)
        .catch((error: unknown) => NetworkError.from(messageOf(error)));
      if (capture) capture.outcome = outcome;
      if (outcome instanceof NetworkError) exchange.error ??= outcome.reason;
      else if (exchange.response === live.response) exchange.response = outcome;
      if (capture && !(outcome instanceof NetworkError) && outcome.bodyMissing) {
        run.scenario.warn(
          `The response to ${requestLine(this.request)} is recorded without its body, and cannot be replayed: ${outcome.bodyMissing}. Mock it, or add it to allow.`,
        );
      }
    }
    if (capture) capture.time = Date.now() - capture.startedAt;
    this.stage = 'settled';
  }
}
