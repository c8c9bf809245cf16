import { groupBy } from '../base/collections';
import { count } from '../base/text';
import { Turn } from '../conversation/turn';
import { Conversation } from '../replay/conversation';
import { Deviations, type Deviation, type Sending } from './deviation';
import { fitsATimer, isBackground, isFailure, isPeriodic, routeOf, ticksLike, timesOf } from './free-writes';
import { Run } from './run';

/** A PUT or a DELETE leaves the same state however often it comes. */
const IDEMPOTENT = /^(PUT|DELETE)$/;
/** A message that the page sends this shortly before it leaves a socket races with the leaving. */
const LEAVING_MS = 250;

/** Checks that each recorded write came, and no more often than it was recorded. */
export class CountCheck {
  constructor(
    private readonly conversation: Conversation,
    private readonly run: Run,
    private readonly deviations: Deviations,
  ) {}

  tooOften(): Deviation[] {
    const { turns } = this.conversation;
    if (!this.run.sendings.some(({ turn, isSurplus }) => isSurplus && turn.isWrite)) return [];
    const writes = this.run.sendings.filter(({ turn }) => turn.isWrite);
    const recordedUntil = turns.reduce((latest, { answeredAt }) => Math.max(latest, answeredAt), -Infinity);
    return [...groupBy(writes, ({ turn }) => routeOf(turn)).values()].flatMap((sendings) => {
      const keys = groupBy(sendings, ({ idempotencyKey }) => idempotencyKey);
      const isRetry = ({ turn, idempotencyKey: key }: Sending) =>
        isFailure(turn) || (key !== undefined && keys.get(key)!.length > 1);
      const surplus = sendings.find((each) => each.isSurplus && !isRetry(each));
      if (!surplus || IDEMPOTENT.test(surplus.turn.request.method) || isBackground(surplus.turn)) return [];
      const { turn } = surplus;
      const ticks = new Set(ticksLike(turn, turns));
      const sent = sendings.filter((each) => ticks.has(each.turn));
      if (fitsATimer(timesOf([...ticks]), timesOf(sent), recordedUntil)) return [];
      const mayRead = !turn.message && turn.request.method === 'POST' && turn.status === 200;
      return this.deviations.of(surplus, `too often ${routeOf(turn)}`, {
        headline: 'was sent more often than it was recorded',
        recorded: count(turn.kind.size, 'time'),
        happened: count(sendings.filter((each) => each.turn.kind === turn.kind).length, 'time'),
        likelyBug: 'The page submits twice, and the backend would do it twice.',
        option:
          this.deviations.ignoring(turn) + (mayRead ? `, or if it only reads, ${this.deviations.asRead(turn)}` : ''),
      });
    });
  }

  /** Those of the turns that are writes, are due and have not come. */
  overdueAmong(candidates: Turn[]): Turn[] {
    const { turns, progress } = this.conversation;
    const twins = new Set(this.run.sendings.map(({ turn }) => turn.kind));
    const openSockets = new Set(this.run.sendings.map(({ turn }) => turn.socket));
    return candidates.filter((turn) => {
      const { message, request, entry } = turn;
      if (!turn.isWrite || progress.hasCome(turn) || entry.har._sentAt === undefined || isFailure(turn)) return false;
      if (!wasDuringSteps(turn) || (IDEMPOTENT.test(request.method) && twins.has(turn.kind))) return false;
      const closing = message?.socket.log.closing;
      if (
        message &&
        (!openSockets.has(message.socket) ||
          (closing &&
            closing.at - turn.sentAt < LEAVING_MS &&
            turn.sentAt > (message.socket.fromServer.at(-1)?.at ?? 0)))
      )
        return false;
      return !isBackground(turn) && !isPeriodic(turn, turns);
    });
  }

  /** Only the first is told, as the others most likely follow from it. */
  neverSent(overdue: Turn[]): Deviation[] {
    const [turn] = overdue;
    if (!turn) return [];
    const deviation = this.deviations.of(turn, `never ${routeOf(turn)}`, {
      headline: 'was never sent',
      recorded: count(turn.kind.size, 'time'),
      happened: count(this.run.sendings.filter((each) => each.turn.kind === turn.kind).length, 'time'),
      likelyBug: 'The page no longer makes this write, so the backend would not have it.',
      option: this.deviations.ignoring(turn),
    });
    // An older recording does not say where the steps ended, and a write after the last that came may be a hook's.
    const isUnsure =
      turn.entry.har._duringSteps === undefined &&
      !this.run.sendings.some((each) => each.turn.sentAt > turn.answeredAt && each.turn.isWrite);
    return [{ ...deviation, isUnsure }];
  }
}

function wasDuringSteps({ entry, message }: Turn): boolean {
  const { _duringSteps = true } = entry.har;
  if (!message || typeof _duringSteps !== 'number') return Boolean(_duringSteps);
  return message.at <= (message.socket.log.messages[_duringSteps - 1]?.at ?? -Infinity);
}
