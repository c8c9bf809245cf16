import type { Protocol } from 'devtools-protocol';
import { deferred } from '../../base/waiting';
import {
  NO_BODY,
  NetworkError,
  toHeaderList,
  toRequestHeaders,
  withoutHeaders,
  type AbortReason,
  type HttpRequest,
  type HttpResponse,
} from '../../http/message';
import { unlessGone } from '../channel';
import { toResourceType } from '../../http/resource-type';
import type { LiveResponse, PausedRequest, Want } from '../transport';
import { settle, toCdpHead, type CdpLink, type Pause } from './link';
import type { NetworkWatch } from './network-watch';
import { CdpResponse } from './response';

const ERROR_REASONS: Record<AbortReason, Protocol.Network.ErrorReason> = {
  failed: 'Failed',
  timedout: 'TimedOut',
  connectionrefused: 'ConnectionRefused',
  internetdisconnected: 'InternetDisconnected',
  blockedbyclient: 'BlockedByClient',
  aborted: 'Aborted',
};

export class CdpRequest implements PausedRequest {
  readonly request: HttpRequest;
  readonly resourceType: string;
  readonly canChange = true;
  readonly frame: string;
  readonly #networkId: string;
  #requestId: string;
  #live: CdpResponse | undefined;
  #watch: NetworkWatch | undefined;

  constructor(
    private readonly link: CdpLink,
    { request, resourceType, frameId, requestId, networkId }: Pause,
  ) {
    this.request = { method: request.method, url: request.url, headers: toRequestHeaders(request.headers) };
    if (request.hasPostData) {
      const pieces = request.postDataEntries ?? [{}];
      this.request.body = Buffer.concat(pieces.map(({ bytes = '' }) => Buffer.from(bytes, 'base64')));
      if (pieces.some(({ bytes }) => bytes === undefined)) this.request.bodyWithheld = true;
    }
    this.resourceType = toResourceType(resourceType);
    this.frame = frameId;
    this.#requestId = requestId;
    this.#networkId = networkId ?? requestId;
  }

  get authorization(): string | undefined {
    return this.#watch?.authorization;
  }

  /** It holds on to no body. */
  get findAuthorization(): () => Promise<string | undefined> {
    const { probes } = this.link;
    return probes.find.bind(probes, this.request.url, this.frame);
  }

  async fulfil(response: HttpResponse): Promise<void> {
    if (this.resourceType === 'document') await this.link.keepLocal(this.request.url, this.frame);
    return this.#end('Fetch.fulfillRequest', { ...toCdpHead(response), body: response.body.toString('base64') });
  }

  fail(reason: AbortReason): Promise<void> {
    return this.#end('Fetch.failRequest', { errorReason: ERROR_REASONS[reason] });
  }

  pass(): Promise<void> {
    return this.#end('Fetch.continueRequest', {});
  }

  async whenDropped(): Promise<void> {
    const watch = this.link.network.watch(this.#networkId, this.frame);
    await watch.ended.promise;
    this.link.network.unwatch(watch);
  }

  async send(want: Want, changed?: HttpRequest): Promise<LiveResponse> {
    const { network } = this.link;
    const watch = (this.#watch = network.watch(this.#networkId, this.frame));
    try {
      const pause = await this.#continueUntilResponse(watch, changed);
      this.#requestId = pause.requestId;
      this.#live = new CdpResponse(this.link, pause, watch);
      return await this.#live.take(want);
    } catch (error) {
      network.unwatch(watch);
      throw error;
    }
  }

  async #continueUntilResponse(watch: NetworkWatch, changed?: HttpRequest): Promise<Pause> {
    const { awaitingResponse, browser } = this.link;
    const requestId = this.#requestId;
    const outcome = deferred<Pause | string>();
    awaitingResponse.set(requestId, outcome.resolve);
    void watch.ended.promise.then((error) => error && outcome.resolve(error));
    try {
      await browser
        .send('Fetch.continueRequest', { requestId, interceptResponse: true, ...this.#overrides(changed) })
        .catch((error) => outcome.resolve(unlessGone(error) ?? 'aborted'));
      const pause = await outcome.promise;
      if (typeof pause === 'string') throw NetworkError.from(pause);
      if (pause.responseErrorReason) throw NetworkError.from(pause.responseErrorReason);
      return pause;
    } finally {
      awaitingResponse.delete(requestId);
    }
  }

  #overrides(changed?: HttpRequest): Partial<Protocol.Fetch.ContinueRequestRequest> {
    if (!changed) return {};
    return {
      url: changed.url,
      method: changed.method,
      headers: toHeaderList(withoutHeaders(changed.headers, ['cookie', 'content-length', 'host'])),
      postData: changed.body === this.request.body ? undefined : (changed.body ?? NO_BODY).toString('base64'),
    };
  }

  #end(method: string, params: object): Promise<void> {
    if (this.#live) this.#live.isReplaced = true;
    return settle(this.link, method, { requestId: this.#requestId, ...params });
  }
}
