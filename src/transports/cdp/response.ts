import type { Protocol } from 'devtools-protocol';
import { BODY_TOO_LARGE, LIMITS } from '../../base/limits';
import { moment } from '../../base/moment';
import { ignore, within } from '../../base/waiting';
import { isJsonDocument } from '../../formats/json-leaves';
import { contentTypeOf, isStreamType } from '../../http/body';
import { leftByPage } from '../../http/flow';
import { fromWire } from '../../http/header-bytes';
import {
  NO_BODY,
  NetworkError,
  allowsBody,
  forDelivery,
  headerOf,
  isRedirect,
  missingBody,
  toHeaderMap,
  type HeaderMap,
  type HttpResponse,
  type ResponseBody,
  type ResponseHead,
} from '../../http/message';
import { toResourceType } from '../../http/resource-type';
import { NOT_KEPT, ON_ITS_WAY } from '../observed';
import type { LiveResponse, Want } from '../transport';
import { settle, toCdpHead, type CdpLink, type Pause } from './link';
import { NetworkWatch } from './network-watch';

/** Above this a body is copied in pieces, which takes far less memory than one message does. */
const ONE_MESSAGE_BYTES = 4 * 1024 * 1024;
/** Network events race with Fetch's, and some never come: raw headers for a cached response, the end of an unread body. */
const NETWORK_EVENT_MS = 1000;
/** Chromium drops a reply of over 256 MB without a word. After this long the page no longer waits for our copy. */
const COPY_MS = 5000;
const UNREAD_MS = 150;
const CUT_SHORT = 'aborted, as mocking stopped';

/** A live response that is paused at its head, and our copy of it. */
export class CdpResponse implements LiveResponse {
  response: HttpResponse;
  /** The page was given something else, so what it reports says nothing of the server's response. */
  isReplaced = false;
  readonly #headAt = moment();
  #readsAfterwards = false;
  /** The browser no longer has the body, and has to be given it back. */
  #isTaken = false;
  #lateBody: Promise<ResponseBody> | undefined;

  constructor(
    private readonly link: CdpLink,
    private readonly pause: Pause,
    private readonly watch: NetworkWatch,
  ) {
    this.response = {
      status: pause.responseStatusCode!,
      statusText: pause.responseStatusText,
      headers: toHeaderMap(pause.responseHeaders ?? []),
      body: NO_BODY,
    };
  }

  async take(want: Want): Promise<this> {
    Object.assign(this.response, await this.#takeBody(want));
    return this;
  }

  async deliver(head?: ResponseHead): Promise<void> {
    const { requestId, request, resourceType, frameId } = this.pause;
    if (resourceType === 'Document' && (head || this.#isTaken)) await this.link.keepLocal(request.url, frameId);
    if (this.#isTaken) {
      const response = forDelivery(request.method, { ...this.response, ...head });
      return settle(this.link, 'Fetch.fulfillRequest', {
        requestId,
        ...toCdpHead(response),
        body: response.body.toString('base64'),
      });
    }
    const params = { requestId, ...(head && toCdpHead(head)) };
    return settle(this.link, 'Fetch.continueResponse', params);
  }

  onPiece(listener: (piece: Buffer) => void): void {
    this.watch.copy.onPiece(listener);
  }

  async complete(cutShort: Promise<void>): Promise<HttpResponse> {
    const { link, watch } = this;
    try {
      if (this.#readsAfterwards) {
        await Promise.race([watch.ended.promise, cutShort]);
        const body = await watch.storedBody(link.network.targets.all);
        return body ? { ...this.response, body, bodyMissing: undefined } : this.response;
      }
      const response = this.#lateBody ? await this.#withLateBody(this.#lateBody, cutShort) : this.response;
      const patience = link.isRecording() && this.pause.networkId ? NETWORK_EVENT_MS : 0;
      if (watch.streamedBy && !this.isReplaced) return await this.#asStreamed(response, patience, cutShort);
      const error =
        this.isReplaced || isPlainlyWhole(response) ? undefined : await within(patience, watch.ended.promise);
      // Fetch hands over a body that was broken off as if it were whole. The page's own fate tells.
      if (error && !/aborted/i.test(error)) throw NetworkError.from(error);
      const head = withRawHeaders(response, await within(patience, watch.rawHeaders.promise));
      return watch.streamedBy ? { ...head, bodyMissing: undefined } : head;
    } finally {
      link.network.unwatch(watch);
    }
  }

  /** Fetch gives a body only once all of it has come, so whatever may be endless or huge is copied as it flows. */
  async #takeBody(want: Want): Promise<ResponseBody> {
    const { response, pause } = this;
    if (isRedirect(response) || !allowsBody(pause.request.method, response.status)) return { body: NO_BODY };
    this.#readsAfterwards = want === 'text';
    if (want === 'head' || want === 'text') return missingBody(NOT_KEPT);
    const length = Number(headerOf(response, 'content-length'));
    if (length > LIMITS.bodyBytes) return missingBody(BODY_TOO_LARGE);
    const [type, resourceType] = [contentTypeOf(response), toResourceType(pause.resourceType)];
    const mayBeEndless = Number.isNaN(length) && (isStreamType(type) || resourceType === 'media');
    const isBrief = length <= ONE_MESSAGE_BYTES;
    if (mayBeEndless || (!isBrief && want === 'body' && resourceType === 'xhr')) {
      const isStreaming = await this.watch.startStream(this.link.network.targets.all);
      if (isStreaming || mayBeEndless) return missingBody('it is a stream');
    }
    if (want === 'whole' && Number.isNaN(length)) return this.#takeInPieces();
    const reading = this.#readWhole();
    const body = await (want === 'whole' ? reading : within(COPY_MS, reading));
    if (!body) this.#lateBody = reading;
    return body ?? missingBody(ON_ITS_WAY);
  }

  /** A body of unknown size may be too large for one reply, which Chromium would drop without a word. */
  async #takeInPieces(): Promise<ResponseBody> {
    const { browser } = this.link;
    const asFailure = (error: Error) =>
      Promise.reject(
        new NetworkError(/Invalid InterceptionId|closed/i.test(error.message) ? 'aborted' : 'failed', error.message),
      );
    const { stream: handle } = await browser
      .send<Protocol.Fetch.TakeResponseBodyAsStreamResponse>('Fetch.takeResponseBodyAsStream', {
        requestId: this.pause.requestId,
      })
      .catch(asFailure);
    this.#isTaken = true;
    const pieces: Buffer[] = [];
    try {
      for (let size = 0, isOver = false; !isOver;) {
        const { data, base64Encoded, eof } = await browser
          .send<Protocol.IO.ReadResponse>('IO.read', { handle, size: ONE_MESSAGE_BYTES })
          .catch(asFailure);
        pieces.push(Buffer.from(data, base64Encoded ? 'base64' : 'utf8'));
        if ((size += pieces.at(-1)!.length) > LIMITS.bodyBytes)
          throw new Error(`its response cannot be changed: ${BODY_TOO_LARGE}`);
        isOver = eof;
      }
    } finally {
      browser.send('IO.close', { handle }).catch(ignore);
    }
    return { body: Buffer.concat(pieces) };
  }

  async #readWhole(): Promise<ResponseBody> {
    const asked = this.link.browser.send<Protocol.Fetch.GetResponseBodyResponse>('Fetch.getResponseBody', {
      requestId: this.pause.requestId,
    });
    const taken = await asked.catch((error: Error) => {
      throw new NetworkError(
        /Invalid InterceptionId|closed/i.test(error.message) ? 'aborted' : 'failed',
        error.message,
      );
    });
    const encoding = taken.base64Encoded ? 'base64' : 'utf8';
    const isTooLarge = Buffer.byteLength(taken.body, encoding) > LIMITS.bodyBytes;
    return isTooLarge ? missingBody(BODY_TOO_LARGE) : { body: Buffer.from(taken.body, encoding) };
  }

  /** Our copy is sent before the page's, so one that is not here when the page has its own was dropped. */
  async #withLateBody(reading: Promise<ResponseBody>, cutShort: Promise<void>): Promise<HttpResponse> {
    const dropped = this.watch.ended.promise.then(async (error) => {
      if (error) throw NetworkError.from(error);
      return (await within(NETWORK_EVENT_MS, reading)) ?? missingBody(BODY_TOO_LARGE);
    });
    const body = await Promise.race([reading, dropped, cutShort]);
    if (!body) throw new NetworkError('aborted');
    return { ...this.response, bodyMissing: undefined, ...body };
  }

  async #asStreamed(response: HttpResponse, patience: number, cutShort: Promise<void>): Promise<HttpResponse> {
    const { watch } = this;
    const type = contentTypeOf(response);
    const length = Number(headerOf(response, 'content-length'));
    const isWholeJson = () => !isStreamType(type) && isJsonDocument(watch.copy.bytes.toString());
    const timer = this.#isNoStore && /json/i.test(type) ? this.#endIfUnread(isWholeJson) : undefined;
    const error = await Promise.race([watch.ended.promise, cutShort.then(() => CUT_SHORT)]);
    clearInterval(timer);
    const isLeft = error !== undefined && /aborted/i.test(error);
    // A body with a length is a download and no stream, so part of it is of no use.
    if (error && !isLeft && length >= 0) throw NetworkError.from(error);
    const hasAll = () =>
      watch.copy.size === length || ((this.#isNoStore || watch.copy.bytes.at(-1) !== 0x0a) && isWholeJson());
    const end = !error || (isLeft && hasAll()) ? 'complete' : isLeft ? 'open' : 'broken';
    const head = withRawHeaders(response, await within(patience, watch.rawHeaders.promise));
    const streamed = await watch.streamedBody(type, end, this.#headAt);
    const body = error === CUT_SHORT ? streamed : leftByPage(streamed);
    return { ...head, bodyMissing: undefined, ...body, ...(length >= 0 && end === 'complete' && { flow: undefined }) };
  }

  get #isNoStore(): boolean {
    return /no-store/i.test(String(this.response.headers['cache-control']));
  }

  /** Chromium reports no end of a `no-store` body that the page leaves unread. JSON shows its own, unless lines follow. */
  #endIfUnread(isWholeJson: () => boolean): NodeJS.Timeout {
    const { copy, ended } = this.watch;
    let size = -1;
    return setInterval(() => {
      if (size === copy.size && /[\]}]/.test(copy.bytes.toString('latin1', size - 1)) && isWholeJson())
        ended.resolve(undefined);
      size = copy.size;
    }, UNREAD_MS).unref();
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

/** Fetch leaves `Set-Cookie` out, and cuts a value off at the first byte that is not UTF-8. */
function withRawHeaders(response: HttpResponse, raw: HeaderMap = {}): HttpResponse {
  const { headers, latin1Headers } = fromWire(raw);
  const lacking = Object.entries(headers).filter(([name]) => name === 'set-cookie' || latin1Headers?.includes(name));
  return { ...response, headers: { ...response.headers, ...Object.fromEntries(lacking) }, latin1Headers };
}
