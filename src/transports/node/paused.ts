import { once } from 'node:events';
import { STATUS_CODES } from 'node:http';
import { Readable, pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { collect } from '../../base/collections';
import { moment } from '../../base/moment';
import { messageOf } from '../../base/text';
import { deferred, ignore } from '../../base/waiting';
import { contentTypeOf, isStreamType } from '../../http/body';
import { decompress } from '../../http/decompress';
import { FlowCopy, leftByPage } from '../../http/flow';
import { bytesOf, fromWire } from '../../http/header-bytes';
import {
  NetworkError,
  allowsBody,
  forDelivery,
  headerOf,
  missingBody,
  toHeaderList,
  withoutHeaders,
  type AbortReason,
  type HttpRequest,
  type HttpResponse,
  type ResponseHead,
  type StreamEnd,
} from '../../http/message';
import { lineWithoutQuery } from '../../http/url';
import { ON_ITS_WAY } from '../observed';
import type { LiveResponse, PausedRequest, Want } from '../transport';
import { HOP_HEADERS, type NodeCall, type Upstream } from './call';

/** An answer that says it is no longer than this is read before the caller gets any of it. */
const READ_WHOLE_BYTES = 1024 * 1024;

/** What Node would call the same failure, since clients go by the code. */
const CODES: Partial<Record<AbortReason, string>> = {
  connectionrefused: 'ECONNREFUSED',
  timedout: 'ETIMEDOUT',
  internetdisconnected: 'ENETUNREACH',
  aborted: 'ECONNABORTED',
};

/** A call from Node, as the rest of the code knows a request that a browser holds. */
export class NodeRequest implements PausedRequest {
  readonly canChange = true;
  readonly request: HttpRequest;
  /** What the network said, which the caller gets as it would have. */
  #liveError: Error | undefined;

  constructor(
    private readonly call: NodeCall,
    caller: HttpRequest['caller'],
    readonly resourceType = 'xhr',
  ) {
    this.request = { ...call.request, caller };
  }

  fulfil(response: HttpResponse): Promise<void> {
    const { call } = this;
    const { feed, body } = response;
    this.#answer(response, feed !== undefined);
    if (feed)
      void feed((piece) => call.write(piece), call.left).then(
        (end) => this.#finish(end),
        () => this.#finish('broken'),
      );
    else {
      if (body.length > 0) call.write(body);
      call.end();
    }
    return Promise.resolve();
  }

  fail(reason: AbortReason): Promise<void> {
    const message = `codeceptjs-mock-request ended ${lineWithoutQuery(this.request)} with a network error (${reason})`;
    this.call.fail(this.#liveError ?? Object.assign(new Error(message), { code: CODES[reason] ?? 'ERR_NETWORK' }));
    return Promise.resolve();
  }

  async whenDropped(): Promise<void> {
    if (!this.call.left.aborted) await once(this.call.left, 'abort');
  }

  async pass(): Promise<void> {
    const { call } = this;
    try {
      const { head, body } = await call.sendOn(call.request);
      call.answer({ ...head, headers: withoutHeaders(head.headers, HOP_HEADERS) });
      for await (const piece of body) call.write(piece);
      call.end();
    } catch (error) {
      call.fail(error as Error);
    }
  }

  async send(want: Want, request = this.request): Promise<LiveResponse> {
    try {
      const upstream = await this.call.sendOn(request);
      const head = { ...upstream.head, ...fromWire(upstream.head.headers) };
      const encoding = headerOf(head, 'content-encoding');
      const isShort = Number(headerOf(head, 'content-length')) <= READ_WHOLE_BYTES;
      const isWhole = want === 'whole' || isShort || (encoding && !isStreamType(contentTypeOf(head)));
      if (!isWhole && allowsBody(request.method, head.status))
        return this.#streamed(head, unpacking(upstream, encoding));
      const response = { ...head, body: decompress(await buffer(upstream.body), encoding) };
      return {
        response,
        deliver: (changed) => this.fulfil(forDelivery(request.method, { ...response, ...changed })),
        complete: () => Promise.resolve(response),
      };
    } catch (error) {
      if (this.call.left.aborted) throw new NetworkError('aborted');
      this.#liveError = error as Error;
      const { code } = error as NodeJS.ErrnoException;
      const [reason = 'failed'] = Object.entries(CODES).find(([, each]) => each === code) ?? [];
      throw new NetworkError(reason as AbortReason, messageOf(error) || code);
    }
  }

  #streamed(head: ResponseHead, body: Upstream['body']): LiveResponse {
    const { call } = this;
    const [copy, ended, headAt] = [new FlowCopy(), deferred<StreamEnd>(), moment()];
    const pump = async (): Promise<StreamEnd> => {
      try {
        for await (const piece of body) {
          copy.add(piece);
          call.write(piece);
        }
        return 'complete';
      } catch {
        return call.left.aborted ? 'open' : 'broken';
      }
    };
    return {
      response: { ...head, ...missingBody(ON_ITS_WAY) },
      onPiece: (listener) => copy.onPiece(listener),
      deliver: (changed = head) => {
        this.#answer(changed, true);
        ended.resolve(pump().then((end) => (this.#finish(end), end)));
        return Promise.resolve();
      },
      async complete(cutShort) {
        const end = await Promise.race([ended.promise, cutShort.then((): StreamEnd => 'open')]);
        const whole = copy.finish(contentTypeOf(head), end, headAt);
        return { ...head, ...(call.left.aborted ? leftByPage(whole) : whole) };
      },
    };
  }

  #answer(head: ResponseHead, isInPieces: boolean): void {
    const dropped = [...HOP_HEADERS, 'content-encoding', ...(isInPieces ? ['content-length'] : [])];
    const list = toHeaderList(withoutHeaders(head.headers, dropped));
    const headers = collect(list.map((header) => [header.name, bytesOf(header, head).toString('latin1')] as const));
    this.call.answer({
      status: head.status,
      statusText: head.statusText || (STATUS_CODES[head.status] ?? ''),
      headers,
    });
  }

  #finish(end: StreamEnd): void {
    if (end === 'complete') this.call.end();
    else if (end === 'broken') void this.fail('failed');
  }
}

function unpacking({ body }: Upstream, encoding: string | undefined): Upstream['body'] {
  if (!encoding || encoding === 'identity') return body;
  return pipeline(Readable.from(body), encoding === 'br' ? createBrotliDecompress() : createUnzip(), ignore);
}
