import { STATUS_CODES } from 'node:http';
import { BODY_TOO_LARGE, LIMITS } from '../../base/limits';
import { moment } from '../../base/moment';
import { deferred, ignore } from '../../base/waiting';
import { fromWire } from '../../http/header-bytes';
import {
  NO_BODY,
  NetworkError,
  isRedirect,
  missingBody,
  toRequestHeaders,
  type AbortReason,
  type HttpRequest,
  type HttpResponse,
} from '../../http/message';
import { splitUrl } from '../../http/url';
import { unlessGone, type Channel } from '../channel';
import { exactBody } from '../decoded-body';
import { LOCAL_NETWORK_PERMISSIONS, isLocal } from '../local-network';
import { observed } from '../observed';
import type { LiveResponse, PausedRequest, Want } from '../transport';
import { describeContext, storeCookies } from './contexts';
import {
  fromBidiHeaders,
  isChromiums,
  requestBytes,
  resourceTypeOf,
  toBidiHeaders,
  toBuffer,
  type Bytes,
  type NetworkEvent,
} from './protocol';

export interface BidiLink {
  channel: Channel;
  collector: string | undefined;
  warn(message: string): void;
  /** Live requests by `hopOf`, each given the events that follow. */
  watchers: Map<string, (method: string, event?: NetworkEvent) => void>;
}

/** A redirect keeps its request's id. */
export function hopOf({ request, redirectCount }: NetworkEvent): string {
  return `${request.request} ${redirectCount}`;
}

/** BiDi gives a real body only after the page has it, and Firefox cannot change a request, so `canChange` is false. */
export class BidiRequest implements PausedRequest {
  readonly request: HttpRequest;
  readonly resourceType: string;
  readonly frame: string | undefined;
  readonly canChange = false;

  constructor(
    private readonly link: BidiLink,
    private readonly event: NetworkEvent,
  ) {
    const { method, url, headers } = event.request;
    this.request = { method, url: url.replace(/#.*/, ''), headers: toRequestHeaders(fromBidiHeaders(headers)) };
    this.resourceType = resourceTypeOf(event);
    this.frame = event.context ?? undefined;
    if (isChromiums(event)) this.request.cookiesWithheld = true;
  }

  /** Fills in what the event leaves out. */
  async prepare(): Promise<void> {
    await this.#readBody();
    const { headers, url } = this.request;
    // Chromium's event shows the headers as the page wrote them, before the browser added Origin and Cookie.
    if (!this.request.cookiesWithheld || headers.origin || !/^(xhr|font|script)$/.test(this.resourceType)) return;
    const page = headers.referer || (this.frame && (await describeContext(this.link.channel, this.frame))?.url);
    const { origin } = splitUrl(page || url);
    if (origin && origin !== splitUrl(url).origin) headers.origin = origin;
  }

  async #readBody(): Promise<void> {
    const { request } = this;
    const { bodySize } = this.event.request;
    // Chromium gives no size for a body with a Blob in it.
    if (['GET', 'HEAD'].includes(request.method) || !(bodySize || request.headers['content-type'])) return;
    const bytes = await this.#data('request');
    const body = bytes && requestBytes(bytes, bodySize);
    if (body?.length) request.body = body;
    else if (bodySize || /^multipart/i.test(request.headers['content-type'] ?? '')) request.bodyWithheld = true;
  }

  async fulfil(response: HttpResponse): Promise<void> {
    const { status, statusText = STATUS_CODES[status] ?? '', headers, body } = response;
    // Firefox drops the cookies of a redirect that it is handed.
    if (isRedirect(response)) await storeCookies(this.link.channel, headers, this.request.url, this.frame);
    if (this.resourceType === 'document' && isLocal(this.request.url)) {
      const { origin } = new URL(this.request.url);
      const grant = (name: string) =>
        this.link.channel.send('permissions.setPermission', { descriptor: { name }, state: 'granted', origin });
      await Promise.allSettled(LOCAL_NETWORK_PERMISSIONS.map(grant));
    }
    await this.#command('network.provideResponse', {
      statusCode: status,
      reasonPhrase: statusText || ' ',
      headers: toBidiHeaders(response),
      body: { type: 'base64', value: body.toString('base64') },
    });
  }

  fail(reason: AbortReason): Promise<void> {
    if (['timedout', 'connectionrefused', 'internetdisconnected'].includes(reason)) {
      this.link.warn(
        `WebDriver BiDi has one kind of network error, so the browser gets that one instead of '${reason}'.`,
      );
    }
    return this.#command('network.failRequest');
  }

  pass(): Promise<void> {
    return this.#command('network.continueRequest');
  }

  whenDropped(): Promise<unknown> {
    const hop = hopOf(this.event);
    return new Promise((resolve) => this.link.watchers.set(hop, resolve)).then(() => this.link.watchers.delete(hop));
  }

  async send(want: Want): Promise<LiveResponse> {
    const { watchers } = this.link;
    const hop = hopOf(this.event);
    const started = deferred<NetworkEvent | undefined>();
    const ended = deferred<NetworkEvent | undefined>();
    let answeredAt: number | undefined;
    watchers.set(hop, (method, event) => {
      answeredAt ??= moment();
      started.resolve(event);
      if (method === 'network.responseStarted') return;
      watchers.delete(hop);
      ended.resolve(event);
    });
    await this.pass();
    const first = await started.promise;
    if (!first?.response) throw NetworkError.from(first?.errorText ?? 'aborted');
    const { status, statusText } = first.response;
    const headers = fromBidiHeaders(first.response.headers);
    // Firefox has read the values as UTF-8; Chromium gives a character for each byte.
    const head = { status, statusText, ...(isChromiums(first) ? fromWire(headers) : { headers }) };
    return observed(this.request.method, head, want, answeredAt!, async (cutShort) => {
      const last = await Promise.race([ended.promise, cutShort]);
      if (last?.errorText && !/abort/i.test(last.errorText)) throw NetworkError.from(last.errorText);
      if (!last?.response) return missingBody('WebDriver BiDi gives a body only once the page has read all of it');
      if (Number(last.response.content?.size) > LIMITS.bodyBytes) return missingBody(BODY_TOO_LARGE);
      const bytes = await this.#data('response');
      const body = bytes
        ? exactBody(toBuffer(bytes), head, bytes.type === 'string')
        : missingBody('the browser withheld its body');
      return body.bodyMissing && this.#isOpaque ? { body: NO_BODY, bodyMissing: undefined } : body;
    });
  }

  /** Firefox drops the body of a `no-cors` fetch from another origin. The page cannot read it either, so nothing is lost. */
  get #isOpaque(): boolean {
    const { 'sec-fetch-mode': mode, 'sec-fetch-site': site } = this.request.headers;
    return this.resourceType === 'xhr' && mode === 'no-cors' && site !== 'same-origin';
  }

  async #data(dataType: 'request' | 'response'): Promise<Bytes | undefined> {
    const { channel, collector } = this.link;
    const params = { dataType, request: this.event.request.request, collector };
    return (await channel.send<{ bytes: Bytes }>('network.getData', params).catch(ignore))?.bytes;
  }

  async #command(method: string, params: object = {}): Promise<void> {
    await this.link.channel.send(method, { request: this.event.request.request, ...params }).catch(unlessGone);
  }
}
