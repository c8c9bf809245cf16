import { Polly, type PollyConfig, type Request, type Response } from '@pollyjs/core';
import type { HttpRequest } from '../http/message';

/** What rides along with a request through Polly. */
export interface RequestArguments {
  original: HttpRequest;
  /** A mock step has claimed it. */
  isMocked: boolean;
}

/** Polly's request class with the private members that are used here. Polly does not export it. */
export interface PollyRequest extends Request<RequestArguments> {
  config: PollyConfig;
  readonly shouldIntercept: boolean;
  readonly shouldPassthrough: boolean;
  readonly _interceptor: { shouldPassthrough: boolean };
  /** Ours: the request as listeners have left it. */
  current(): HttpRequest;
  respond(response: Partial<Response>): Promise<void>;
  _emit(event: string, ...args: unknown[]): Promise<void>;
  _identify(): Promise<void>;
}

type RequestClass = new (polly: Polly, request: object) => PollyRequest;

const blank = new Polly('blank') as Polly & { registerRequest(request: object): PollyRequest };
blank.logger.disconnect();
const StockRequest = blank.registerRequest({ method: 'GET', url: '/' }).constructor as RequestClass;

/** Polly's request without its three costs: a deep copy of the config, a scan of past requests, and a logger that is never freed. */
export function leanRequestClass(polly: Polly): RequestClass {
  const orders = new Map<string, number>();
  class LeanRequest extends StockRequest {
    override configure(config: PollyConfig): void {
      if (Object.keys(config).length > 0) super.configure(config);
      else this.config ??= polly.config;
    }

    /** Listeners may read the order, which Polly finds by scanning every earlier request. */
    override async _identify(): Promise<void> {
      await super._identify();
      if (this.shouldIntercept || this.shouldPassthrough) return;
      const key = `${this.recordingId} ${this.id}`;
      orders.set(key, (this.order = orders.get(key) ?? 0) + 1);
    }
  }
  Object.defineProperty(LeanRequest.prototype, 'log', { get: () => polly.logger.log });
  return LeanRequest;
}

/** A request that no route sees, for `matchRequestsBy` functions to be given. */
export function detachedRequest(request: object): PollyRequest {
  return new StockRequest(blank, request);
}

/** The folder that Polly gives a recording. Every segment ends in a hash, so none can be `..` and none is shared. */
export function recordingIdOf(name: string): string {
  blank.recordingName = name;
  return blank.recordingId;
}
