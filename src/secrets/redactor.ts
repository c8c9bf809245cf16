import { isRegExp } from '../base/checks';
import { getOrAdd } from '../base/collections';
import { unpacked } from '../formats/compression';
import type { Place } from '../formats/format';
import { flowAfterEdit } from '../formats/pieces';
import type { BrowserCookie } from '../http/cookies';
import type { HeaderMap, HttpRequest, HttpResponse } from '../http/message';
import type { Message, SocketLog } from '../http/socket';
import { decode } from '../http/url';
import { MessageView } from '../protocols/message-view';
import { NO_OWN_FORMATS, placeOfRequest, placeOfResponse, placeOfValue } from '../protocols/places';
import { Wire } from '../protocols/wire';
import { hasPlaceholder, placeholder } from '../values/placeholder';
import { SecretNames, type RedactOptions } from './names';
import { Scrubber, type ScrubMode } from './scrubber';
import { ISSUED_KEY, JWT, privateKeyLinesIn } from './shapes';
import { isEverydayValue, isSecretInCode, isSecretValue, reachOf } from './values';
import type { Spot, Visitor } from './visitor';
import { walkBody, walkHeaders, walkUrl } from './walk';

const SCHEME = /^(Bearer|Basic|Token|Digest|Negotiate|NTLM|ApiKey|OAuth|DPoP|JWT) +/i;

export interface Traffic {
  request: HttpRequest;
  response?: HttpResponse;
  messages?: Message[];
}

/** First `learn` all the traffic, then redact it: a secret is replaced even where it occurs before it shows as one. */
export class Redactor {
  readonly #names: SecretNames;
  readonly #scrubber = new Scrubber();
  readonly #placeholders = new Map<string, string>();
  readonly #counts = new Map<string, number>();
  readonly #httpOnly = new Set<string>();
  /** The cookies that the jar or a response has shown. Undefined when there is no browser to ask. */
  #vouchedFor: Set<string> | undefined;
  readonly #shapes = [ISSUED_KEY];

  readonly #entered = new Set<string>();
  readonly #followed = new Set<string>();
  readonly #listed: Set<unknown>;
  readonly #taken: Set<string>;

  /** `taken` are placeholders that already stand for other secrets. `formats` are the user's own. */
  constructor(
    options: RedactOptions = {},
    taken: string[] = [],
    readonly formats = NO_OWN_FORMATS,
  ) {
    this.#listed = new Set(options.values);
    this.#taken = new Set(taken);
    this.#names = new SecretNames(options);
    for (const value of options.values ?? []) {
      if (isRegExp(value)) this.#shapes.push(new RegExp(value, `${value.flags.replace(/[gy]/g, '')}g`));
      else if (value) this.add(value, 'value');
    }
  }

  /** One placeholder for each secret found. Each is named after the place where its secret was first seen. */
  get placeholders(): string[] {
    return [...new Set(this.#placeholders.values())];
  }

  /** A text that is known to be a secret. */
  add(secret: string, label: string): void {
    this.#know(label, secret, reachOf(secret, true));
  }

  /** What the test has entered as a secret. It may be a word such as `admin`, which must not be replaced everywhere. */
  addEntered(secret: string): void {
    if (secret.length < 4) return;
    this.#entered.add(secret);
    const reach = reachOf(secret, false);
    if (reach) this.#know('password', secret, reach);
  }

  /** `since` is how many of the messages have been learnt before. */
  learn({ request, response, messages = [] }: Traffic, since = 0): void {
    this.#walkRequest(request, this.#visitor('request', true));
    if (response)
      this.#walkMessage(
        response,
        placeOfResponse(request.url, response, this.formats),
        this.#visitor('response', true),
      );
    if (messages.length <= since) return;
    const wire = new Wire(request, messages, this.formats);
    // A message that comes in pieces may have begun earlier.
    for (const { view } of wire.messagesIn(wire.dialect.lengthOfFirst ? messages : messages.slice(since)))
      this.#walkFrame(view, true);
  }

  /** A `Cookie` header does not say which of its cookies are HttpOnly; the browser's jar does. */
  learnJar(jar: BrowserCookie[]): void {
    this.#vouchedFor = new Set(jar.map(({ name }) => name));
    for (const { name, httpOnly } of jar) if (httpOnly) this.#httpOnly.add(name);
  }

  request(request: HttpRequest): HttpRequest {
    return this.#walkRequest(request, this.#visitor('request'));
  }

  response(response: HttpResponse, url = ''): HttpResponse {
    const [visitor, place] = [this.#visitor('response'), placeOfResponse(url, response, this.formats)];
    const redacted = this.#walkMessage(response, place, visitor);
    if (response.statusText) redacted.statusText = visitor.text(response.statusText);
    return response.flow
      ? { ...redacted, flow: flowAfterEdit(response.flow, response.body, redacted.body, place) }
      : redacted;
  }

  /** `request` is the connection's. Frames that need no change are given back as they are. */
  messages(messages: Message[], request: HttpRequest): Message[] {
    return new Wire(request, messages, this.formats).edit(messages, (message) => this.#walkFrame(message, false));
  }

  socket(log: SocketLog, request: HttpRequest): SocketLog {
    const closing = log.closing && { ...log.closing, reason: this.text(log.closing.reason) };
    const closeReply = log.closeReply && { ...log.closeReply, reason: this.text(log.closeReply.reason) };
    return { ...log, messages: this.messages(log.messages, request), closing, closeReply };
  }

  /** For messages: any text, with the URLs in it read as URLs. */
  text(text: string): string {
    const visitor = this.#visitor('request');
    return visitor.text(text.replace(/(\w+:\/)?\/\S*[?@]\S+/g, (url) => walkUrl(url, visitor)));
  }

  /** For messages: a value under a dotted field name such as `body.user.password`. */
  field(field: string, value: string): string {
    const [part, ...keys] = field.replace(/#\d+/g, '').split('.');
    const named = keys.filter((key) => !/^\d+$/.test(key));
    // A number is an index, unless all fields go by numbers.
    const path = named.length > 0 ? named : keys;
    const visitor = this.#visitor('request');
    if (part === 'headers' && path[0]) return String(walkHeaders({ [path[0]]: value }, visitor)[path[0]]);
    return visitor.named('field', path, value, false) ?? this.text(walkBody(value, placeOfValue(), visitor));
  }

  #walkFrame({ from, data, place }: MessageView, onlyLearns: boolean): Message['data'] {
    const visitor = this.#visitor(from === 'page' ? 'request' : 'response', onlyLearns);
    return walkBody(data, place, from === 'page' ? this.#withEntered(visitor) : visitor);
  }

  #walkRequest(request: HttpRequest, visitor: Visitor): HttpRequest {
    const walked = this.#walkMessage(
      unpacked(request),
      placeOfRequest(request, this.formats),
      visitor,
      this.#withEntered(visitor),
    );
    return { ...walked, url: walkUrl(request.url, visitor) };
  }

  /** In what the page posts, a field that holds just what was entered is a secret however short it is. */
  #withEntered(visitor: Visitor): Visitor {
    return {
      ...visitor,
      named: (spot, path, value, isBody) =>
        visitor.named(this.#entered.has(value) ? 'credential' : spot, path, value, isBody),
    };
  }

  #walkMessage<T extends { headers: HeaderMap; body?: Buffer }>(
    message: T,
    place: Place,
    visitor: Visitor,
    bodyVisitor = visitor,
  ): T {
    const headers = walkHeaders(message.headers, visitor);
    return { ...message, headers, body: message.body && walkBody(message.body, place, bodyVisitor) };
  }

  #visitor(mode: ScrubMode, onlyLearns = false): Visitor {
    const scrub = (text: string, keepsLength: boolean) =>
      onlyLearns ? text : this.#scrubber.scrub(text, mode, keepsLength);
    return {
      text: (text) => (this.#learnShapes(text), scrub(text, false)),
      bytes: (text) => (this.#learnShapes(text), scrub(text, true)),
      leftovers: scrub,
      number: (digits) => (this.#listed.has(digits) ? this.#placeholders.get(digits) : undefined),
      assigned: (name, value) => {
        const verdict = this.#names.judge('field', [name]);
        const replaced =
          verdict === 'listed' || (verdict && isSecretInCode(value))
            ? this.#named('field', [name], value, true)
            : undefined;
        return replaced !== undefined && onlyLearns ? value : replaced;
      },
      named: (place, path, value, isBody) => {
        if (place === 'cookie' && mode === 'response') this.#vouchedFor?.add(path[0]!);
        const replaced = this.#named(place, path, value, isBody && mode === 'response');
        return replaced !== undefined && onlyLearns ? value : replaced;
      },
    };
  }

  #named(place: Spot, path: string[], value: string, isResponseBody: boolean): string | undefined {
    const name = path.at(-1) ?? '';
    if (place === 'httpOnly') this.#httpOnly.add(name);
    const isCookie = place === 'httpOnly' || place === 'cookie';
    const byName =
      place === 'credential'
        ? this.#names.isKept(path.join('.'))
          ? undefined
          : 'sure'
        : this.#names.judge(isCookie ? 'cookie' : place, path);
    const verdict = byName ?? (isCookie && this.#httpOnly.has(name) && !this.#names.isKept(name) ? 'sure' : undefined);
    if (!verdict)
      return isCookie && this.#mayHaveBeenHttpOnly(name, value) ? this.#know(name, value, undefined) : undefined;
    const scheme = SCHEME.exec(value)?.[0] ?? '';
    const secret = value.slice(scheme.length);
    if (!isSecretValue(verdict, name, secret, isResponseBody && !(scheme && /^\S{8,}$/.test(secret)))) return undefined;
    // A JWT is left to the scrubber, which takes its signature and keeps it decodable.
    if (hasPlaceholder(secret) || secret.replace(JWT, '') === '') return undefined;
    if (!byName && isEverydayValue(secret)) return this.#know(name, secret, undefined);
    const know = (label: string, text: string) =>
      this.#know(label, text, reachOf(text, verdict === 'listed' && text.length >= 8));
    if (/^basic/i.test(scheme))
      know(
        'password',
        Buffer.from(secret, 'base64')
          .toString()
          .replace(/^[^:]*:/, ''),
      );
    const replacement = scheme + know(name, secret);
    if (isCookie) know(name, decode(secret));
    return replacement;
  }

  /** A cookie that was cleared, or whose browser has closed, can no longer be looked up. */
  #mayHaveBeenHttpOnly(name: string, value: string): boolean {
    if (!this.#vouchedFor || this.#vouchedFor.has(name) || this.#names.isKept(name)) return false;
    return !isEverydayValue(value) && reachOf(value, false) === 'anywhere';
  }

  #learnShapes(text: string): void {
    if (text.includes('eyJ')) for (const [, signature] of text.matchAll(JWT)) this.add(signature!, 'jwt');
    for (const line of privateKeyLinesIn(text)) this.add(line, 'private key');
    for (const shape of this.#shapes) for (const key of text.match(shape) ?? []) if (key) this.add(key, 'key');
  }

  #know(name: string, secret: string, reach: ReturnType<typeof reachOf>): string {
    if (hasPlaceholder(secret)) return secret;
    const made = getOrAdd(this.#placeholders, secret, () => {
      const label = placeholder(name, 0);
      let number = (this.#counts.get(label) ?? 0) + 1;
      while (this.#taken.has(placeholder(name, number))) number++;
      this.#counts.set(label, number);
      return placeholder(name, number);
    });
    if (reach && !this.#followed.has(secret)) this.#scrubber.add(secret, made, reach);
    if (reach) this.#followed.add(secret);
    return made;
  }
}
