import { NEIGHBOURS } from '../conversation/causes';
import { isStaticFile, nearness } from '../conversation/evidence';
import { Turn } from '../conversation/turn';
import { Conversation } from '../replay/conversation';
import { Deviations, type Deviation } from './deviation';
import { isBackground, isFailure, isPeriodic, routeOf } from './free-writes';
import { Run } from './run';

/** A request that follows an answer this closely, with nothing else going on, was sent because of it. */
const CHAINED_MS = 100;
/** The same for code that awaits the answer, which is quicker than a test's next step. */
const AWAITED_MS = 30;
/** How long such an answer is held, so that a request which no longer waits for it shows. */
const HOLD_MS = 40;
/** Two requests that the page makes in one go reach us within this time. */
const ONE_GO_MS = 12;
const SIGN_IN = /auth|log[-_]?in|sign[-_]?in|identify|hello|connect|init/i;

/** The write that a turn had followed, and whether the page's code had awaited its answer. */
interface Lead {
  leader: Turn;
  isAwaited: boolean;
}

/** Checks that a write, or a read that shows a write, still comes after the write that it had followed. */
export class OrderCheck {
  /** For each turn, the write that it had to wait for. */
  #leaders: Map<Turn, Lead> | undefined;
  #awaited: Set<Turn> | undefined;

  constructor(
    private readonly conversation: Conversation,
    private readonly run: Run,
    private readonly deviations: Deviations,
  ) {}

  holdMsFor(turn: Turn): number {
    if (!turn.isWrite || turn.message) return 0;
    this.#awaited ??= new Set([...this.#leads.values()].flatMap(({ leader, isAwaited }) => (isAwaited ? leader : [])));
    return this.#awaited.has(turn) ? HOLD_MS : 0;
  }

  tooEarly(): Deviation[] {
    return this.run.sendings.flatMap((sending, index) => {
      const { turn, sentAt } = sending;
      const isSuspect = this.run.firstOf(turn) === sending && this.#mayBeEarly(index);
      const { leader, isAwaited } = (isSuspect && this.#leads.get(turn)) || {};
      const before = leader && this.run.firstOf(leader);
      if (!leader || !before || !(sentAt < (before.answeredAt ?? Infinity))) return [];
      const isSwapped = sentAt < before.sentAt;
      const recordedGap = startOf(turn) - startOf(leader);
      const isUnawaited = isAwaited && sentAt - before.sentAt < Math.max(ONE_GO_MS, recordedGap / 2);
      if (!isSwapped && !isUnawaited) return [];
      return this.deviations.of(sending, `too early ${routeOf(turn)}`, {
        headline: 'was sent too early',
        recorded: `after ${this.deviations.line(leader)}${turn.message ? '' : ' was answered'}`,
        happened: isSwapped ? 'before that was sent' : 'while that was still open',
        likelyBug: isSwapped ? 'The two have changed places.' : 'An await is missing.',
        option: this.deviations.ignoring(leader),
      });
    });
  }

  /** False in the usual case, that each write which was recorded before it has been answered before it. */
  #mayBeEarly(index: number): boolean {
    const { sendings } = this.run;
    const { turn, sentAt } = sendings[index]!;
    return sendings
      .slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS)
      .some((other) => other.turn.isWrite && other.turn.sentAt < turn.sentAt && !(other.answeredAt! <= sentAt));
  }

  get #leads(): Map<Turn, Lead> {
    if (this.#leaders) return this.#leaders;
    const { turns, finder } = this.conversation;
    const counted = turns.filter(
      (turn) => turn.entry.har._sentAt !== undefined && !isStaticFile(turn) && !isBackground(turn),
    );
    this.#leaders = new Map();
    for (const [index, turn] of finder ? counted.entries() : []) {
      const earlier = counted.slice(Math.max(0, index - NEIGHBOURS), index);
      const lead = turn.message
        ? { leader: leaderOnSocket(turn, earlier), isAwaited: false }
        : leadOverHttp(turn, earlier);
      const { leader, isAwaited = false } = lead ?? {};
      if (!leader || leader.kind === turn.kind || [leader, turn].some((each) => isPeriodic(each, turns))) continue;
      if (turn.isWrite || finder!.showsWrite(turn, leader)) this.#leaders.set(turn, { leader, isAwaited });
    }
    return this.#leaders;
  }
}

/** When the page asked, which is before the request's preflight. */
export function startOf({ sentAt, entry }: Turn): number {
  return sentAt - (entry.har._preflightMs ?? 0);
}

/**
 * The last write before the turn, if the page went from its answer to the turn with no pause, at most through reads.
 * Had a request been open beside that write, the turn may have followed that one instead, and the order is by chance.
 */
function leadOverHttp(turn: Turn, earlier: Turn[]): Lead | undefined {
  const before = earlier.filter(
    (other) => !other.message && !other.socket && other.isAnswered && other.answeredAt < startOf(turn),
  );
  const leader = before.findLast(({ isWrite }) => isWrite);
  if (!leader || isFailure(leader)) return undefined;
  const others = before.filter((other) => other.entry !== leader.entry && other.answeredAt > startOf(leader));
  let [busyUntil, longestPause] = [leader.answeredAt, 0];
  for (const next of [...others, turn]) {
    longestPause = startOf(next) < leader.answeredAt ? Infinity : Math.max(longestPause, startOf(next) - busyUntil);
    busyUntil = Math.max(busyUntil, next.answeredAt);
  }
  if (longestPause < CHAINED_MS) return { leader, isAwaited: longestPause < AWAITED_MS };
  const isOnOneThing = turn.isWrite && routeOf(turn) !== routeOf(leader) && nearness(leader, turn) === 2;
  return isOnOneThing ? { leader, isAwaited: false } : undefined;
}

/** A server takes a socket's messages in their order, so there only the order counts, and not the wait. */
function leaderOnSocket(turn: Turn, earlier: Turn[]): Turn | undefined {
  const { socket } = turn.message!;
  const own = earlier.filter(({ message, isWrite }) => message?.socket === socket && isWrite);
  const first = socket.messages.find(({ turn }) => turn && !isBackground(turn))?.turn;
  if (first && first !== turn && own.length <= 1 && SIGN_IN.test(routeOf(first))) return first;
  const leader = own.at(-1);
  if (!leader) return undefined;
  const position = socket.positionOf(turn.message!);
  const [call, reply] = [socket.messages[position - 2], socket.messages[position - 1]];
  const isChained = call?.turn === leader && reply?.view.from === 'server' && turn.sentAt - reply.at < AWAITED_MS;
  return isChained && (reply.isResult || (!reply.call && call.replies.length === 0)) ? leader : undefined;
}
