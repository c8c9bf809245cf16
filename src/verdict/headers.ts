import { getOrAdd } from '../base/collections';
import { fill } from '../conversation/pattern';
import { Turn } from '../conversation/turn';
import type { HttpRequest } from '../http/message';
import { Conversation, type Question } from '../replay/conversation';
import { UUID } from '../values/ids';
import { hasPlaceholder } from '../values/placeholder';
import { breaksIn, placesThatDiffer } from '../values/randomness';
import { isOfKind, slotsIn } from '../values/slots';
import type { Clock } from '../values/times';
import { Deviations, ignoringHeader, type Deviation, type Sending } from './deviation';
import type { JudgeRules } from './judge';
import { SecretCheck } from './secrets';

/** The browser writes these, and the page's code does not. */
const BROWSERS =
  /^(accept(-.*)?|sec-.*|user-agent|referer|origin|host|connection|cookie|content-(length|encoding|language)|cache-control|pragma|priority|purpose|dnt|te|range|upgrade.*|if-(none-match|modified-since|range)|last-event-id|ping-.*|service-worker.*|x-client-data)$/;
/** These say how a request came about, and not what it asks: tracing, the client's make and release, attempts, the device. */
const INCIDENTAL =
  /trac(e|ing)|span|baggage|(^|-)b3(-|$)|newrelic|datadog|(request|correlation|req)-?(id|context)|requested-with|release|build|commit|deploy|(?<!api-?)version|(^|-)(client|sdk|app)(-(name|info|type))?$|user-agent|stainless|attempt|retry|timeout|deadline|(^|-)(seq|sequence|count|counter)$|time-?zone|screen|viewport|platform|router-state|next-url/;
/** Whatever these hold, the page did not make it up. */
const WHOSE_DATA = /tenant|org|account|workspace|project|company|team|customer|shop|store|user-?id/;
const IDEMPOTENCY = /idempoten|dedup/;

export function isSetByPage(name: string): boolean {
  return !BROWSERS.test(name);
}

export function isEmptyValue(text: string): boolean {
  return /^(|undefined|null|NaN|\[object \w+\])$/.test(text.trim());
}

export function idempotencyKeyOf({ headers }: HttpRequest): string | undefined {
  return Object.entries(headers).find(([name]) => IDEMPOTENCY.test(name))?.[1];
}

/** Checks that each header which the page set while recording is there, and means the same. */
export class HeaderCheck {
  /** The idempotency keys of this run, by the recorded ones, and the other way round. */
  readonly #keys = { sent: new Map<string, string>(), recorded: new Map<string, string>() };
  readonly #recordedValues = new Map<string, Set<string | undefined>>();

  constructor(
    private readonly conversation: Conversation,
    private readonly secrets: SecretCheck,
    private readonly rules: JudgeRules,
    private readonly deviations: Deviations,
  ) {}

  check(sending: Sending, question: Question): Deviation[] {
    const { request } = sending.turn;
    const found: Deviation[] = [];
    for (const name in request.headers) {
      const [then, now] = [request.headers[name]!, question.request.headers[name]];
      if (then === now || !this.#counts(name, then, request)) continue;
      // Credentials are often left out of matching only because they are new in each run.
      if (question.read.excludedHeaders?.includes(name) && !hasPlaceholder(then)) continue;
      const likelyBug = now === undefined ? lackOf(name, then) : this.#faultIn(name, then, now, sending, question);
      if (!likelyBug) continue;
      const deviation = this.deviations.of(sending, `header ${name}`, {
        headline: now === undefined ? `was sent without its ${name} header` : `has another ${name} header`,
        recorded: `${name}: ${then}`,
        happened: now === undefined ? 'no such header' : `${name}: ${shownValue(then, now)}`,
        likelyBug,
        option: ignoringHeader(name),
        canRecord: now === undefined || !hasPlaceholder(then),
      });
      found.push(deviation);
    }
    return found;
  }

  #counts(name: string, then: string, { body }: HttpRequest): boolean {
    if (!isSetByPage(name) || this.rules.ignoredHeaders.has(name)) return false;
    // A browser calls a text that has no type text/plain.
    if (name === 'content-type') return Boolean(body?.length) && mediaTypeOf(then) !== 'text/plain';
    return hasPlaceholder(then) || !INCIDENTAL.test(name);
  }

  #faultIn(name: string, then: string, now: string, sending: Sending, { clock }: Question): string | undefined {
    const { values } = this.conversation;
    const { turn, isSurplus } = sending;
    if (name === 'content-type')
      return mediaTypeOf(then) === mediaTypeOf(now) ? undefined : 'The backend may not read a body of this type.';
    if (hasPlaceholder(then)) return this.secrets.faultInHeader(name, then, now, turn);
    if (isEmptyValue(now)) return 'The value was not set when the request was made.';
    if (IDEMPOTENCY.test(name)) return isSurplus ? undefined : this.#faultInKey(then, now);
    if (values.bindings.recordedText(now) === then) return undefined;
    const isGiven = values.provenance.wasGiven(then);
    // What a server gave is new in each recording, and only a change in that server's answer counts there.
    if (isGiven && this.rules.isRehearsal) return undefined;
    // A read may be given an answer from another moment, when the page was rightly in another state.
    if (!turn.isWrite && this.#valuesOf(name, turn).has(now)) return undefined;
    if (!isGiven && !WHOSE_DATA.test(name) && this.#mayVary(name, then, now, turn, clock)) return undefined;
    return 'The backend may answer otherwise for this value.';
  }

  #faultInKey(then: string, now: string): string | undefined {
    const { sent, recorded } = this.#keys;
    if (UUID.test(then) && !UUID.test(now)) return 'The key was a UUID, and the backend may take nothing else.';
    if (getOrAdd(sent, then, () => now) !== now)
      return 'A retry has a new key, so the backend would do the write twice.';
    return getOrAdd(recorded, now, () => then) === then
      ? undefined
      : 'The key of an earlier write is used again, so the backend would skip this one.';
  }

  /** A time, a counter, or an id or a hash that the page makes. A header is a second opinion, so doubt is no fault. */
  #mayVary(name: string, then: string, now: string, turn: Turn, clock: Clock): boolean {
    const slots = slotsIn(then, 'nonce', turn.clock);
    if (slots.length > 0 && fill(then, slots, now, (slot, text) => isOfKind(slot, text, clock))) return true;
    if (Date.parse(then) && Date.parse(now) && /\d:\d\d/.test(then)) return true;
    if (/^\d+$/.test(then + now)) return name !== 'if-match' && this.#valuesOf(name).size > 2;
    const isLikeAnId = (text: string) => text.length >= 8 && !/\s/.test(text) && breaksIn(text) > 0;
    return isLikeAnId(then) && isLikeAnId(now) && placesThatDiffer(then, now) >= Math.min(6, then.length / 2);
  }

  /** The values that the header has in the recording: in the turns of one kind, or in all. */
  #valuesOf(name: string, like?: Turn): Set<string | undefined> {
    const valuesIn = (turns: Turn[]) => new Set(turns.map(({ request }) => request.headers[name]));
    const { turns } = this.conversation;
    if (!like) return getOrAdd(this.#recordedValues, name, () => valuesIn(turns));
    return valuesIn(like.kind.size > 1 ? turns.filter(({ kind }) => kind === like.kind) : []);
  }
}

function mediaTypeOf(contentType: string): string {
  return contentType.replace(/\s*;.*/s, '').toLowerCase();
}

function lackOf(name: string, then: string): string {
  return hasPlaceholder(then)
    ? 'The page has lost its credentials, or sent the request before it had them.'
    : `The backend may need ${name}.`;
}

/** What stands in a secret's place is shown only if it is surely none. */
function shownValue(then: string, now: string): string {
  const isHarmless =
    !hasPlaceholder(then) || hasPlaceholder(now) || isEmptyValue(now.replace(/^\w+( |$)(?!Object)/, ''));
  return isHarmless ? now : '(a value that is not shown)';
}
