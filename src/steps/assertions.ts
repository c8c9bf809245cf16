import { checkKeys, checkNumber } from '../base/checks';
import { count } from '../base/text';
import { contentTypeOf, isStreamType } from '../http/body';
import { requestLine } from '../http/url';
import { Explained, formatExplanation, type Explanation } from '../matching/explanation';
import { Matcher } from '../matching/matcher';
import type { Params } from '../matching/request-view';
import type { SeenRequest } from '../matching/types';
import { describeMock } from '../mocks/mock';
import { nearestRequest } from '../traffic/near-miss';
import type { Exchange } from '../traffic/exchange';
import type { Session } from '../session/session';

export const WAIT_SECONDS = 5;
/** The page can have read a body a moment before our copy of it is complete. */
const BODY_MS = 1000;
const LISTED = 10;

interface Match {
  exchange: Exchange;
  params: Params;
}

/** One question put to the request log. Each request is compared once, however often the log changes. */
export class Query {
  readonly matcher: Matcher;
  readonly #matches: Match[] = [];
  #compared: number;

  constructor(
    private readonly session: Session,
    step: string,
    spec: unknown,
  ) {
    this.matcher = Matcher.of(spec, session.settings.baseUrl);
    this.#compared = session.scenario.log.since;
    refuseIfNeverMocked(session, step);
  }

  get matches(): Match[] {
    const exchanges = this.session.scenario.log.whole();
    for (const exchange of exchanges.slice(this.#compared)) {
      const params = this.matcher.match(exchange.view);
      if (params) this.#matches.push({ exchange, params });
      this.#compared++;
    }
    return this.#matches;
  }

  /** With mocking off the log cannot change, so there is nothing to wait for. */
  until(seconds: number, holds: (matches: Match[]) => boolean): Promise<boolean> {
    return this.session.scenario.log.changes.until(this.session.period ? seconds * 1000 : 0, () => holds(this.matches));
  }

  notSeen(headline: string): Explained {
    const { exchanges } = this.session.scenario.log;
    const others = exchanges.filter((each) => !this.#matches.some(({ exchange }) => exchange === each));
    const closest = nearestRequest(
      this.matcher,
      others.map(({ view }) => view),
      this.session.settings.baseUrl,
    );
    const trimmed = exchanges.some(({ isTrimmed }) => isTrimmed)
      ? 'The request log was over its memory limit, and the oldest bodies are gone.'
      : undefined;
    return new Explained({
      headline,
      closest,
      advice: exchanges.length === 0 ? 'The page has made no request since mocking started.' : trimmed,
    });
  }

  seenTooOften(headline: string): Explained {
    const lines = this.#matches
      .slice(0, LISTED)
      .map(({ exchange }) => requestLine(exchange.request, this.session.settings.baseUrl));
    return new Explained({ headline, facts: lines.map((line, index) => [index === 0 ? 'seen' : '', line]) });
  }
}

export function refuseIfNeverMocked(session: Session, step: string): void {
  if (!session.scenario.hasMocked) {
    throw new Error(
      `${step} has nothing to look at: requests are logged only while mocking is on. Call startMocking() before the page makes them.`,
    );
  }
}

export function secondsOf(timeout: unknown): number {
  return timeout === undefined ? WAIT_SECONDS : checkNumber('timeout, in seconds,', timeout, 0);
}

export async function seeRequest(session: Session, spec: unknown, options: unknown): Promise<void> {
  const { times, timeout } = checkKeys('The options object', options ?? {}, ['times', 'timeout']);
  const exactly = times === undefined ? undefined : checkNumber('times', times, 0, 'whole');
  const query = new Query(session, 'seeRequest', spec);
  await query.until(secondsOf(timeout), (matches) => matches.length >= (exactly ?? 1));
  const seen = query.matches.length;
  if (exactly === undefined ? seen > 0 : seen === exactly) return;
  if (exactly === undefined) throw query.notSeen(`No request matched ${query.matcher.text}`);
  const headline = `Expected ${query.matcher.text} ${count(exactly, 'time')}, but saw it ${count(seen, 'time')}`;
  throw seen > exactly ? query.seenTooOften(headline) : query.notSeen(headline);
}

export function dontSeeRequest(session: Session, spec: unknown): void {
  const query = new Query(session, 'dontSeeRequest', spec);
  const seen = query.matches.length;
  if (seen > 0) throw query.seenTooOften(`Expected no request to match ${query.matcher.text}, but saw ${seen}`);
}

export async function grabRequest(session: Session, spec: unknown, options: unknown): Promise<SeenRequest> {
  const seconds = secondsOf(checkKeys('The options object', options ?? {}, ['timeout']).timeout);
  const query = new Query(session, 'grabRequest', spec);
  await query.until(seconds, (matches) => matches.at(-1)?.exchange.endedAt !== undefined);
  const latest = query.matches.at(-1);
  if (!latest) throw query.notSeen(`No request matched ${query.matcher.text}`);
  const { exchange, params } = latest;
  if (exchange.endedAt !== undefined || exchange.response) return exchange.toSeen(params);
  throw new Explained({
    headline: `${requestLine(exchange.request, session.settings.baseUrl)} was made, and had no response after ${seconds} s`,
    advice: 'If it is held, release it first. grabRequests does not wait for responses.',
  });
}

export async function grabRequests(session: Session, spec: unknown = {}): Promise<SeenRequest[]> {
  const query = new Query(session, 'grabRequests', spec);
  const soFar = [...query.matches];
  const isBeingCopied = ({ exchange: { response, endedAt } }: Match) =>
    response && endedAt === undefined && !isStreamType(contentTypeOf(response));
  await query.until(BODY_MS / 1000, () => !soFar.some(isBeingCopied));
  return soFar.map(({ exchange, params }) => exchange.toSeen(params));
}

export async function seeAllMocksUsed(session: Session): Promise<void> {
  const { scenario, settings } = session;
  const unusedMocks = () =>
    [...scenario.stoppedMocks, ...session.rules.mocks.all].filter(
      ({ calls, source }) => calls === 0 && source !== 'blocked',
    );
  const unusedEntries = () =>
    scenario.recordings.flatMap((recording) => recording.unused.map((entry) => ({ recording, entry })));
  const isAllUsed = () => unusedMocks().length + unusedEntries().length === 0;
  if (await new Query(session, 'seeAllMocksUsed', {}).until(WAIT_SECONDS, isAllUsed)) return;

  const views = scenario.log.exchanges.map(({ view }) => view);
  const [mocks, entries] = [unusedMocks(), unusedEntries()];
  const ofMocks = mocks.slice(0, LISTED).map((mock): Explanation => {
    const closest = nearestRequest(mock.matcher, views, settings.baseUrl);
    const advice =
      closest?.differences.length === 0
        ? 'That request came before the mock was declared, or a newer mock answered it.'
        : undefined;
    return { headline: `Nothing asked for the mock ${describeMock(mock)}`, closest, advice };
  });
  const ofEntries = entries.slice(0, LISTED).map(({ recording, entry }): Explanation => ({
    headline: `Nothing asked for the recorded entry ${recording.describe(entry)}`,
    facts: [['recording', recording.placeOf(entry)]],
    quotes: entry.request,
    closest: recording.nearestTo(
      entry,
      views.map(({ request }) => request),
    ),
  }));
  const { mask } = scenario;
  const summary = `${count(mocks.length, 'mock')} and ${count(entries.length, 'recorded entry', 'recorded entries')} were not used`;
  throw new Error([summary, ...[...ofMocks, ...ofEntries].map((each) => formatExplanation(each, mask))].join('\n'));
}
