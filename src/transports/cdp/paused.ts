import { STATUS_CODES } from 'node:http';
import type { Protocol } from 'devtools-protocol';
import { BODY_TOO_LARGE, LIMITS } from '../../base/limits';
import { deferred, within } from '../../base/waiting';
import { contentTypeOf, isStreamType } from '../../http/body';
import { isJsonDocument } from '../../http/json-leaves';
import {
  NO_BODY,
  NetworkError,
  allowsBody,
  headerOf,
  isRedirect,
  missingBody,
  toHeaderList,
  toHeaderMap,
  toRequestHeaders,
  withoutHeaders,
  type AbortReason,
  type HttpRequest,
  type HttpResponse,
  type ResponseBody,
  type ResponseHead,
} from '../../http/message';
import { unlessGone, type Channel } from '../channel';
import { NOT_KEPT } from '../observed';
import { toResourceType } from '../resource-type';
import type { LiveResponse, PausedRequest, Want } from '../transport';
import type { Network } from './network';
import type { NetworkWatch } from './network-watch';

export type Pause = Protocol.Fetch.RequestPausedEvent;

export interface CdpLink {
  browser: Channel;
  network: Network;
  /** Requests that were sent, by id, each waiting for the pause at its response. */
  awaitingResponse: Map<string, (pause: Pause | string) => void>;
  isRecording(): boolean;
}

const ERROR_REASONS: Record<AbortReason, Protocol.Network.ErrorReason> = {
  failed: 'Failed',
  timedout: 'TimedOut',
  connectionrefused: 'ConnectionRefused',
  internetdisconnected: 'InternetDisconnected',
  blockedbyclient: 'BlockedByClient',
  aborted: 'Aborted',
};
/** Above this a body is copied in pieces, which takes far less memory than one message does. */
const ONE_MESSAGE_BYTES = 4 * 1024 * 1024;
/** Network events race with Fetch's, and some never come: raw headers for a cached response, the end of an unread body. */
const NETWORK_EVENT_MS = 1000;
const STREAMING = missingBody('it is a stream');

export class CdpRequest implements PausedRequest {
  readonly request: HttpRequest;
  readonly resourceType: string;
  readonly canChange = true;
  readonly frame: string;
  readonly #networkId: string;
  #requestId: string;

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

  fulfil(response: HttpResponse): Promise<void> {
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
    this.link.network.unwatch(this.#networkId, watch);
  }

  async send(want: Want, changed?: HttpRequest): Promise<LiveResponse> {
    const { network } = this.link;
    const watch = network.watch(this.#networkId, this.frame);
    try {
      const pause = await this.#continueUntilResponse(watch, changed);
      this.#requestId = pause.requestId;
      const head = {
        status: pause.responseStatusCode!,
        statusText: pause.responseStatusText,
        headers: toHeaderMap(pause.responseHeaders ?? []),
      };
      const body = await this.#takeBody(head, want, watch);
      return {
        response: { ...head, ...body },
        deliver: (newHead) => this.#end('Fetch.continueResponse', newHead ? toCdpHead(newHead) : {}),
        complete: async (cutShort) => {
          const patience = this.link.isRecording() && pause.networkId ? NETWORK_EVENT_MS : 0;
          // Fetch hands over a body that was broken off as if it were whole. The page's own fate tells.
          const error = watch.streamedBy
            ? await Promise.race([watch.ended.promise, cutShort])
            : !isPlainlyWhole({ ...head, ...body }) && (await within(patience, watch.ended.promise));
          const cookies = (await within(patience, watch.rawHeaders.promise))?.['set-cookie'];
          network.unwatch(this.#networkId, watch);
          if (error && !/aborted/i.test(error)) throw NetworkError.from(error);
          const headers = cookies ? { ...head.headers, 'set-cookie': cookies } : head.headers;
          return { ...head, headers, ...(watch.streamedBy ? await watch.streamedBody() : body) };
        },
      };
    } catch (error) {
      network.unwatch(this.#networkId, watch);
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

  /** Fetch gives a body only once all of it has come, so whatever may be endless or huge is copied as it flows. */
  async #takeBody(head: ResponseHead, want: Want, watch: NetworkWatch): Promise<ResponseBody> {
    if (isRedirect(head) || !allowsBody(this.request.method, head.status)) return { body: NO_BODY };
    if (want === 'head') return missingBody(NOT_KEPT);
    const length = Number(headerOf(head, 'content-length'));
    if (length > LIMITS.bodyBytes) return missingBody(BODY_TOO_LARGE);
    const type = contentTypeOf(head);
    const mayBeEndless = Number.isNaN(length) && (isStreamType(type) || this.resourceType === 'media');
    const isBrief = Number.isNaN(length) ? /json/i.test(type) : length <= ONE_MESSAGE_BYTES;
    if (mayBeEndless || (!isBrief && want === 'body' && this.resourceType === 'xhr')) {
      if ((await watch.startStream(this.link.network.targets.all)) || mayBeEndless) return STREAMING;
    }
    const asked = this.link.browser.send<Protocol.Fetch.GetResponseBodyResponse>('Fetch.getResponseBody', {
      requestId: this.#requestId,
    });
    const taken = await asked.catch((error: Error) => {
      throw new NetworkError(
        /Invalid InterceptionId|closed/i.test(error.message) ? 'aborted' : 'failed',
        error.message,
      );
    });
    const body = Buffer.from(taken.body, taken.base64Encoded ? 'base64' : 'utf8');
    return body.length > LIMITS.bodyBytes ? missingBody(BODY_TOO_LARGE) : { body };
  }

  async #end(method: string, params: object): Promise<void> {
    await this.link.browser.send(method, { requestId: this.#requestId, ...params }).catch(unlessGone);
  }
}

function isPlainlyWhole(response: HttpResponse): boolean {
  const { body, bodyMissing } = response;
  if (bodyMissing || isRedirect(response) || body === NO_BODY) return true;
  return (
    body.length === Number(headerOf(response, 'content-length')) ||
    (body.length <= ONE_MESSAGE_BYTES && isJsonDocument(body.toString()))
  );
}

function toCdpHead({ status, statusText = STATUS_CODES[status], headers }: ResponseHead) {
  // Chromium refuses an empty phrase for a status it does not know; the page sees a space as empty.
  return { responseCode: status, responsePhrase: statusText || ' ', responseHeaders: toHeaderList(headers) };
}
