import PuppeteerAdapter from '@pollyjs/adapter-puppeteer';
import { deferred, type Deferred } from '../base/waiting';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { fromPollyResponse, toPollyAnswer, toPollyRequest, type PollyAnswer } from './convert';
import type { Passage } from './passage';
import type { PollyRequest, RequestArguments } from './request';

/** Polly's handling of a request, stopped at the point where it would fetch an answer. */
export interface Halted {
  pollyRequest: PollyRequest;
  finish: Passage['finish'];
}

interface Progress {
  halted: Deferred<PollyRequest>;
  answer: Deferred<HttpResponse>;
  original?: HttpResponse;
  given?: PollyAnswer;
  error?: Error;
}

/** Shared by all adapters: routes outlive a Polly instance, so a held request can meet the next one's intercept. */
const PROGRESS = new WeakMap<RequestArguments, Progress>();

/** The members that Polly's types call private, though its own adapters override them. */
interface OpenAdapter {
  handleRequest(request: object): Promise<PollyRequest>;
}
const Base = PuppeteerAdapter as unknown as { new (polly: unknown): OpenAdapter; id: string; type: string };

/**
 * Keeps the stock adapter's id and options, and runs Polly's routes and listeners. It fetches no answer itself:
 * where Polly would pass through, record or replay, it halts until it is given one.
 */
export class Adapter extends Base {
  /** Resolves with the response if a route gives one. */
  async start(original: HttpRequest, isMocked: boolean): Promise<Halted | HttpResponse> {
    const requestArguments = { original, isMocked };
    const progress: Progress = { halted: deferred(), answer: deferred() };
    PROGRESS.set(requestArguments, progress);
    const ended = this.handleRequest({ ...toPollyRequest(original), requestArguments }).then((request) => {
      if (request.aborted) throw progress.error instanceof NetworkError ? progress.error : new NetworkError('aborted');
      if (progress.error) throw progress.error;
      return fromPollyResponse(request.response!, progress.original, progress.given);
    });
    const halted = progress.halted.promise.then((pollyRequest): Halted => ({
      pollyRequest,
      finish(action, answer) {
        pollyRequest.action = action;
        progress.answer.resolve(Promise.resolve().then(answer));
        return ended;
      },
    }));
    return Promise.race([halted, ended]);
  }

  /** The intercept behind mock steps. */
  async interceptWithMock(request: PollyRequest): Promise<void> {
    const { headers, ...rest } = await this.#halt(request);
    Object.assign(request.response!.setHeaders(headers), rest);
  }

  onConnect(): void {}

  onDisconnect(): void {}

  onRequest(): void {}

  onIdentifyRequest(): void {}

  onRespond({ requestArguments }: PollyRequest, error?: Error): void {
    PROGRESS.get(requestArguments)!.error = error;
  }

  async onPassthrough(request: PollyRequest): Promise<void> {
    await request.respond(await this.#halt(request));
  }

  record(request: PollyRequest): Promise<void> {
    return this.onPassthrough(request);
  }

  replay(request: PollyRequest): Promise<void> {
    return this.onPassthrough(request);
  }

  async #halt(request: PollyRequest): Promise<PollyAnswer> {
    const progress = PROGRESS.get(request.requestArguments)!;
    progress.halted.resolve(request);
    progress.original = await progress.answer.promise;
    return (progress.given = toPollyAnswer(progress.original));
  }
}
