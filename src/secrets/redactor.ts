import { isRegExp } from '../base/checks';
import { getOrAdd } from '../base/collections';
import { unpacked } from '../formats/compression';
import type { Place } from '../formats/format';
import { flowAfterEdit } from '../formats/pieces';
import { isStaticType } from '../http/body';
import type { BrowserCookie } from '../http/cookies';
import type { HeaderMap, HttpRequest, HttpResponse } from '../http/message';
import type { Message, SocketLog } from '../http/socket';
import { decode } from '../http/url';
import { MessageView } from '../protocols/message-view';
import { NO_OWN_FORMATS, placeOfRequest, placeOfResponse, placeOfValue } from '../protocols/places';
import { Wire } from '../protocols/wire';
import { hasPlaceholder, placeholder } from '../values/placeholder';
import { withStandInsOpened } from '../values/stand-ins';
import { SecretNames, type RedactOptions, type Verdict } from './names';
import { Nonces } from './nonces';
import { OrdinaryText, isIdentityField } from './ordinary-text';
import { Scrubber, type ScrubMode, type Spared } from './scrubber';
import { ISSUED_KEY, JWT, ledSecretsIn, privateKeyLinesIn } from './shapes';
import { isEverydayValue, isPasswordName, isSecretInCode, isSecretValue, looksDrawn, reachOf } from './values';
import { bytesInBase64, standInFor } from './stand-in';
import { StaticFiles } from './static-files';
import type { Spot, Visitor } from './visitor';
import { walkBody, walkHeaders, walkUrl } from './walk';

const SCHEME = /^(Bearer|Basic|Token|Digest|Negotiate|NTLM|ApiKey|OAuth|DPoP|JWT) +/i;

type Reach = ReturnType<typeof reachOf>;

export interface Traffic {
  request: HttpRequest;
  response?: HttpResponse;
  messages?: Message[];
}

/** How a secret was found. */
export interface Finding {
  /** The fields, headers and cookies that it was found in by their names. */
  names: Set<string>;
  /** What it is, if it was found by something other than a name, so that `keep` cannot keep it. */
  look?: string;
  isSent: boolean;
}

/** First `learn` all the traffic, then redact it: a secret is replaced even where it occurs before it shows as one. */
export class Redactor {
  readonly #names: SecretNames;
  readonly #scrubber = new Scrubber();
  readonly #placeholders = new Map<string, string>();
  readonly #standIns = new Map<string, string>();
  readonly #counts = new Map<string, number>();
  readonly #httpOnly = new Set<string>();
  /** The cookies that the jar or a response has shown. Undefined when there is no browser to ask. */
  #vouchedFor: Set<string> | undefined;
  readonly #shapes: RegExp[] = [];

  readonly #findings = new Map<string, Finding>();
  readonly #ordinary = new OrdinaryText();
  readonly #nonces = new Nonces();
  readonly #files = new StaticFiles();
  /** The place of the exchange that is being learnt, among all in the order in which they were sent. */
  #at = 0;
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

  /** Undefined for a placeholder that is not ours, or stands for what the user has listed. */
  findingOf(placeholder: string): Finding | undefined {
    return this.#findings.get(placeholder);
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
    if (reach)
      this.#finding(this.#know('password', secret, reach, 'password'), 'request', undefined, 'a typed password');
  }

  /** `since` is how many of the messages have been learnt before. `at` is needed if exchanges are learnt out of order. */
  learn({ request, response, messages = [] }: Traffic, since = 0, at = this.#at + 1): void {
    // A sign-in's nonce is the page's own, though the request that first has it may not be among the traffic in its place.
    this.#at = /[?&]response_type=/.test(request.url) ? -Infinity : at;
    this.#walkRequest(request, this.#visitor('request', true));
    this.#at = at;
    if (response) {
      const policy = String(response.headers['content-security-policy'] ?? '');
      for (const [, nonce] of policy.matchAll(/'nonce-([^']+)/g)) this.#nonces.note('nonce', nonce!, 'sent', -Infinity);
      const place = placeOfResponse(request.url, response, this.formats);
      const isKnown = isStaticType(place.contentType) && this.#files.hasLearnt(response.body);
      this.#walkMessage(isKnown ? { headers: response.headers } : response, place, this.#visitor('response', true));
    }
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
    const walk = () => walkBody(response.body, place, visitor);
    const headers = walkHeaders(response.headers, visitor);
    const body = isStaticType(place.contentType)
      ? this.#files.redacted(response.body, this.#followed.size, walk)
      : walk();
    const redacted = { ...response, headers, body };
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
  field(field: string, value: string, side: ScrubMode = 'request'): string {
    const [part, ...keys] = field.replace(/#\d+/g, '').split('.');
    const named = keys.filter((key) => !/^\d+$/.test(key));
    // A number is an index, unless all fields go by numbers.
    const path = named.length > 0 ? named : keys;
    const visitor = this.#visitor(side);
    if (part === 'headers' && path[0]) return String(walkHeaders({ [path[0]]: value }, visitor)[path[0]]);
    return visitor.named('field', path, value) ?? this.text(walkBody(value, placeOfValue(), visitor));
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
      named: (spot, path, value) =>
        visitor.named(
          this.#entered.has(value) && !isIdentityField(path.at(-1) ?? '') ? 'credential' : spot,
          path,
          value,
        ),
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
    if (!onlyLearns)
      for (const [name, nonce] of this.#nonces.takeGiven())
        this.#finding(this.#know(name, nonce, reachOf(nonce, false), 'shaped'), 'response', name);
    const scrub = (text: string, keepsLength: boolean) =>
      onlyLearns ? text : this.#scrubber.scrub(text, mode, keepsLength);
    const named = (spot: Spot, path: string[], value: string, needsLook: boolean) => {
      const verdict = this.#verdictOn(spot, path);
      if (verdict === 'nonce') {
        if (onlyLearns && looksDrawn(value) && !isStandIn(value))
          this.#nonces.note(path.at(-1)!, value, mode === 'request' ? 'sent' : 'given', this.#at);
        return undefined;
      }
      const replaced = this.#named(spot, verdict, path, value, mode, needsLook);
      return replaced !== undefined && onlyLearns ? value : replaced;
    };
    return {
      text: (text) => (this.#learnShapes(text), scrub(text, false)),
      bytes: (text) => (this.#learnShapes(text), scrub(text, true)),
      leftovers: scrub,
      number: (digits) => (this.#listed.has(digits) ? this.#placeholders.get(digits) : undefined),
      assigned: (name, value) => {
        const verdict = this.#names.judge('field', [name]);
        return verdict === 'listed' || (verdict && isSecretInCode(value))
          ? named('field', [name], value, true)
          : undefined;
      },
      named: (spot, path, value) => {
        if (onlyLearns) this.#ordinary.note(path.at(-1) ?? '', value, mode === 'request');
        if (spot === 'cookie' && mode === 'response') this.#vouchedFor?.add(path[0]!);
        // The browser sends a cookie back, whatever it holds.
        return named(spot, path, value, mode === 'response' && !/^(cookie|httpOnly|credential)$/.test(spot));
      },
    };
  }

  #verdictOn(spot: Spot, path: string[]): Verdict {
    const name = path.at(-1) ?? '';
    if (spot === 'httpOnly') this.#httpOnly.add(name);
    if (spot === 'header' || spot === 'field') return this.#names.judge(spot, path);
    if (this.#names.isKept(path.join('.'))) return undefined;
    if (spot === 'likely' || spot === 'maybe') return spot;
    const byName = spot === 'credential' ? 'sure' : this.#names.judge('cookie', path);
    return byName !== 'listed' && spot !== 'credential' && this.#httpOnly.has(name) ? 'sure' : byName;
  }

  #named(spot: Spot, verdict: Verdict, path: string[], value: string, mode: ScrubMode, needsLook: boolean) {
    const name = path.at(-1) ?? '';
    const isCookie = spot === 'httpOnly' || spot === 'cookie';
    const know = (label: string, text: string, reach: Reach) => {
      const isPassword = verdict !== 'listed' && (isPasswordName(label) || this.#entered.has(text));
      const made = this.#know(label, text, reach, isPassword ? 'password' : verdict === 'listed' ? 'plain' : 'shaped');
      return verdict === 'listed' ? made : this.#finding(made, mode, name);
    };
    if (!verdict) return isCookie && this.#mayHaveBeenHttpOnly(name, value) ? know(name, value, undefined) : undefined;
    const scheme = SCHEME.exec(value)?.[0] ?? '';
    const secret = value.slice(scheme.length);
    const hasScheme = scheme !== '' && /^\S{8,}$/.test(secret) && (mode === 'request' || looksDrawn(secret));
    // What the page has sent as a credential needs no look, unless it is the field's own label.
    const isSent = this.#findings.get(this.#placeholders.get(secret) ?? '')?.isSent;
    const isKnown = isSent && !name.toLowerCase().includes(secret.toLowerCase());
    const isShown = (hasScheme || isKnown) && verdict !== 'listed';
    if (!isSecretValue(isShown ? 'sure' : verdict, path, secret, needsLook && !isShown)) return undefined;
    // A JWT is left to the scrubber, which takes its signature and keeps it decodable.
    if (isStandIn(secret) || secret.replace(JWT, '') === '') return undefined;
    const isOnlyHttpOnly = isCookie && !/^(sure|listed)$/.test(this.#names.judge('cookie', path) ?? '');
    if (isOnlyHttpOnly && isEverydayValue(secret)) return know(name, secret, undefined);
    const follow = (label: string, text: string) =>
      know(label, text, reachOf(text, verdict === 'listed' && text.length >= 8));
    if (/^basic/i.test(scheme))
      follow(
        'password',
        Buffer.from(secret, 'base64')
          .toString()
          .replace(/^[^:]*:/, ''),
      );
    const made = follow(name, secret);
    const isForThePage = mode === 'response' && spot !== 'httpOnly';
    const replacement = scheme + (isForThePage ? (this.#standIns.get(secret) ?? made) : made);
    if (isCookie) follow(name, decode(secret));
    return replacement;
  }

  #finding(placeholder: string, mode: ScrubMode, name: string | undefined, look?: string): string {
    const finding = getOrAdd(this.#findings, placeholder, (): Finding => ({ names: new Set(), isSent: false }));
    if (name) finding.names.add(name);
    finding.look ??= look;
    finding.isSent ||= mode === 'request';
    return placeholder;
  }

  /** A cookie that was cleared, or whose browser has closed, can no longer be looked up. */
  #mayHaveBeenHttpOnly(name: string, value: string): boolean {
    if (!this.#vouchedFor || this.#vouchedFor.has(name) || this.#names.isKept(name)) return false;
    return !isEverydayValue(value) && reachOf(value, false) === 'anywhere';
  }

  #learnShapes(text: string): void {
    const found = (secret: string, label: string, look: string) => {
      const made = this.#know(label, secret, reachOf(secret, true), label === 'key' ? 'shaped' : 'plain');
      if (made !== secret) this.#finding(made, 'response', undefined, look);
    };
    if (text.includes('eyJ'))
      for (const [, signature] of text.matchAll(JWT)) found(signature!, 'jwt', "a JWT's signature");
    for (const line of privateKeyLinesIn(text)) found(line, 'private key', 'a private key');
    for (const key of text.match(ISSUED_KEY) ?? []) found(key, 'key', "a service's key");
    for (const shape of this.#shapes) for (const key of text.match(shape) ?? []) if (key) this.add(key, 'key');
    for (const { secret, look } of ledSecretsIn(text)) if (!this.#followed.has(secret)) found(secret, 'secret', look);
  }

  /** A `shaped` secret is one that a page's code may take apart. A `password` may be ordinary text too. */
  #know(name: string, secret: string, reach: Reach, kind: 'plain' | 'shaped' | 'password' = 'plain'): string {
    if (isStandIn(secret)) return secret;
    const made = getOrAdd(this.#placeholders, secret, () => {
      const longest = kind === 'shaped' ? bytesInBase64(secret)?.length : undefined;
      const label = placeholder(name, 0, longest);
      let number = (this.#counts.get(label) ?? 0) + 1;
      while (this.#taken.has(placeholder(name, number, longest))) number++;
      this.#counts.set(label, number);
      if (kind === 'shaped') this.#standIns.set(secret, standInFor(secret, placeholder(name, number, longest)));
      return placeholder(name, number, longest);
    });
    const isOrdinary: Spared = (text, start, end, mode) =>
      this.#ordinary.holds(secret, text, start, end, mode === 'response');
    if (reach && !this.#followed.has(secret))
      this.#scrubber.add(secret, made, reach, kind === 'password' ? isOrdinary : undefined, this.#standIns.get(secret));
    if (reach) this.#followed.add(secret);
    return made;
  }
}

function isStandIn(text: string): boolean {
  return hasPlaceholder(withStandInsOpened(text));
}
