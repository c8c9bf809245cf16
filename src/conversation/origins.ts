import { isIP } from 'node:net';
import { toArray } from '../base/collections';
import { escapeRegExp } from '../base/text';
import type { Format } from '../formats/format';
import { editTexts, type Syntax } from '../formats/views';
import type { Origins } from '../har/format';
import { isWithinDomain } from '../http/cookies';
import { mapHeaders, type HeaderMap, type HttpRequest, type HttpResponse } from '../http/message';
import { isHttpUrl } from '../http/url';
import { placeOfRequest } from '../protocols/places';

/** Carries an entry from the origins it was recorded at to those that have the same names now. */
export class OriginMove {
  readonly #moves = new Map<string, string>();
  readonly #hosts: [then: string, now: string][] = [];
  readonly #pattern: RegExp;

  private constructor(pairs: [string, string][]) {
    for (const [then, now] of pairs.toReversed()) {
      this.#moves.set(then, now).set(encodeURIComponent(then), encodeURIComponent(now));
      this.#moves.set(then.replace(/^http/, 'ws'), now.replace(/^http/, 'ws'));
      this.#hosts.push([new URL(then).hostname, new URL(now).hostname]);
    }
    this.#pattern = new RegExp(`(?:${[...this.#moves.keys()].map(escapeRegExp).join('|')})(?![\\w.:-]|%3A)`, 'g');
  }

  /** Undefined when nothing has moved. */
  static between(then: Origins | undefined, now: Origins): OriginMove | undefined {
    const pairs = Object.entries(then ?? {})
      .filter(([name, origin]) => Object.hasOwn(now, name) && typeof origin === 'string' && isHttpUrl(origin))
      .map(([name, origin]): [string, string] => [origin, now[name]!]);
    return pairs.some(([a, b]) => a !== b) ? new OriginMove(pairs) : undefined;
  }

  text(text: string): string {
    return text.replace(this.#pattern, (origin) => this.#moves.get(origin)!);
  }

  /** `own` are the user's formats. */
  request(request: HttpRequest, own?: readonly Format[]): HttpRequest {
    const move = (text: string, syntax: Syntax) => (syntax === 'bytes' ? text : this.text(text));
    const body = request.body && editTexts(request.body, placeOfRequest(request, own), move);
    return { ...request, url: this.text(request.url), headers: this.#headers(request.headers), body };
  }

  /** The body is left as recorded. `url` is where the response is served now. */
  response(response: HttpResponse, url: string): HttpResponse {
    const headers = this.#headers(response.headers);
    const cookies = toArray(headers['set-cookie']).map((cookie) =>
      cookie.replace(
        /;\s*domain=([^;]*)/i,
        (attribute, domain: string) => this.#domainAttribute(domain.trim(), url) ?? attribute,
      ),
    );
    if (cookies.length > 0) headers['set-cookie'] = cookies;
    return { ...response, headers };
  }

  #headers<T extends HeaderMap>(headers: T): T {
    return mapHeaders(headers, (value) => this.text(value));
  }

  /** The narrowest domain over the hosts that the old one covered. With one host, the cookie needs none. */
  #domainAttribute(domain: string, url: string): string | undefined {
    const { hostname } = new URL(url);
    if (isWithinDomain(hostname, domain)) return undefined;
    const covered = this.#hosts.filter(([then]) => isWithinDomain(then, domain)).map(([, now]) => now);
    if (isIP(hostname) || covered.every((host) => host === hostname)) return '';
    const parents = hostname.split('.').map((_, index, labels) => labels.slice(index).join('.'));
    const shared = parents.find(
      (parent) => parent.includes('.') && covered.every((host) => isWithinDomain(host, parent)),
    );
    return shared ? `; Domain=${shared}` : '';
  }
}
