import type { HttpResponse } from '../http/message';
import type { Explanation } from '../matching/explanation';
import { describeMock, type Answerer, type Call } from '../mocks/mock';
import type { Passage } from '../polly/passage';
import type { TrafficContext } from './context';
import type { Delivery } from './delivery';
import type { Exchange } from './exchange';
import { explainUnmocked, withIntendedMock } from './near-miss';
import { Replay } from './replay';
import { firstCall } from './replies';

export interface MockAnswer {
  source: 'mock' | 'blocked';
  answeredBy: () => string;
  answerer: Answerer;
  call: Call;
}

/** Who answers a request. */
export type Outcome =
  | { kind: 'mock'; passage: Passage; mock: MockAnswer }
  | { kind: 'route'; response: HttpResponse }
  | { kind: 'live' | 'record' | 'block'; passage: Passage }
  | { kind: 'replay'; passage: Passage; replay: Replay }
  | { kind: 'miss'; passage: Passage; explanation: Explanation };

/** The order of answers, numbered as in docs/requests.md. */
export async function decide(delivery: Delivery, context: TrafficContext): Promise<Outcome> {
  const { exchange } = delivery;
  const { request, view, resourceType, isPreflight } = exchange;
  const { settings, rules, polly } = context;

  // 1. A hold, until it is released.
  const held = isPreflight ? undefined : rules.holds.hold(view);
  const releasedWith = held && (await delivery.whileHeld(held));

  // 2. Mock steps, newest first. Polly's listeners still see what they answer.
  const mock = releasedWith ? replyOf('releaseRequests', releasedWith, exchange) : claimMock(exchange, context);

  // 3. Routes. Polly's listeners expect API calls, so other types reach them only when mocked.
  const isRecordedType = settings.isRecordedType(resourceType);
  const concernsPolly = mock !== undefined || isRecordedType || polly.routes.intercepts(request);
  const passage = concernsPolly ? await polly.enter(request, mock !== undefined) : polly.bypass(request);
  if ('status' in passage) return { kind: 'route', response: passage };
  if (mock) return { kind: 'mock', passage, mock };
  if (passage.isLetThrough) return { kind: 'live', passage };

  // 4. `allow`, and what is never recorded.
  if (isPreflight || !isRecordedType || settings.allow?.match(view)) return { kind: 'live', passage };

  // 5. The recording.
  if (polly.mode === 'record') return { kind: 'record', passage };
  const replay = polly.mode === 'replay' ? new Replay(passage) : undefined;
  if (replay?.needsRecording) return (replay.claim(), { kind: 'record', passage });
  if (replay?.entry) return (replay.claim(), { kind: 'replay', passage, replay });

  // 6. `onUnmatched`.
  const policy = settings.onUnmatched ?? (replay ? 'fail' : 'passthrough');
  if (policy === 'passthrough') return { kind: 'live', passage };
  if (policy === 'block') return { kind: 'block', passage };
  if (policy !== 'fail') return { kind: 'mock', passage, mock: replyOf('onUnmatched', policy, exchange) };
  const nearby = [view, rules.mocks.all, settings.baseUrl] as const;
  const explanation = replay ? withIntendedMock(replay.explainMiss(), ...nearby) : explainUnmocked(...nearby);
  return { kind: 'miss', passage, explanation };
}

function claimMock(exchange: Exchange, { rules }: TrafficContext): MockAnswer | undefined {
  const claim = rules.claim(exchange.view, exchange.resourceType, exchange.isPreflight);
  if (!claim) return undefined;
  const { mock, call } = claim;
  exchange.callCount = call.number;
  const source = mock.source === 'blocked' ? 'blocked' : 'mock';
  return { source, answeredBy: () => describeMock(mock), answerer: mock.answer, call };
}

function replyOf(who: string, answerer: Answerer, exchange: Exchange): MockAnswer {
  return { source: 'mock', answeredBy: () => who, answerer, call: firstCall(exchange) };
}
