import { within } from '../base/waiting';
import { headerOf } from '../http/message';
import { Explained } from '../matching/explanation';
import { Matcher } from '../matching/matcher';
import { toSeenResponse, type RequestView } from '../matching/request-view';
import type { SeenResponse } from '../matching/types';
import { answererOf } from '../mocks/behaviours';
import { requestChangerOf } from '../mocks/changes';
import type { PausedRequest } from '../transports/transport';
import { Query, WAIT_SECONDS } from './assertions';
import { sendByNode, withCookies } from '../traffic/live';
import { nearestRequest } from '../traffic/near-miss';
import type { Session } from '../session/session';

const RESEND_MS = 30_000;

export async function removeMocks(session: Session, spec: unknown): Promise<void> {
  const matcher = spec === undefined ? undefined : Matcher.of(spec, session.settings.baseUrl);
  if (!session.period) return;
  await session.declare(({ rules, polly }) => {
    const declared = [...new Set(rules.all.map((rule) => rule.matcher.text))];
    const isRemoved = rules.remove(matcher);
    if (!matcher) polly.dropRoutes();
    else if (!isRemoved)
      throw new Explained({
        headline: `No mock was declared with ${matcher.text}`,
        facts: [['declared', declared.join(', ') || 'none']],
        advice: 'Give the request as it was written when declared.',
      });
  });
}

export async function releaseRequests(session: Session, spec: unknown, reply: unknown): Promise<void> {
  const { baseUrl } = session.settings;
  const named = spec === undefined || spec === null ? undefined : Matcher.of(spec, baseUrl);
  const answerer = reply === undefined ? undefined : answererOf(reply, session.host.root());
  const { rules, scenario } = session;
  const { holds } = rules;
  if (holds.rules.length === 0)
    throw new Error('releaseRequests has nothing to release. Call holdRequests before the page makes the request.');
  const endsHold = !named || holds.isRule(named);
  const matcher = named ?? Matcher.EVERYTHING;
  // A request that comes after its hold has ended just goes on. In any other case it has to be here to be released.
  if (answerer || !endsHold) {
    const isAmong = (views: RequestView[]) => views.some((view) => matcher.match(view));
    // If the page has dropped it, there is nothing to release. But a retry must not find the hold gone, so that is waited for.
    await scenario.log.changes.until(
      WAIT_SECONDS * 1000,
      () => isAmong(holds.pending) || (!endsHold && isAmong(holds.dropped)),
    );
    if (!isAmong(holds.pending) && !isAmong(holds.dropped))
      throw new Explained({
        headline: `No held request matched ${matcher.text}`,
        closest: nearestRequest(matcher, holds.pending, baseUrl),
      });
  }
  holds.release((view) => matcher.match(view) !== undefined, answerer);
  if (endsHold) rules.lift(named);
}

/** The request takes the same way as the page's: a mock or the recording may answer it, and replay does not go live. */
export async function resendRequest(session: Session, spec: unknown, changes: unknown): Promise<SeenResponse> {
  const change = requestChangerOf(changes ?? {});
  const query = new Query(session, 'resendRequest', spec);
  await query.until(WAIT_SECONDS, (matches) => matches.length > 0);
  const latest = query.matches.at(-1);
  if (!latest) throw query.notSeen(`No request matched ${query.matcher.text}`);
  const { exchange, params } = latest;
  exchange.refuseIfTrimmed();

  const { period } = session;
  const { request: changed, proxy, removed } = await change({ request: exchange.request }, params);
  const { authorization } = exchange;
  const keepsCredentials =
    !removed?.includes('authorization') && new URL(changed.url).origin === new URL(exchange.request.url).origin;
  const request =
    keepsCredentials && authorization ? { ...changed, headers: { authorization, ...changed.headers } } : changed;
  const hasOwnCookie = request.headers.cookie !== exchange.request.headers.cookie;
  const { transport, sent } = await session.withTransport(async (transport) => ({
    transport,
    sent: hasOwnCookie ? request : await withCookies(request, transport, exchange.frame),
  }));
  const done = () => Promise.resolve();
  const signal = AbortSignal.timeout(RESEND_MS);
  const send: PausedRequest['send'] = async (_, outgoing = sent) => {
    const sendWith = (headers = outgoing.headers) =>
      sendByNode({ request: { ...outgoing, headers }, proxy, removed }, signal, done);
    const live = await sendWith();
    const wasLetIn = keepsCredentials && !outgoing.headers.authorization && exchange.response?.status !== 401;
    const isAsked = live.response.status === 401 && /^basic/i.test(headerOf(live.response, 'www-authenticate') ?? '');
    const found = wasLetIn && isAsked && (exchange.authorization ??= await exchange.findAuthorization?.());
    return found ? sendWith({ ...outgoing.headers, authorization: found }) : live;
  };
  if (!period) return toSeenResponse((await send('whole')).response);

  const paused = {
    request: sent,
    resourceType: 'xhr',
    canChange: true,
    frame: exchange.frame,
    fulfil: done,
    fail: done,
    pass: done,
    send,
  };
  const resent = await within(RESEND_MS, period.take(paused, transport));
  if (resent?.response) return toSeenResponse(resent.response);
  if (resent?.fault) {
    // The step fails with it now, so the scenario need not say it again.
    session.scenario.faults.splice(session.scenario.faults.indexOf(resent.fault), 1);
    throw new Explained(resent.fault);
  }
  throw new Error(
    `${sent.method} ${sent.url} was sent again, and got no response: ${resent?.error ?? `none came in ${RESEND_MS / 1000} s`}.`,
  );
}
