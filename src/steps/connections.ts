import { checkChoice, checkKeys, checkNumber, refuse } from '../base/checks';
import { minBy } from '../base/collections';
import { count, shorten } from '../base/text';
import { within } from '../base/waiting';
import { asData } from '../formats/as-data';
import { BROKEN_OFF, type Message, type Side } from '../http/socket';
import type { Difference } from '../matching/difference';
import { Explained } from '../matching/explanation';
import { Matcher } from '../matching/matcher';
import { messageDifferences, parseMessage } from '../matching/message';
import type { SeenMessage } from '../matching/types';
import { encodeMessage } from '../mocks/encode-body';
import type { RuleBook } from '../mocks/rule-book';
import { closingOf } from '../mocks/socket-mock';
import type { Closing } from '../page/protocol';
import { Wire } from '../protocols/wire';
import type { Session } from '../session/session';
import type { Controls } from '../traffic/connections/connection';
import type { Exchange } from '../traffic/exchange';
import { BUSY_PAGE_MS } from '../transports/transport';
import { WAIT_SECONDS, refuseIfNeverMocked, secondsOf } from './assertions';

const LISTED = 10;

/** The scenario's connections that a spec names. */
class Connections {
  readonly matcher: Matcher;

  constructor(
    private readonly session: Session,
    step: string,
    spec: unknown,
  ) {
    this.matcher = Matcher.of(spec, session.settings.baseUrl);
    refuseIfNeverMocked(session, step);
  }

  get all(): Exchange[] {
    return this.session.scenario.log.connections.filter(({ view }) => this.matcher.matchConnection(view));
  }

  /** For assertions, which would be wrong about a connection whose log has stopped. */
  get whole(): Exchange[] {
    const { all } = this;
    const cut = all.find(({ connection }) => connection!.incomplete);
    if (cut)
      throw new RangeError(`The messages of ${cut.request.url} are not all logged: ${cut.connection!.incomplete}.`);
    return all;
  }

  until(seconds: number, holds: () => boolean): Promise<boolean> {
    return this.session.scenario.log.changes.until(this.session.period ? seconds * 1000 : 0, holds);
  }

  /** Waits for an open connection, and acts on each one. */
  async steer(act: (controls: Controls) => Promise<unknown>): Promise<void> {
    const open = () => this.all.flatMap(({ connection }) => connection!.controls ?? []);
    if (open().length === 0 && !(await this.until(WAIT_SECONDS, () => open().length > 0)))
      throw this.none('open connection');
    // A page that shows a dialog takes nothing until that is closed, and the message then waits for it.
    await within(BUSY_PAGE_MS, Promise.all(open().map(act)));
  }

  none(what: string): Explained {
    const known = this.session.scenario.log.connections.slice(-LISTED);
    const stateOf = ({ connection, view, source }: Exchange) =>
      connection!.controls
        ? 'open'
        : !view.isSocket && (source === 'network' || source === 'record')
          ? 'a live stream, which cannot be steered'
          : 'closed';
    return new Explained({
      headline: `No ${what} matched ${this.matcher.text}`,
      facts: known.map((exchange, index) => [
        index === 0 ? 'known' : '',
        `${exchange.request.url} (${stateOf(exchange)})`,
      ]),
      advice:
        known.length === 0
          ? 'The page has opened no WebSocket or stream since mocking started. A mocked stream stays open with keepOpen: true.'
          : undefined,
    });
  }
}

/** One question about messages. Each message is compared once, however often the log changes. */
class MessageQuery extends Connections {
  readonly #matches: Message[] = [];
  readonly #compared = new Map<Exchange, number>();

  constructor(
    session: Session,
    step: string,
    spec: unknown,
    private readonly match: unknown,
    readonly from: Side,
  ) {
    super(session, step, spec);
    if (match === undefined || match === null || typeof match === 'function')
      refuse(`${step}'s second argument`, 'the message: an object, a text, a RegExp or a Buffer', match);
  }

  get matches(): Message[] {
    for (const exchange of this.whole) {
      const fresh = exchange.messages!.slice(this.#compared.get(exchange) ?? 0);
      this.#compared.set(exchange, exchange.messages!.length);
      const compare = this.#comparerOn(exchange);
      for (const message of fresh)
        if (message.from === this.from && compare(message).length === 0) this.#matches.push(message);
    }
    return this.#matches;
  }

  get text(): string {
    return `from the ${this.from} on ${this.matcher.text}`;
  }

  notSeen(headline: string): Explained {
    if (this.all.length === 0) return this.none('connection');
    const messages = this.all.flatMap((exchange) => {
      const compare = this.#comparerOn(exchange);
      return exchange.messages!.map((message) => ({ ...message, differences: compare(message) }));
    });
    const others = messages.filter(({ from, differences }) => from === this.from && differences.length > 0).reverse();
    const best = minBy(others, ({ differences }) =>
      differences.reduce((sum, { field, actual }) => sum + (field === 'data' ? 100 : actual === undefined ? 2 : 1), 0),
    );
    const other = this.from === 'page' ? 'server' : 'page';
    return new Explained({
      headline,
      closest: best && { line: show(best.data), differences: best.differences, expectedAs: 'expected' },
      advice: messages.some(({ from, differences }) => from === other && differences.length === 0)
        ? `The ${other} sent such a message. To look at those, set from: '${other}'.`
        : undefined,
    });
  }

  seenTooOften(headline: string): Explained {
    return new Explained({
      headline,
      facts: this.#matches.slice(0, LISTED).map(({ data }, index) => [index === 0 ? 'seen' : '', show(data)]),
    });
  }

  #comparerOn({ view, messages }: Exchange): (message: Message) => Difference[] {
    let wire: Wire | undefined;
    return ({ from, data }) =>
      messageDifferences(this.match, data, () => {
        wire ??= new Wire(view.request, messages!, view.formats);
        const { place, data: first } = wire.messagesIn([{ from, data, at: 0 }])[0]?.view ?? wire.view(from, data);
        return asData(first, place);
      });
  }
}

function show(data: string | Buffer): string {
  return typeof data === 'string' ? shorten(data, 100_000) : count(data.length, 'byte');
}

function sideOf(from: unknown = 'page'): Side {
  return checkChoice<Side>('from', from, ['page', 'server']);
}

export function pushMessage(session: Session, spec: unknown, message: unknown): Promise<void> {
  encodeMessage('The message', message);
  return new Connections(session, 'pushMessage', spec).steer((controls) => controls.push(message));
}

export async function modifyMessage(session: Session, rule: RuleBook['messageChanges'][number]): Promise<void> {
  await session.declare(({ rules }) => rules.messageChanges.push(rule));
  const open = session.scenario.log.connections.filter(({ view }) => rule.matcher.matchConnection(view));
  await within(BUSY_PAGE_MS, Promise.all(open.flatMap(({ connection }) => connection!.holdMessages?.() ?? [])));
}

export function closeConnection(session: Session, spec: unknown, options: unknown): Promise<void> {
  const { code, reason, abort = false } = checkKeys('The options object', options ?? {}, ['code', 'reason', 'abort']);
  if (typeof abort !== 'boolean') refuse('abort', 'true or false', abort);
  if (abort && (code !== undefined || reason !== undefined))
    throw new TypeError('A connection that is broken off has no code or reason. Give abort, or those.');
  // The browser fires no `error` for a connection that drops, but suites with the first defaults may wait for one.
  const events: Closing['events'] = session.settings.onDeviation === 'fail' ? undefined : ['error', 'close'];
  const closing = abort ? { ...BROKEN_OFF, events } : closingOf(code, reason);
  return new Connections(session, 'closeConnection', spec).steer((controls) => controls.close(closing));
}

export async function seeMessage(session: Session, spec: unknown, match: unknown, options: unknown): Promise<void> {
  const { from, times, timeout } = checkKeys('The options object', options ?? {}, ['from', 'times', 'timeout']);
  const exactly = times === undefined ? undefined : checkNumber('times', times, 0, 'whole');
  const query = new MessageQuery(session, 'seeMessage', spec, match, sideOf(from));
  await query.until(secondsOf(timeout), () => query.matches.length >= (exactly ?? 1));
  const seen = query.matches.length;
  if (exactly === undefined ? seen > 0 : seen === exactly) return;
  if (exactly === undefined) throw query.notSeen(`No message ${query.text} matched`);
  const headline = `Expected the message ${query.text} ${count(exactly, 'time')}, but saw it ${count(seen, 'time')}`;
  throw seen > exactly ? query.seenTooOften(headline) : query.notSeen(headline);
}

export function dontSeeMessage(session: Session, spec: unknown, match: unknown, options: unknown): void {
  const { from } = checkKeys('The options object', options ?? {}, ['from']);
  const query = new MessageQuery(session, 'dontSeeMessage', spec, match, sideOf(from));
  const seen = query.matches.length;
  if (seen > 0) throw query.seenTooOften(`Expected no such message ${query.text}, but saw ${seen}`);
}

export function grabMessages(session: Session, spec: unknown = {}): SeenMessage[] {
  return new Connections(session, 'grabMessages', spec).whole
    .flatMap(({ messages, request: { url } }) => messages!.map((message) => ({ ...message, url })))
    .sort((a, b) => a.at - b.at)
    .map(({ from, data, url }) => ({ from, data: parseMessage(data), url }));
}
