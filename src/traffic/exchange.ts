import { LIMITS } from '../base/limits';
import { moment } from '../base/moment';
import { formatSize } from '../base/text';
import type { Format } from '../formats/format';
import { missingBody, type HttpRequest, type HttpResponse } from '../http/message';
import type { Message } from '../http/socket';
import type { Explanation, Note } from '../matching/explanation';
import { RequestView, toSeenResponse, type Params } from '../matching/request-view';
import type { SeenRequest, Source } from '../matching/types';
import { announcedBy } from '../mocks/cors';
import type { Connection } from './connections/connection';

const DROPPED = `the request log was over its memory limit of ${formatSize(LIMITS.logBytes)}`;

/** One request and what came of it. */
export class Exchange {
  readonly startedAt = Date.now();
  /** By `moment`: when the page sent it, and when it was given the answer. */
  readonly sentAt = moment();
  answeredAt: number | undefined;
  /** How long before that its preflight came. */
  preflightMs = 0;
  view: RequestView;
  endedAt: number | undefined;
  source: Source | undefined;
  /** Which mock or entry answered. */
  answeredBy: (() => string) | undefined;
  /** What the page got. */
  response: HttpResponse | undefined;
  /** The network error that the page got instead. */
  error: string | undefined;
  /** Why this request fails the scenario. */
  fault: Explanation | undefined;
  /** As changed on its way out; it may carry secrets that the page's request does not. */
  sent: HttpRequest | undefined;
  /** Credentials that the browser added to it. */
  authorization: string | undefined;
  findAuthorization: (() => Promise<string | undefined>) | undefined;
  /** For a WebSocket or a streamed response. */
  connection: Connection | undefined;
  notes: Note[] | undefined;
  callCount = 0;
  isTrimmed = false;

  constructor(
    request: HttpRequest,
    readonly resourceType: string,
    readonly frame?: string,
    formats?: readonly Format[],
  ) {
    this.view = new RequestView(request, formats);
  }

  get request(): HttpRequest {
    return this.view.request;
  }

  get messages(): Message[] | undefined {
    return this.connection?.messages;
  }

  get isPreflight(): boolean {
    return announcedBy(this.request) !== undefined;
  }

  /** It went live, but to another URL than the page asked for. */
  get isRerouted(): boolean {
    return this.sent !== undefined && this.sent.url !== this.request.url;
  }

  note(note: Note): void {
    (this.notes ??= []).push(note);
  }

  attribute(source: Source, answeredBy: () => string): void {
    this.source = source;
    this.answeredBy = answeredBy;
  }

  get size(): number {
    return (this.request.body?.length ?? 0) + (this.response?.body.length ?? 0);
  }

  refuseIfTrimmed(): void {
    if (this.isTrimmed)
      throw new RangeError(`The bodies of ${this.request.method} ${this.view.parts.path} are gone: ${DROPPED}.`);
  }

  toSeen(params?: Params): SeenRequest {
    this.refuseIfTrimmed();
    const seen = { ...this.view.toSeen(params, this.callCount), source: this.source };
    return this.response ? { ...seen, response: toSeenResponse(this.response) } : seen;
  }

  trim(): void {
    this.isTrimmed = true;
    this.view = new RequestView({ ...this.request, body: undefined });
    this.sent &&= { ...this.sent, body: undefined };
    this.response &&= { ...this.response, ...missingBody(DROPPED) };
  }
}
