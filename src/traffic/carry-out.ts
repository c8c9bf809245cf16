import { moment } from '../base/moment';
import { NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { isAsset } from '../http/resource-type';
import { Explained } from '../matching/explanation';
import type { Outgoing } from '../mocks/changes';
import { withCors } from '../mocks/cors';
import { describeMock, type Rule } from '../mocks/mock';
import type { Passage } from '../polly/passage';
import { answerCalls, joinWithRest } from './batch-mocks';
import { PageSocket } from './connections/page-socket';
import { serverEndOf, watchLive } from './connections/sockets';
import type { TrafficContext } from './context';
import type { Outcome } from './decide';
import type { Delivery } from './delivery';
import { mayBeFarewell, missUnlessDropped } from './farewells';
import { declinePrefetch } from './prefetches';
import { replay, replaySocket } from './replay';
import { changeResponse, replyWith } from './replies';

/** Gets the answer that `outcome` names, and gives it to the page. */
export async function carryOut(outcome: Outcome, delivery: Delivery, context: TrafficContext): Promise<void> {
  const { exchange } = delivery;
  const { contract, rules, signal } = context;
  if (delivery.paused instanceof PageSocket && (await connect(outcome, delivery.paused, delivery, context))) return;
  if (outcome.kind === 'live' && isUnwatched(outcome.passage, delivery, context)) return delivery.pass();
  const response = await answerOf(outcome, delivery, context);
  noteWrite(outcome, exchange.request, response, context);
  const isChecked = exchange.resourceType === 'xhr' && (exchange.source === 'mock' || exchange.source === 'replay');
  const drift = isChecked && contract?.check(exchange.request, response);
  // The page still gets the response, so the scenario shows what else is wrong.
  if (drift) delivery.blame(contract!.explain(drift, exchange.answeredBy!()));
  await delivery.deliver(exchange.isPreflight ? response : await changeResponse(response, exchange, rules, signal));
}

/** Resolves with false for an outcome that is an HTTP answer, which refuses a socket. */
async function connect(
  outcome: Outcome,
  socket: PageSocket,
  delivery: Delivery,
  context: TrafficContext,
): Promise<boolean> {
  const { exchange } = delivery;
  if (outcome.kind === 'mock' && outcome.mock.serveSocket) {
    const { source, answeredBy, serveSocket, call } = outcome.mock;
    exchange.attribute(source, answeredBy);
    serveSocket(serverEndOf(socket, delivery, context), call);
  } else if (outcome.kind === 'replay') {
    await replaySocket(outcome.playback, outcome.passage, serverEndOf(socket, delivery, context), delivery, context);
  } else if (outcome.kind === 'live' || outcome.kind === 'record' || outcome.kind === 'unrecorded socket') {
    if (outcome.kind === 'unrecorded socket') warnOfLiveSocket(exchange.request.url, context);
    if (outcome.kind === 'record') startCapture(outcome.passage, delivery, context);
    exchange.source = outcome.kind === 'record' ? 'record' : 'network';
    delivery.stage = 'live';
    await watchLive(socket, delivery, context);
  } else return false;
  return true;
}

function warnOfLiveSocket(url: string, context: TrafficContext): void {
  const [why, fix] = context.settings.isRecordedType('websocket')
    ? ['its recording is from before sockets were recorded', 'Record again with MOCK_MODE=record']
    : ['resourceTypes does not name websocket', 'Add that and record again'];
  context.warnOnce(why, `The WebSocket ${url} goes to its server in replay, as ${why}. ${fix}, or add it to allow.`);
}

function answerOf(outcome: Outcome, delivery: Delivery, context: TrafficContext): HttpResponse | Promise<HttpResponse> {
  const { exchange } = delivery;
  switch (outcome.kind) {
    case 'mock': {
      const { source, answeredBy, answerer, call } = outcome.mock;
      exchange.attribute(source, answeredBy);
      return outcome.passage.finish('intercept', () => replyWith(answerer, call, context.signal));
    }
    case 'part mock':
      return answerInParts(outcome, delivery, context);
    case 'route':
      exchange.attribute('mock', () => 'a mockServer route');
      return outcome.response;
    case 'live':
    case 'unrecorded socket':
      return outcome.passage.finish('passthrough', () => goLive(outcome.passage, delivery, context));
    case 'record':
      startCapture(outcome.passage, delivery, context);
      return outcome.passage.finish('record', () => goLive(outcome.passage, delivery, context));
    case 'replay':
      return outcome.passage.finish('replay', () => replay(outcome.playback, outcome.passage, delivery, context));
    case 'waved through':
      exchange.attribute('mock', () => outcome.by);
      return outcome.passage.finish('intercept', () => Promise.resolve(outcome.response));
    case 'declined prefetch':
      exchange.attribute('blocked', () => 'a prefetch, which the page does without');
      return outcome.passage.finish('intercept', () => declinePrefetch(exchange.request));
    case 'block':
    case 'miss': {
      exchange.attribute('blocked', () => 'onUnmatched');
      if (outcome.kind === 'miss' && mayBeFarewell(exchange, context))
        return missUnlessDropped(outcome.explanation, delivery, context);
      const error = outcome.kind === 'miss' ? new Explained(outcome.explanation) : new NetworkError('blockedbyclient');
      return outcome.passage.finish('intercept', () => Promise.reject(error));
    }
  }
}

async function answerInParts(
  { mocked, decideRest }: Extract<Outcome, { kind: 'part mock' }>,
  delivery: Delivery,
  context: TrafficContext,
): Promise<HttpResponse> {
  const { exchange } = delivery;
  const { polly, signal } = context;
  const mocks = [...new Set(mocked.claims.flatMap((claim) => claim?.mock ?? []))];
  exchange.attribute(mocks[0]!.source === 'blocked' ? 'blocked' : 'mock', () => mocks.map(describeMock).join(', '));
  exchange.callCount = mocked.claims.find(Boolean)!.call.number;
  const answers = await answerCalls(mocked, signal);
  const isWhole = !Array.isArray(answers);
  if (isWhole) noteAnswered(exchange.request, answers, context);
  else answers.forEach((answer, index) => answer && noteAnswered(mocked.batch.calls[index]!, answer, context));
  if (isWhole || !mocked.rest) {
    const passage = await polly.enter(exchange.request, true);
    const answer = () => Promise.resolve(isWhole ? answers : joinWithRest(mocked, answers));
    return 'status' in passage ? passage : passage.finish('intercept', answer);
  }
  exchange.note(`Part of this batch was answered by the mock ${exchange.answeredBy!()}.`);
  exchange.answeredBy = undefined;
  delivery.wantsWholeResponse = true;
  const rest = await decideRest(mocked.rest);
  const others = await answerOf(rest, delivery, context);
  noteWrite(rest, mocked.rest.request, others, context);
  return withCors(exchange.request, joinWithRest(mocked, answers, others));
}

function noteWrite({ kind }: Outcome, request: HttpRequest, response: HttpResponse, context: TrafficContext): void {
  if (kind === 'mock' || kind === 'route' || kind === 'live') noteAnswered(request, response, context);
}

/** A recorded write that something else has answered has happened all the same, unless that answer was a refusal. */
function noteAnswered(request: HttpRequest, { status }: HttpResponse, { polly }: TrafficContext): void {
  if (polly.mode !== 'replay' || status >= 400) return;
  for (const { openPlayer } of polly.recordings) openPlayer?.noteAnswered(request, polly.fieldReader);
}

/** Nothing waits for the response of a live asset: watching each one would slow pages down. */
function isUnwatched(passage: Passage, { exchange }: Delivery, context: TrafficContext): boolean {
  const { resourceType, view } = exchange;
  const { settings, rules } = context;
  if (isReadForIds(resourceType, context) || context.coverage.needsTicket(exchange.request, resourceType)) return false;
  if (!isAsset(resourceType) || settings.isRecordedType(resourceType) || passage.listeners) return false;
  const applies = ({ matcher }: Rule) => matcher.match(view);
  return !rules.responseChanges.some(applies) && !rules.requestChanges.some(applies);
}

/** An id that is written in a live page or script is not one that the page made up, and the recording has to say so. */
function isReadForIds(resourceType: string, { polly, settings }: TrafficContext): boolean {
  return polly.mode === 'record' && settings.followsValues && /^(document|script)$/.test(resourceType);
}

function startCapture(
  passage: Passage,
  delivery: Delivery,
  { clockOffset, pages, preflights, hasConcluded }: TrafficContext,
): void {
  delivery.capture = {
    request: passage.request,
    startedAt: Date.now(),
    sentAt: moment(),
    clockOffset,
    preflightMs: delivery.exchange.preflightMs,
    allowedHeaders: preflights.allowedFor(passage.request),
    duringSteps: !hasConcluded,
    keepsFailures: passage.config.recordFailedRequests!,
    beforePersist: passage.listeners?.beforePersist,
  };
  if (!delivery.exchange.request.caller) pages.clock.stamp(delivery.capture, delivery.exchange.request.url);
  passage.recording().captures.push(delivery.capture);
}

async function goLive(passage: Passage, delivery: Delivery, context: TrafficContext): Promise<HttpResponse> {
  const { exchange } = delivery;
  const { view, resourceType } = exchange;
  const { settings, rules } = context;
  exchange.source = delivery.capture ? 'record' : 'network';
  let outgoing: Outgoing = { request: passage.request };
  for (const { matcher, change } of rules.requestChanges) {
    const params = matcher.match(view);
    if (params) outgoing = await change(outgoing, params);
  }
  if (outgoing.request !== exchange.request) exchange.sent = outgoing.request;
  const mayBeChanged =
    delivery.wantsWholeResponse ||
    passage.listeners?.readsResponse ||
    (exchange.isRerouted && 'origin' in passage.request.headers) ||
    rules.responseChanges.some(({ matcher }) => matcher.match(view));
  const isKept =
    /^(xhr|ping)$/.test(resourceType) ||
    (settings.isRecordedType(resourceType) && !exchange.isPreflight && !settings.allow?.match(view));
  const least = isReadForIds(resourceType, context) ? 'text' : 'head';
  if (context.coverage.needsTicket(outgoing.request, resourceType))
    outgoing = { ...outgoing, request: await context.coverage.signed(outgoing.request) };
  return delivery.send(outgoing, mayBeChanged ? 'whole' : isKept ? 'body' : least);
}
