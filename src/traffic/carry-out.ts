import { NetworkError, type HttpResponse } from '../http/message';
import { isAsset } from '../http/resource-type';
import { Explained } from '../matching/explanation';
import type { Outgoing } from '../mocks/changes';
import type { Rule } from '../mocks/mock';
import type { Passage } from '../polly/passage';
import type { Capture } from '../recording/capture';
import type { TrafficContext } from './context';
import type { Outcome } from './decide';
import type { Delivery } from './delivery';
import { changeResponse, replyWith } from './replies';

/** Gets the answer that `outcome` names, and gives it to the page. */
export async function carryOut(outcome: Outcome, delivery: Delivery, context: TrafficContext): Promise<void> {
  const { exchange } = delivery;
  const { contract, rules, signal } = context;
  if (outcome.kind === 'live' && isUnwatched(outcome.passage, delivery, context)) return delivery.pass();
  const response = await answerOf(outcome, delivery, context);
  const isChecked = exchange.resourceType === 'xhr' && (exchange.source === 'mock' || exchange.source === 'replay');
  const drift = isChecked && contract?.check(exchange.request, response);
  // The page still gets the response, so the scenario shows what else is wrong.
  if (drift) delivery.blame(contract!.explain(drift, exchange.answeredBy!()));
  await delivery.deliver(exchange.isPreflight ? response : await changeResponse(response, exchange, rules, signal));
}

function answerOf(outcome: Outcome, delivery: Delivery, context: TrafficContext): HttpResponse | Promise<HttpResponse> {
  const { exchange } = delivery;
  switch (outcome.kind) {
    case 'mock': {
      const { source, answeredBy, answerer, call } = outcome.mock;
      exchange.attribute(source, answeredBy);
      return outcome.passage.finish('intercept', () => replyWith(answerer, call, context.signal));
    }
    case 'route':
      exchange.attribute('mock', () => 'a mockServer route');
      return outcome.response;
    case 'live':
      return outcome.passage.finish('passthrough', () => goLive(outcome.passage, delivery, context));
    case 'record':
      return outcome.passage.finish('record', () => record(outcome.passage, delivery, context));
    case 'replay':
      return outcome.passage.finish('replay', () => outcome.replay.serve(delivery, context));
    case 'block':
    case 'miss': {
      exchange.attribute('blocked', () => 'onUnmatched');
      const error = outcome.kind === 'miss' ? new Explained(outcome.explanation) : new NetworkError('blockedbyclient');
      return outcome.passage.finish('intercept', () => Promise.reject(error));
    }
  }
}

/** Nothing waits for the response of a live asset: watching each one would slow pages down. */
function isUnwatched(passage: Passage, { exchange }: Delivery, { settings, rules }: TrafficContext): boolean {
  const { resourceType, view } = exchange;
  if (!isAsset(resourceType) || settings.isRecordedType(resourceType) || passage.listeners) return false;
  const applies = ({ matcher }: Rule) => matcher.match(view);
  return !rules.responseChanges.some(applies) && !rules.requestChanges.some(applies);
}

function record(passage: Passage, delivery: Delivery, context: TrafficContext): Promise<HttpResponse> {
  const capture: Capture = {
    request: passage.request,
    startedAt: Date.now(),
    keepsFailures: passage.config.recordFailedRequests!,
    beforePersist: passage.listeners?.beforePersist,
  };
  passage.recording().captures.push(capture);
  delivery.capture = capture;
  return goLive(passage, delivery, context);
}

async function goLive(
  passage: Passage,
  delivery: Delivery,
  { settings, rules }: TrafficContext,
): Promise<HttpResponse> {
  const { exchange } = delivery;
  const { view, resourceType } = exchange;
  exchange.source = delivery.capture ? 'record' : 'network';
  let outgoing: Outgoing = { request: passage.request };
  for (const { matcher, change } of rules.requestChanges) {
    const params = matcher.match(view);
    if (params) outgoing = await change(outgoing, params);
  }
  if (outgoing.request !== exchange.request) exchange.sent = outgoing.request;
  const mayBeChanged =
    passage.listeners?.readsResponse ||
    (exchange.isRerouted && 'origin' in passage.request.headers) ||
    rules.responseChanges.some(({ matcher }) => matcher.match(view));
  const isKept =
    /^(xhr|ping)$/.test(resourceType) ||
    (settings.isRecordedType(resourceType) && !exchange.isPreflight && !settings.allow?.match(view));
  return delivery.send(outgoing, mayBeChanged ? 'whole' : isKept ? 'body' : 'head');
}
