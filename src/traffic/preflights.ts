import { getOrAdd, toArray } from '../base/collections';
import { moment } from '../base/moment';
import type { HttpRequest, HttpResponse } from '../http/message';
import { isCrossOrigin } from '../http/url';

/** A preflight that no request has followed within this time was refused, or its page has gone. */
const FORGOTTEN_MS = 5000;

/** What preflights tell of the requests that they go before: when the page asked, and which headers the server allows. */
export class Preflights {
  readonly #waiting = new Map<string, { at: number; headers: string[] }[]>();
  readonly #allowed = new Map<string, string>();

  note(preflight: HttpRequest, { method, url }: HttpRequest): void {
    const headers = preflight.headers['access-control-request-headers']?.toLowerCase().match(/[^\s,]+/g) ?? [];
    getOrAdd(this.#waiting, `${method} ${url}`, () => []).push({ at: moment(), headers });
  }

  /** A server that only repeats what it was asked shows no list. */
  noteAnswer(preflight: HttpRequest, answer: HttpResponse): void {
    const allowed = toArray(answer.headers['access-control-allow-headers']).join(', ');
    const isEcho =
      allowed.replaceAll(' ', '') === (preflight.headers['access-control-request-headers'] ?? '').replaceAll(' ', '');
    const varies = /access-control-request-headers/i.test(String(answer.headers.vary));
    this.#allowed.set(preflight.url.replace(/\?.*/s, ''), varies && isEcho ? '*' : isEcho ? '' : allowed);
  }

  /** The preflight that went before the request, if it had one. */
  take({ method, url }: HttpRequest): { at: number; headers: string[] } | undefined {
    if (this.#waiting.size === 0) return undefined;
    const key = `${method} ${url}`;
    const [first, ...others] = this.#waiting.get(key)?.filter(({ at }) => moment() - at < FORGOTTEN_MS) ?? [];
    if (others.length > 0) this.#waiting.set(key, others);
    else this.#waiting.delete(key);
    return first;
  }

  /** As `_allowedHeaders` has it. */
  allowedFor(request: HttpRequest): string | undefined {
    return isCrossOrigin(request) ? (this.#allowed.get(request.url.replace(/\?.*/s, '')) ?? '') : undefined;
  }
}
