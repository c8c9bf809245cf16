import { collect } from '../base/collections';
import { parseJsonExactly } from '../base/long-numbers';
import { asData } from '../formats/as-data';
import { unpacked } from '../formats/compression';
import { parseBody } from '../formats/parse-body';
import { NO_BODY, type HttpRequest, type HttpResponse } from '../http/message';
import { isSocketUrl } from '../http/socket';
import { plainPath, splitUrl, type UrlParts } from '../http/url';
import { NO_OWN_FORMATS, placeOfRequest } from '../protocols/places';
import type { SeenRequest, SeenResponse } from './types';

export type Params = Record<string, string>;

/** A request, with each part that specs compare parsed once and only when asked for. */
export class RequestView {
  readonly parts: UrlParts;
  /** Origin and path, as URL patterns read them. */
  readonly address: string;
  #query: SeenRequest['query'] | undefined;
  #body: { value: unknown } | undefined;
  #data: { value: unknown } | undefined;

  /** `formats` are the user's own. */
  constructor(
    readonly request: HttpRequest,
    readonly formats = NO_OWN_FORMATS,
  ) {
    this.parts = splitUrl(request.url);
    this.address = this.parts.origin + plainPath(this.parts.path);
  }

  get isSocket(): boolean {
    return isSocketUrl(this.request.url);
  }

  /** A socket as if it were at `http:` and `https:`, which is how a pattern with no scheme names it. */
  get asHttp(): RequestView[] {
    const { request } = this;
    return ['http', 'https'].map(
      (scheme) => new RequestView({ ...request, url: request.url.replace(/^wss?/i, scheme) }),
    );
  }

  get query(): SeenRequest['query'] {
    return (this.#query ??= collect(new URLSearchParams(this.parts.query)));
  }

  get body(): unknown {
    return (this.#body ??= { value: parseBody(unpacked(this.request)) }).value;
  }

  /** The body with every format in it read, also those that `body` leaves as bytes or text. */
  get data(): unknown {
    const { body = NO_BODY } = unpacked(this.request);
    return (this.#data ??= { value: asData(body, placeOfRequest(this.request, this.formats)) }).value;
  }

  /** A fresh copy, so that a callback that changes it does not change the log. */
  toSeen(params: Params = {}, callCount = 0): SeenRequest {
    const { method, url, headers, caller = 'page' } = this.request;
    const { query } = new RequestView(this.request);
    return {
      method,
      url,
      path: this.parts.path,
      params: { ...params },
      query,
      headers: { ...headers },
      body: seenBody(unpacked(this.request)),
      callCount,
      caller,
    };
  }
}

export function toSeenResponse(response: HttpResponse): SeenResponse {
  return { status: response.status, headers: { ...response.headers }, body: seenBody(response) };
}

/** As a test is given it. */
export function seenBody(message: Parameters<typeof parseBody>[0]): unknown {
  return parseBody(message, parseJsonExactly);
}
