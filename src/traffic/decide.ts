import { NO_BODY, type HttpResponse } from '../http/message';
import { requestLine } from '../http/url';
import type { Explanation } from '../matching/explanation';
import type { RequestView } from '../matching/request-view';
import { describeMock, type Answerer, type Call, type SocketServer } from '../mocks/mock';
import type { Passage } from '../polly/passage';
import { isHotReload } from '../protocols/hot-reload';
import { isRouterPrefetch } from '../protocols/next';
import { reportIn } from '../protocols/telemetry';
import type { Playback } from '../replay/playback';
import { claimCalls, type MockedCalls } from './batch-mocks';
import type { TrafficContext } from './context';
import type { Delivery } from './delivery';
import type { Exchange } from './exchange';
import { mayBeFarewell } from './farewells';
import { explainUnmocked, withIntendedMock } from './near-miss';
import { isPrefetch } from './prefetches';
import { needsRecording, takePlayback } from './replay';
import { firstCall } from './replies';

export interface MockAnswer {
  source: 'mock' | 'blocked';
  answeredBy: () => string;
  answerer: Answerer;
  serveSocket?: SocketServer;
  call: Call;
}

/** Who answers a request. */
export type Outcome =
  | { kind: 'mock'; passage: Passage; mock: MockAnswer }
  | { kind: 'part mock'; mocked: MockedCalls; decideRest: (rest: RequestView) => Promise<Outcome> }
  | { kind: 'route'; response: HttpResponse }
  | { kind: 'live' | 'record' | 'block' | 'declined prefetch' | 'unrecorded socket'; passage: Passage }
  | { kind: 'waved through'; passage: Passage; by: string; response: HttpResponse }
  | { kind: 'replay'; passage: Passage; playback: Playback }
  | { kind: 'miss'; passage: Passage; explanation: Explanation };

/** The order of answers, numbered as in docs/requests.md. */
export async function decide(delivery: Delivery, context: TrafficContext): Promise<Outcome> {
  const { exchange } = delivery;

  const { request } = exchange;
  if (!request.caller && !context.coverage.has('page')) return { kind: 'live', passage: context.polly.bypass(request) };

  // 1. A hold, until it is released.
  const held = exchange.isPreflight ? undefined : context.rules.holds.hold(exchange.view);
  const releasedWith = held && (await delivery.whileHeld(held));
  if (releasedWith)
    return decideOn(exchange.view, exchange, context, replyOf('releaseRequests', releasedWith, exchange));

  // Mocks that name an operation take their calls out of a batch. What is left goes on as a smaller batch.
  const mocked = claimCalls(exchange, context.rules);
  if (!mocked) return decideOn(exchange.view, exchange, context);
  return { kind: 'part mock', mocked, decideRest: (rest) => decideOn(rest, exchange, context) };
}

async function decideOn(
  view: RequestView,
  exchange: Exchange,
  context: TrafficContext,
  released?: MockAnswer,
): Promise<Outcome> {
  const { request } = view;
  const { resourceType, isPreflight } = exchange;
  const { settings, rules, polly } = context;

  // 2. Mock steps, newest first. Polly's listeners still see what they answer.
  const mock = released ?? claimMock(view, exchange, context);

  // 3. Routes. Polly's listeners expect API calls, so other types reach them only when mocked.
  const isRecordedType = settings.isRecordedType(resourceType);
  const concernsPolly = !view.isSocket && (mock !== undefined || isRecordedType || polly.routes.intercepts(request));
  const passage = concernsPolly ? await polly.enter(request, mock !== undefined) : polly.bypass(request);
  if ('status' in passage) return { kind: 'route', response: passage };
  if (mock) return { kind: 'mock', passage, mock };
  if (passage.isLetThrough) return { kind: 'live', passage };

  // 4. `allow`, and what is never recorded.
  if (isPreflight || settings.allow?.matchConnection(view) || isHotReload(request)) return { kind: 'live', passage };
  const report = settings.mutesTelemetry ? reportIn(request) : undefined;
  if (report)
    return { kind: 'waved through', passage, by: `telemetry: a report of ${report.sdk}`, response: report.answer };
  // What the app's server sends on is recorded instead, so that its own code runs in replay.
  if (context.coverage.isForApp(request)) return { kind: 'live', passage };
  const isReplay = polly.mode === 'replay';
  if (isReplay && isRecordedType && context.isInHook && passage.recording().isOfFormat1) {
    const line = requestLine(request, settings.baseUrl);
    context.warnOnce(
      'hooks',
      `${line} goes to its server in replay, as its recording is from before hooks were recorded. Record again with MOCK_MODE=record.`,
    );
    return { kind: 'live', passage };
  }
  if (view.isSocket && isReplay && !(isRecordedType && passage.recording().knowsSockets))
    return { kind: 'unrecorded socket', passage };
  if (!isRecordedType || (view.isSocket && polly.mode === 'passthrough')) return { kind: 'live', passage };

  // 5. The recording.
  const record: Outcome = { kind: isRouterPrefetch(request) ? 'declined prefetch' : 'record', passage };
  if (polly.mode === 'record') return record;
  if (isReplay && passage.listeners) await passage.recording().unseal(passage.listeners.beforeReplay);
  const take = () => takePlayback(passage);
  const retry = () => context.pages.clock.tryOthers(context.clockOffset, take, !mayBeFarewell(exchange, context));
  const playback = isReplay ? (take() ?? (await retry())) : undefined;
  if (isReplay && needsRecording(playback, passage)) return record;
  if (playback) return { kind: 'replay', passage, playback };
  if (isReplay && !view.isSocket && passage.reader().isIgnored?.(request))
    return {
      kind: 'waved through',
      passage,
      by: 'ignore.requests',
      response: { status: 204, headers: {}, body: NO_BODY },
    };
  if (isReplay && settings.onUnmatched !== 'passthrough' && isPrefetch(request))
    return { kind: 'declined prefetch', passage };

  // 6. `onUnmatched`.
  const policy = settings.onUnmatched ?? (isReplay ? 'fail' : 'passthrough');
  if (policy === 'passthrough') return { kind: 'live', passage };
  if (policy === 'block') return { kind: 'block', passage };
  if (policy !== 'fail') return { kind: 'mock', passage, mock: replyOf('onUnmatched', policy, exchange) };
  const nearby = [view, rules.mocks.all, settings.baseUrl] as const;
  const explanation = isReplay
    ? withIntendedMock(passage.recording().explainMiss(passage.request, passage.reader()), ...nearby)
    : explainUnmocked(...nearby);
  return { kind: 'miss', passage, explanation };
}

function claimMock(view: RequestView, exchange: Exchange, { rules }: TrafficContext): MockAnswer | undefined {
  const claim = rules.claim(view, exchange.resourceType, exchange.isPreflight);
  if (!claim) return undefined;
  const { mock, call } = claim;
  exchange.callCount = call.number;
  const source = mock.source === 'blocked' ? 'blocked' : 'mock';
  return { source, answeredBy: () => describeMock(mock), answerer: mock.answer, serveSocket: mock.serveSocket, call };
}

function replyOf(who: string, answerer: Answerer, exchange: Exchange): MockAnswer {
  return { source: 'mock', answeredBy: () => who, answerer, call: firstCall(exchange) };
}
