import { moment } from '../base/moment';
import { messageOf } from '../base/text';
import { ignore } from '../base/waiting';
import { contentTypeOf, isStreamType } from '../http/body';
import { NetworkError, allowsBody, forDelivery, type HttpResponse } from '../http/message';
import { isAsset } from '../http/resource-type';
import { requestLine } from '../http/url';
import { Explained, type Explanation } from '../matching/explanation';
import type { Outgoing } from '../mocks/changes';
import { withCors } from '../mocks/cors';
import type { Capture } from '../recording/capture';
import type { CookieSource, LiveResponse, PausedRequest, Want } from '../transports/transport';
import type { TrafficContext } from './context';
import type { Exchange } from './exchange';
import { explainError } from './explain-error';
import { sendLive } from './live';
import { warnOfRefusedLocalCall } from './local-calls';
import { logLiveStream, openStream, withPageCopy, withTrueEnd } from './connections/streams';

/** The browser's side of an exchange, from the pause to its one ending. It does not know who answers. */
export class Delivery {
  /** `open`: it has no end of its own to wait for, being held, left pending or an event stream. */
  stage: 'ours' | 'open' | 'live' | 'settled' = 'ours';
  /** Set while the exchange is being recorded. */
  capture: Capture | undefined;
  /** A live response is only part of what the page will get. */
  wantsWholeResponse = false;
  /** It has outlasted one wait for requests in flight, as a long poll does. */
  isOverdue = false;
  #live: LiveResponse | undefined;
  #want: Want | undefined;

  constructor(
    readonly exchange: Exchange,
    readonly paused: PausedRequest,
    private readonly cookies: CookieSource,
    private readonly context: TrafficContext,
  ) {}

  /** The page is reading a live response. */
  get isStreaming(): boolean {
    return this.#live !== undefined && this.exchange.response !== undefined;
  }

  /** Mocking is stopping. A request that is still ours must not reach the server by default. */
  abandon(): void {
    if (this.stage === 'ours' || (this.stage === 'open' && !this.#live)) void this.fail(new NetworkError('aborted'));
  }

  /** Rejects if the page gives the request up before its release. */
  whileHeld<T>(released: Promise<T>): Promise<T> {
    const dropped = new Promise<never>((_, reject) => {
      void this.whenDropped()?.then(
        () => this.context.rules.holds.forget(this.exchange.view) && reject(new NetworkError('aborted')),
      );
    });
    return this.whileOpen(Promise.race([released, dropped]));
  }

  /** Resolves if the page gives the request up, where the browser tells. */
  whenDropped(): Promise<unknown> | undefined {
    return this.paused.whenDropped?.();
  }

  /** For a wait that `stopMocking` and `flushMocking` must not sit out. */
  async whileOpen<T>(waiting: Promise<T>): Promise<T> {
    this.stage = 'open';
    this.context.log.changes.announce();
    const result = await waiting;
    this.#refuseIfSettled();
    this.stage = 'ours';
    return result;
  }

  /** Rejects when mocking stops. */
  leavePending(): Promise<never> {
    return this.whileOpen(this.context.ended.then(() => Promise.reject(new NetworkError('aborted'))));
  }

  async send(outgoing: Outgoing, want: Want): Promise<HttpResponse> {
    this.#refuseIfSettled();
    this.stage = 'live';
    this.#want = want;
    try {
      this.#live = await sendLive(this.paused, this.cookies, outgoing, want, this.context.signal);
    } catch (error) {
      if (this.capture && error instanceof NetworkError) this.capture.outcome = error;
      if (error instanceof NetworkError) warnOfRefusedLocalCall(this.exchange, error, this.context);
      throw error;
    } finally {
      if (this.capture) this.capture.answeredAt = this.#live?.answeredAt ?? moment();
    }
    return this.#live.response;
  }

  /** Lets the request go live without watching its response. */
  pass(): Promise<void> {
    this.exchange.source = 'network';
    this.stage = 'settled';
    return this.paused.pass();
  }

  async deliver(answer: HttpResponse): Promise<void> {
    if (this.stage === 'settled') return;
    const { exchange } = this;
    const { request } = this.paused;
    const live = this.#live;
    // The preflight was answered here, and neither a mock nor another server need know the page's origin.
    const needsCors = !request.caller && ((exchange.source === 'mock' && !exchange.isPreflight) || exchange.isRerouted);
    let response = needsCors ? withCors(request, answer) : answer;
    if (exchange.source === 'mock' && request.bodyWithheld && !request.body?.length) {
      const line = requestLine(request, this.context.settings.baseUrl);
      this.context.warnOnce(
        'withheld',
        `The browser withholds the body of ${line}, as it does a ReadableStream's, so mocks and assertions see none.`,
      );
    }
    // Node is given a stream as it is, with no help from our code in a page.
    const isFed = response.feed !== undefined && !request.caller && allowsBody(request.method, response.status);
    if (isFed) response = await openStream(response, this, this.context);
    else if (live && answer.bodyMissing) logLiveStream(live, exchange, this.capture, this.context);
    this.#refuseIfSettled();
    // A stream that had to be given whole is known to its end by now.
    exchange.response = isFed && !response.feed ? { ...answer, body: response.body } : answer;
    exchange.answeredAt = moment();
    this.stage = !live ? 'settled' : isStreamType(contentTypeOf(answer)) || this.#want === 'text' ? 'open' : 'live';
    if (this.stage === 'open') this.context.log.changes.announce();
    if (live && response === live.response) await live.deliver();
    else if (live && response.bodyMissing) await live.deliver(response);
    else await this.paused.fulfil(forDelivery(request.method, this.#uncached(response)));
  }

  /** For a socket, whose handshake our code in the page answers. */
  settleWith(response: HttpResponse): void {
    Object.assign(this.exchange, { response, answeredAt: moment() });
    this.stage = 'settled';
  }

  /** Any error but a NetworkError fails the scenario. */
  async fail(error: unknown): Promise<void> {
    const { exchange } = this;
    const reason = error instanceof NetworkError ? error.reason : 'failed';
    exchange.error ??= reason;
    exchange.response = undefined;
    if (error instanceof Explained) exchange.source ??= 'blocked';
    if (!(error instanceof NetworkError)) this.blameFor(error);
    this.stage = 'settled';
    await this.paused.fail(reason).catch(ignore);
  }

  blameFor(error: unknown): void {
    const { signal, settings } = this.context;
    if (!signal.aborted)
      this.blame(error instanceof Explained ? error.explanation : explainError(error, this.exchange, settings.baseUrl));
  }

  blame(fault: Explanation): void {
    this.exchange.fault ??= fault;
    this.context.blame(fault);
  }

  /** Waits for the rest of a live response. The recording gets it as the server sent it, whatever the page was given. */
  async complete(streamsCut: Promise<void>): Promise<void> {
    const { exchange, capture, context } = this;
    const live = this.#live;
    if (live) {
      let outcome = await live
        .complete(capture ? streamsCut : context.ended)
        .catch((error: unknown) => NetworkError.from(messageOf(error)));
      const copy = capture && !exchange.request.caller && context.pages.takeCopy(exchange.request.url, capture.sentAt);
      if (copy)
        outcome = await (live.onPiece ? withTrueEnd(outcome, copy) : withPageCopy(outcome, live.response, copy));
      exchange.authorization = this.paused.authorization;
      exchange.findAuthorization = this.paused.findAuthorization;
      if (capture) capture.outcome = outcome;
      if (!(outcome instanceof NetworkError) && outcome.flow?.end === 'broken') exchange.error ??= 'failed';
      if (outcome instanceof NetworkError) exchange.error ??= outcome.reason;
      else if (exchange.response === live.response) exchange.response = outcome;
      if (capture && !(outcome instanceof NetworkError) && outcome.bodyMissing) {
        context.warn(
          `The response to ${requestLine(this.paused.request)} is recorded without its body, and cannot be replayed: ${outcome.bodyMissing}. Mock it, or add it to allow.`,
        );
      }
    }
    if (capture) capture.time = Date.now() - capture.startedAt;
    this.stage = 'settled';
  }

  #refuseIfSettled(): void {
    if (this.stage === 'settled') throw new NetworkError('aborted');
  }

  /** The page's memory cache would keep a mocked script or image after its mock has gone. */
  #uncached(response: HttpResponse): HttpResponse {
    if (!isAsset(this.exchange.resourceType)) return response;
    return { ...response, headers: { ...response.headers, 'cache-control': 'no-store' } };
  }
}
