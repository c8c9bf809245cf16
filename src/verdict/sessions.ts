import { parse as parseSetCookie } from 'set-cookie-parser';
import { getOrAdd } from '../base/collections';
import { Turn } from '../conversation/turn';
import type { HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';
import { callIn } from '../protocols/calls';
import type { Question } from '../replay/conversation';
import { hasPlaceholder, placeholdersIn } from '../values/placeholder';
import { Deviations, ignoringHeader, type Deviation, type Sending } from './deviation';
import { isPeriodic, routeOf } from './free-writes';
import type { JudgeRules } from './judge';

const SIGN_OUT = /(log|sign)[-_]?(out|off)|end[-_]?session|\brevoke\b/i;
const SESSION_PATH = /\/(sessions?|tokens?|auth|login)(\/current)?\/?$/i;
/** A cookie that a read has set may lose the race with a request that was on its way by then. */
const COOKIE_RACE_MS = 500;

/** Checks that a request is still signed in: it has its session's cookie, and the page has not signed out since. */
export class SessionCheck {
  /** For each cookie, the answer of this run that has set it. Undefined if the page was only seen to send it. */
  readonly #cookies = new Map<string, Sending | undefined>();
  readonly #signOuts: Sending[] = [];
  readonly #ended = new Map<Turn, string[]>();
  #setters: Map<string, Turn> | undefined;

  constructor(
    private readonly turns: Turn[],
    private readonly rules: JudgeRules,
    private readonly deviations: Deviations,
  ) {}

  check(sending: Sending, { request }: Question): Deviation[] {
    const { turn } = sending;
    const sent = cookiesIn(request);
    const found = request.cookiesWithheld ? undefined : this.#lackingCookie(sending, sent);
    const signedOut = this.#signOuts.length > 0 ? this.#afterSignOut(sending, request) : undefined;
    for (const name of sent.keys()) if (!this.#cookies.has(name)) this.#cookies.set(name, undefined);
    for (const name of cookiesSetBy(turn)) this.#cookies.set(name, sending);
    if (isSignOut(turn)) this.#signOuts.push(sending);
    return [signedOut ?? found ?? []].flat();
  }

  #lackingCookie(sending: Sending, sent: Map<string, string>): Deviation | undefined {
    const { turn, sentAt } = sending;
    if (turn.status >= 400 || this.rules.ignoredHeaders.has('cookie')) return undefined;
    const isDue = (name: string) => {
      const setter = this.#cookies.get(name);
      if (setter) return setter.turn.isWrite || turn.isWrite || sentAt - (setter.answeredAt ?? sentAt) > COOKIE_RACE_MS;
      // A cookie that an earlier test had left is not there when this one runs alone.
      return this.#cookies.has(name) && !this.#isSetInRecording(name);
    };
    const [name] =
      [...cookiesIn(turn.request)].find(([each, value]) => hasPlaceholder(value) && !sent.has(each) && isDue(each)) ??
      [];
    if (name === undefined) return undefined;
    return this.deviations.of(sending, `cookie ${name}`, {
      headline: `was sent without the cookie ${name}`,
      recorded: `with the cookie ${name}`,
      happened: sent.size > 0 ? `with only ${[...sent.keys()].join(', ')}` : 'with no cookie',
      likelyBug: "The request lacks credentials: 'include', or was made while the page was not signed in.",
      option: ignoringHeader('cookie'),
    });
  }

  #isSetInRecording(name: string): boolean {
    this.#setters ??= new Map(this.turns.flatMap((turn) => cookiesSetBy(turn).map((each) => [each, turn] as const)));
    return this.#setters.has(name);
  }

  #afterSignOut(sending: Sending, request: HttpRequest): Deviation | undefined {
    const { turn, sentAt } = sending;
    const signOut = this.#signOuts.at(-1)!;
    if (turn.status >= 400 || turn.answeredAt >= signOut.turn.sentAt || !(sentAt > signOut.answeredAt!))
      return undefined;
    const ended = this.#endedBy(signOut.turn);
    const needed = credentialsOf(turn.request).filter((placeholder) => ended.includes(placeholder));
    const isSignedInAnew = credentialsOf(request).some((each) => !credentialsOf(signOut.turn.request).includes(each));
    if (needed.length === 0 || isSignedInAnew || isPeriodic(turn, this.turns)) return undefined;
    return this.deviations.of(sending, `signed out ${routeOf(turn)}`, {
      headline: 'was sent after signing out',
      recorded: `only before ${this.deviations.line(signOut.turn)}`,
      happened: 'after it',
      likelyBug: 'The backend would refuse it, and the page got the answer of a user who is signed in.',
      option: this.deviations.ignoring(turn),
    });
  }

  /** What the backend still took afterwards has not ended: it is the app's own key, or signs the user in again. */
  #endedBy(signOut: Turn): string[] {
    return getOrAdd(this.#ended, signOut, () => {
      const later = this.turns.filter(
        ({ sentAt, status }) => sentAt > signOut.answeredAt && status > 0 && status < 400,
      );
      const stillTaken = new Set(later.flatMap(({ request }) => credentialsOf(request)));
      return credentialsOf(signOut.request).filter((placeholder) => !stillTaken.has(placeholder));
    });
  }
}

function isSignOut(turn: Turn): boolean {
  const { request, status, isWrite } = turn;
  if (status >= 400 || turn.message || !(isWrite || SIGN_OUT.test(request.url))) return false;
  const { path } = splitUrl(request.url);
  return SIGN_OUT.test(callIn(request)?.name ?? path) || (request.method === 'DELETE' && SESSION_PATH.test(path));
}

function credentialsOf({ headers }: HttpRequest): string[] {
  return placeholdersIn(`${headers.authorization} ${headers.cookie}`);
}

function cookiesIn({ headers: { cookie } }: HttpRequest): Map<string, string> {
  return new Map(cookie?.split(/;\s*/).map((pair) => [pair.split('=')[0]!, pair]));
}

function cookiesSetBy({ entry, message }: Turn): string[] {
  const headers = message ? [] : (entry.har.response?.headers ?? []);
  const lines = headers.filter(({ name }) => /^set-cookie$/i.test(name)).map(({ value }) => String(value));
  return lines.length > 0 ? parseSetCookie(lines, { decodeValues: false }).map(({ name }) => name) : [];
}
