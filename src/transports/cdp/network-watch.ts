import type { Protocol } from 'devtools-protocol';
import { BODY_TOO_LARGE, LIMITS } from '../../base/limits';
import { moment } from '../../base/moment';
import { deferred, ignore, within } from '../../base/waiting';
import { FlowCopy } from '../../http/flow';
import { missingBody, toHeaderMap, type HeaderMap, type ResponseBody, type StreamEnd } from '../../http/message';
import { SLOW_BROWSER_MS } from '../transport';
import type { Target } from './targets';

/** A page inside a synchronous XHR cannot answer, and such a response is no stream anyway. */
const START_STREAM_MS = 500;

/** What the Network domain tells of one live request, and Fetch does not: cookies, streamed bytes, cancellation. */
export class NetworkWatch {
  /** The headers as they came off the wire; only these hold `Set-Cookie`. */
  readonly rawHeaders = deferred<HeaderMap>();
  /** Resolves when the page has the whole response, or with the error that ended it. */
  readonly ended = deferred<string | undefined>();
  streamedBy: Target | undefined;
  readonly copy = new FlowCopy();
  endedAt: number | undefined;
  /** As it went out. */
  authorization: string | undefined;
  #expectedSize = 0;

  /** The frame has asked for its next document since this request was made. */
  isOutlived = false;

  constructor(
    readonly requestId: string,
    readonly frameId: string,
  ) {}

  onEvent(method: string, params: unknown): void {
    if (method === 'Network.dataReceived') {
      const { data, dataLength } = params as Protocol.Network.DataReceivedEvent;
      this.#expectedSize += dataLength;
      if (data) this.copy.add(Buffer.from(data, 'base64'));
    } else if (method === 'Network.responseReceivedExtraInfo') {
      const { headers } = params as Protocol.Network.ResponseReceivedExtraInfoEvent;
      this.rawHeaders.resolve(toHeaderMap(Object.entries(headers).map(([name, value]) => ({ name, value }))));
    } else if (method === 'Network.requestWillBeSentExtraInfo') {
      const { headers } = params as Protocol.Network.RequestWillBeSentExtraInfoEvent;
      this.authorization = headers.Authorization ?? headers.authorization;
    } else if (method === 'Network.loadingFinished') {
      this.endedAt = moment();
      this.ended.resolve(undefined);
    } else if (method === 'Network.loadingFailed') {
      this.endedAt = moment();
      this.ended.resolve((params as Protocol.Network.LoadingFailedEvent).errorText);
    }
  }

  /** Asks for a copy of the body as the page receives it. False if no target will give one. */
  async startStream(targets: Target[]): Promise<boolean> {
    const asked = this.#possible(targets).map(async (target) => {
      await (target.lent ?? target.session).send('Network.streamResourceContent', { requestId: this.requestId });
      return target;
    });
    this.streamedBy = await within(START_STREAM_MS, Promise.any(asked).catch(ignore));
    return this.streamedBy !== undefined;
  }

  /** Asking a shared worker that is ending, as it does when its page is left, crashes the browser. */
  #possible(targets: Target[]): Target[] {
    return targets.filter(({ info }) => info.type !== 'shared_worker' || info.targetId === this.frameId);
  }

  async streamedBody(contentType: string, end: StreamEnd, headAt: number): Promise<ResponseBody> {
    if (this.#expectedSize > LIMITS.bodyBytes) return missingBody(BODY_TOO_LARGE);
    if (this.copy.size >= this.#expectedSize) return this.copy.finish(contentType, end, headAt, this.endedAt);
    // An XHR that asks for a Blob gets its bytes past the stream.
    const body = await this.storedBody([this.streamedBy!]);
    return body?.length === this.#expectedSize ? { body } : missingBody('the browser withheld its body');
  }

  /** The body as one of the targets has kept it. A text has been decoded, so its bytes may not be the server's. */
  async storedBody(targets: Target[]): Promise<Buffer | undefined> {
    const asked = this.#possible(targets)
      .flatMap(({ session, lent }) => (lent ? [session, lent] : [session]))
      .map((session) =>
        session.send<Protocol.Network.GetResponseBodyResponse>('Network.getResponseBody', {
          requestId: this.requestId,
        }),
      );
    const stored = await within(SLOW_BROWSER_MS, Promise.any(asked).catch(ignore));
    return stored && Buffer.from(stored.body, stored.base64Encoded ? 'base64' : 'utf8');
  }
}
