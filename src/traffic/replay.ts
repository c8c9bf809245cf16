import { moment } from '../base/moment';
import type { Turn } from '../conversation/turn';
import { hasOwnTimes } from '../har/connections';
import { Entry } from '../har/entry';
import { NetworkError, type HttpResponse } from '../http/message';
import { Explained } from '../matching/explanation';
import { withCors } from '../mocks/cors';
import type { ServerEnd } from '../mocks/mock';
import { serveRecordedSocket } from '../mocks/recorded-socket';
import type { Passage } from '../polly/passage';
import { emptyPollFor } from '../protocols/all';
import { withText } from '../protocols/protocol';
import type { Recording } from '../recording/recording';
import { isExpired } from '../replay/expiry';
import type { Call, Playback } from '../replay/playback';
import { describeCall } from '../verdict/describe-call';
import { RECORD_AGAIN } from '../verdict/miss-advice';
import type { TrafficContext } from './context';
import type { Delivery } from './delivery';
import type { Exchange } from './exchange';

/** Uses up the recording's answer to the request. Undefined when it has none. */
export function takePlayback({ request, config, ...passage }: Passage): Playback | undefined {
  const options = { isOrdered: config.matchRequestsBy!.order !== false, isPaced: Boolean(config.timing) };
  return passage.recording().player.take(request, passage.reader(), options);
}

/** Whether the options say to record the request instead. */
export function needsRecording(playback: Playback | undefined, { config }: Passage): boolean {
  if (!playback) return config.recordIfMissing === true;
  return (
    config.expiryStrategy === 'record' &&
    playback.entries.some(({ recordedAt }) => isExpired(recordedAt, config.expiresIn))
  );
}

export async function replay(
  playback: Playback,
  passage: Passage,
  delivery: Delivery,
  context: TrafficContext,
): Promise<HttpResponse> {
  const { request, config, listeners } = passage;
  const { exchange } = delivery;
  const recording = passage.recording();
  checkExpiry(playback, passage, context);
  attribute(playback, recording, exchange);
  const waiting = playback.wait(() => delivery.whenDropped());
  if (waiting) {
    await delivery.whileOpen(waiting);
    // The wait may have ended with another entry.
    attribute(playback, recording, exchange);
  }
  for (const call of playback.calls) takeNotes(call, recording, exchange, context);
  const held = context.referee.take(playback.calls, exchange, exchange.sentAt - exchange.preflightMs);
  if (held) await held;
  if (playback.staysPending) return delivery.leavePending();

  const { entries } = playback;
  const copies =
    listeners && new Map(entries.map((entry) => [entry, new Entry(structuredClone(entry.har), entry.attachments)]));
  for (const { har } of copies?.values() ?? []) if (!har._sealed) await listeners!.beforeReplay(har);
  if (config.timing) await config.timing(Math.max(...entries.map((entry) => timeToHead(copies?.get(entry) ?? entry))));
  const ending = playback.ending(exchange.request.url, stageOf(playback, passage, exchange, context), copies);
  if (ending instanceof NetworkError) throw ending;
  if (ending.bodyMissing)
    throw new Explained(recording.explainEntry(entries[0]!, `cannot be served: ${ending.bodyMissing}`));
  const emptyPoll = playback.calls[0]!.choice.isRepeat ? emptyPollFor(request) : undefined;
  const answer = emptyPoll === undefined ? ending : withText(ending, emptyPoll);
  return playback.isAtOldOrigin ? withCors(request, answer) : answer;
}

export async function replaySocket(
  playback: Playback,
  passage: Passage,
  end: ServerEnd,
  delivery: Delivery,
  context: TrafficContext,
): Promise<void> {
  const { exchange } = delivery;
  const recording = passage.recording();
  checkExpiry(playback, passage, context);
  attribute(playback, recording, exchange);
  takeNotes(playback.calls[0]!, recording, exchange, context);
  void context.referee.take(playback.calls, exchange, exchange.sentAt);
  if (playback.staysPending) return delivery.leavePending();
  await passage.config.timing?.(timeToHead(playback.entries[0]!));
  serveRecordedSocket(playback, end, stageOf(playback, passage, exchange, context), [
    ['recording', exchange.answeredBy!()],
  ]);
}

/** A connection's `time` is not until its head, and its messages are paced one by one. */
function timeToHead({ har }: Entry): number {
  const { time = 0, _sentAt = 0, _answeredAt = _sentAt } = har;
  return hasOwnTimes(har) ? Math.round(_answeredAt - _sentAt) : time;
}

function stageOf({ calls }: Playback, passage: Passage, exchange: Exchange, context: TrafficContext) {
  return {
    pace: passage.config.timing ?? undefined,
    onCall: (call: Call, sentAt: number) => void context.referee.take([call], exchange, sentAt),
    onGivenUp(turn: Turn) {
      const what = `a message on ${calls[0]!.question.request.url}`;
      context.noteLater(exchange, wentOnWithout(turn, what, passage.recording(), context, turn.isWrite));
    },
  };
}

function wentOnWithout(
  turn: Turn,
  waiting: string,
  recording: Recording,
  context: TrafficContext,
  warns: boolean,
): string {
  const missing = `${describeCall(turn.request, context.settings.baseUrl)} (${recording.placeOf(turn.entry)})`;
  const text = `Replay went on without ${missing}, which came before ${waiting} when it was recorded.`;
  if (warns) context.warn(`${text} If the page no longer sends it, ${RECORD_AGAIN}.`);
  return text;
}

function checkExpiry({ entries }: Playback, { config, ...passage }: Passage, context: TrafficContext): void {
  const entry = entries.find(({ recordedAt }) => isExpired(recordedAt, config.expiresIn));
  if (!entry) return;
  const problem = `has expired: it is from ${entry.har.startedDateTime}, and expiresIn is ${config.expiresIn}`;
  const expiry = new Explained(passage.recording().explainEntry(entry, problem));
  if (config.expiryStrategy === 'error') throw expiry;
  context.warn(expiry);
}

function attribute({ entries, calls }: Playback, recording: Recording, exchange: Exchange): void {
  for (const entry of entries) if (!recording.replayed.has(entry)) recording.replayed.set(entry, moment());
  for (const { choice, question } of calls) recording.noteComparison(choice.turn.request, question.request);
  const place = recording.placeOf(...entries);
  exchange.attribute('replay', () => place);
}

function takeNotes(call: Call, recording: Recording, exchange: Exchange, context: TrafficContext): void {
  const { choice, question, conversation } = call;
  const { baseUrl } = context.settings;
  for (const binding of call.newBindings) exchange.note(binding);
  if (choice.isRepeat) exchange.note('The page asked more often than was recorded, and got the same answer again.');
  const passedOver = (choice.passedOver ?? []).filter((turn) => conversation.progress.isMissing(turn));
  for (const turn of [...call.givenUp, ...passedOver]) {
    const waiting = `the answer to ${describeCall(question.request, baseUrl)}`;
    exchange.note(wentOnWithout(turn, waiting, recording, context, turn.isWrite && !passedOver.includes(turn)));
  }
}
