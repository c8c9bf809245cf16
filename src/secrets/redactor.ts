import { isRegExp } from '../base/checks';
import { getOrAdd } from '../base/collections';
import type { BrowserCookie } from '../http/cookies';
import type { HeaderMap, HttpRequest, HttpResponse } from '../http/message';
import { decode } from '../http/url';
import { SecretNames, isSecretValue, type RedactOptions } from './names';
import { hasPlaceholder, placeholder } from './placeholder';
import { Scrubber, type Mode } from './scrubber';
import { walkBody, walkHeaders, walkUrl, type Visitor } from './walk';

const JWT = /\beyJ[\w-]{5,}\.eyJ[\w-]{2,}\.([\w-]{4,})/g;
/** Keys that their issuers make recognisable: Stripe, GitHub, Slack, Google and AWS. */
const ISSUED_KEY =
  /\b(?:[sr]k_(?:live|test)_\w{16,}|gh[pousr]_\w{30,}|xox[abpr]-[\w-]{20,}|AIza[\w-]{35}|AKIA[A-Z\d]{16})/g;
const SCHEME = /^(Bearer|Basic|Token|Digest|Negotiate|NTLM|ApiKey|OAuth|DPoP|JWT) +/i;

export interface Traffic {
  request: HttpRequest;
  response?: HttpResponse;
}

/** First `learn` all the traffic, then redact it: a secret is replaced even where it occurs before it shows as one. */
export class Redactor {
  readonly #names: SecretNames;
  readonly #scrubber = new Scrubber();
  readonly #placeholders = new Map<string, string>();
  readonly #counts = new Map<string, number>();
  readonly #httpOnly = new Set<string>();
  readonly #shapes = [ISSUED_KEY];

  constructor(options: RedactOptions = {}) {
    this.#names = new SecretNames(options);
    for (const value of options.values ?? []) {
      if (isRegExp(value)) this.#shapes.push(new RegExp(value, `${value.flags.replace(/[gy]/g, '')}g`));
      else if (value) this.#know('value', value, true);
    }
  }

  /** One placeholder for each secret found. Each is named after the place where its secret was first seen. */
  get placeholders(): string[] {
    return [...new Set(this.#placeholders.values())];
  }

  learn({ request, response }: Traffic): void {
    this.#walkRequest(request, this.#visitor('request', true));
    if (response) this.#walkMessage(response, this.#visitor('response', true));
  }

  /** A `Cookie` header does not say which of its cookies are HttpOnly; the browser's jar does. */
  learnJar(jar: BrowserCookie[]): void {
    for (const { name, httpOnly } of jar) if (httpOnly) this.#httpOnly.add(name);
  }

  request(request: HttpRequest): HttpRequest {
    return this.#walkRequest(request, this.#visitor('request'));
  }

  response(response: HttpResponse): HttpResponse {
    return this.#walkMessage(response, this.#visitor('response'));
  }

  /** For messages: any text, with the URLs in it read as URLs. */
  text(text: string): string {
    const visitor = this.#visitor('request');
    return visitor.text(text.replace(/(\w+:\/)?\/\S*[?@]\S+/g, (url) => walkUrl(url, visitor)));
  }

  /** For messages: a value under a dotted field name such as `body.user.password`. */
  field(field: string, value: string): string {
    const [part, ...path] = field.split('.').filter((key) => !/^\d+$/.test(key));
    const visitor = this.#visitor('request');
    if (part === 'headers' && path[0]) return String(walkHeaders({ [path[0]]: value }, visitor)[path[0]]);
    return (
      visitor.named('field', path, value, false) ?? this.text(walkBody(Buffer.from(value), {}, visitor).toString())
    );
  }

  #walkRequest(request: HttpRequest, visitor: Visitor): HttpRequest {
    const walked = this.#walkMessage(request, visitor);
    return { ...walked, url: walkUrl(request.url, visitor) };
  }

  #walkMessage<T extends { headers: HeaderMap; body?: Buffer }>(message: T, visitor: Visitor): T {
    const headers = walkHeaders(message.headers, visitor);
    return { ...message, headers, body: message.body && walkBody(message.body, message.headers, visitor) };
  }

  #visitor(mode: Mode, onlyLearns = false): Visitor {
    const scrub = (text: string, how: Mode) => {
      this.#learnShapes(text);
      return onlyLearns ? text : this.#scrubber.scrub(text, how);
    };
    return {
      text: (text) => scrub(text, mode),
      bytes: (text) => scrub(text, mode === 'response' ? 'bytes' : mode),
      named: (place, path, value, isBody) => {
        const name = path.at(-1) ?? '';
        if (place === 'httpOnly') this.#httpOnly.add(name);
        const isCookie = place === 'httpOnly' || place === 'cookie';
        const isHttpOnly = isCookie && this.#httpOnly.has(name) && !this.#names.isKept(name);
        const verdict = isHttpOnly ? 'sure' : this.#names.judge(isCookie ? 'cookie' : place, path);
        const scheme = (verdict && SCHEME.exec(value)?.[0]) ?? '';
        const secret = value.slice(scheme.length);
        if (!isSecretValue(verdict, secret, isBody && mode === 'response' && !scheme)) return undefined;
        // A JWT is left to the scrubber, which takes its signature and keeps it decodable.
        if (hasPlaceholder(secret) || secret.replace(JWT, '') === '') return undefined;
        if (/^basic/i.test(scheme))
          this.#know(
            'password',
            Buffer.from(secret, 'base64')
              .toString()
              .replace(/^[^:]*:/, ''),
          );
        const replacement = this.#know(name, secret, verdict === 'listed' && secret.length >= 8);
        if (isCookie) this.#know(name, decode(secret));
        return onlyLearns ? value : scheme + replacement;
      },
    };
  }

  #learnShapes(text: string): void {
    if (text.includes('eyJ')) for (const [, signature] of text.matchAll(JWT)) this.#know('jwt', signature!, true);
    for (const shape of this.#shapes) for (const key of text.match(shape) ?? []) if (key) this.#know('key', key, true);
  }

  #know(name: string, secret: string, isCertain = false): string {
    if (hasPlaceholder(secret)) return secret;
    return getOrAdd(this.#placeholders, secret, () => {
      const label = placeholder(name, 0);
      const number = (this.#counts.get(label) ?? 0) + 1;
      this.#counts.set(label, number);
      const made = placeholder(name, number);
      const reach = reachOf(secret, isCertain);
      if (reach) this.#scrubber.add(secret, made, reach);
      return made;
    });
  }
}

/** How far a secret is followed beyond its own field. The likelier it is to occur by chance, the less far. */
function reachOf(secret: string, isCertain: boolean): 'anywhere' | 'word' | undefined {
  const isOneKind = /^(\p{L}+|\d+)$/u.test(secret);
  if (secret.length >= (isOneKind && !isCertain ? 16 : 8)) return 'anywhere';
  if (isCertain) return 'word';
  if (/^(password|passphrase|anonymous|administrator)$/i.test(secret)) return undefined;
  return secret.length >= (isOneKind ? 8 : 6) ? 'word' : undefined;
}
