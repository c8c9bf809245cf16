import { NO_CAUSES, type CauseFinder, type Causes } from '../conversation/causes';
import type { Turn } from '../conversation/turn';
import { isPassingFailure } from '../http/message';
import { emptyPollFor } from '../protocols/all';
import type { Choice, Order } from './choice';
import { LATE_MS, type Progress } from './progress';

/** A request that had no answer for this long was not merely cut off. */
const LEFT_OPEN_MS = 1000;
/** A page that asks again within this time of an answer is in a loop. */
const AT_ONCE_MS = 250;
/** How far a read may get ahead of a write that the page sent just before it. */
const OVERTAKING_MS = 100;
/** How long a server lets a poll of its queue wait while the client is upgrading to a socket. */
const NOOP_AFTER_MS = 100;
/** How many states ahead a write is looked for that has come out of turn. */
const STATES_AHEAD = 5;

/** Where the answer to a read changes because of writes. */
interface State {
  /** Of its first turn. */
  index: number;
  turn: Turn;
  previous: Turn;
  causes: Causes;
}

/**
 * An answer waits for what led to it. The turns of one request are one of three things:
 * - a feed, such as a long poll: each answer is given once, in order, when its causes have come;
 * - reads of a state: the page gets the latest state that its writes have reached, however often it asks;
 * - writes, which go by count.
 */
export class ByCause implements Order {
  readonly #answered: Turn[];
  readonly #isFeed: boolean;
  readonly #states: State[] = [];
  #next = 0;
  #nextState = 0;
  #taken = 0;
  /** When the present state was first given, by this run's clock and by the recording's. */
  #stateSince: { now: number; recorded: number } | undefined;
  /** Reads beyond those recorded in the present state. */
  #surplus: { count: number; since: number; latest: number } | undefined;

  constructor(
    private readonly turns: Turn[],
    private readonly finder: CauseFinder,
    private readonly progress: Progress,
  ) {
    this.#answered = turns.filter(({ isAnswered }) => isAnswered);
    this.#isFeed = this.#looksLikeFeed();
    if (!this.#isFeed && !turns[0]!.isWrite) this.#findStates();
  }

  next(mayBeEarly = true): Choice {
    this.#taken++;
    while (this.turns[this.#next]?.isUsed) this.#next++;
    if (this.#answered.length === 0) return { turn: this.turns[this.#next] ?? this.turns.at(-1)!, staysPending: true };
    const blocked = this.#advanceState();
    if (!blocked) return this.#take();
    const missing = blocked.causes.turns.filter((cause) => !this.progress.hasReached(cause, blocked.turn));

    // Some of the writes have come and some not. The recording has no answer for that, so the read waits for the rest.
    const begun = this.#furthestBegun(blocked);
    if (begun) {
      const skipped = this.#states.slice(this.#nextState, this.#states.indexOf(begun) + 1);
      return this.#enter(begun, {
        turns: skipped.flatMap(({ causes }) => causes.turns),
        areEvident: true,
        passedOver: [],
      });
    }
    if (this.#next < blocked.index) return this.#take();
    const { turn, previous } = blocked;
    if (
      missing.some(({ sentAt }) => sentAt > turn.sentAt) &&
      missing.every(({ answeredAt }) => answeredAt > turn.sentAt)
    )
      return this.#enter(blocked, blocked.causes);
    // It was sent right behind these writes, and may have overtaken them this time.
    if (mayBeEarly && missing.every(({ answeredAt }) => answeredAt > turn.sentAt))
      return { turn: previous, pauseMs: OVERTAKING_MS, instead: () => this.next(false) };
    if (!this.#hasWaitedEnough(blocked, missing)) return { turn: previous, isRepeat: true };
    const givenUp = this.progress.giveUp(missing);
    return { ...this.#enter(blocked, NO_CAUSES), givenUp };
  }

  /** Moves on to the latest state whose writes have all come. Returns the one after it. */
  #advanceState(): State | undefined {
    for (let state; (state = this.#states[this.#nextState]); this.#nextState++) {
      if (state.index < this.#next) continue;
      const { turn, causes } = state;
      if (!causes.turns.every((cause) => this.progress.hasReached(cause, turn))) return state;
      this.#moveTo(state);
    }
    return undefined;
  }

  #furthestBegun(blocked: State): State | undefined {
    const ownWrites = ({ causes, previous }: State) =>
      causes.turns.filter(({ sentAt }) => sentAt > previous.answeredAt);
    const hasCome = (cause: Turn) => this.progress.hasCome(cause);
    // A write that merely came before an answer may be a timer's, and early. Only an evident one counts out of turn.
    const overtaking = this.#states
      .slice(this.#nextState + 1, this.#nextState + STATES_AHEAD)
      .findLast((state) => state.causes.areEvident && ownWrites(state).length > 0 && ownWrites(state).every(hasCome));
    // While a recorded read is left, the missing writes may be waiting for that very answer.
    return overtaking ?? (this.#next === blocked.index && ownWrites(blocked).some(hasCome) ? blocked : undefined);
  }

  /** Whether the page keeps asking, as a poll does, though the writes are overdue. */
  #hasWaitedEnough({ causes }: State, missing: Turn[]): boolean {
    const { count, since } = this.#countSurplus();
    const began = this.#stateSince ?? { now: since, recorded: Infinity };
    const due = began.now + Math.max(...missing.map(({ sentAt }) => sentAt)) - began.recorded;
    const isLate = count >= (causes.areEvident ? 3 : 2) && performance.now() >= Math.max(since, due) + LATE_MS;
    return isLate && !this.progress.isWorthWaitingFor(causes.turns);
  }

  #moveTo(state: State): void {
    this.#next = state.index;
    this.#stateSince = this.#surplus = undefined;
  }

  #enter(state: State, causes: Causes): Choice {
    this.#moveTo(state);
    this.#nextState = this.#states.indexOf(state, this.#nextState) + 1;
    return this.#take(causes);
  }

  #take(known?: Causes): Choice {
    const turn = this.turns[this.#next];
    if (!turn) return this.#afterTheLast();
    this.#next++;
    this.#stateSince ??= { now: performance.now(), recorded: turn.sentAt };
    if (!turn.isAnswered) return this.#unanswered(turn);
    const { turns, passedOver } = known ?? this.#causesOf(turn);
    const missing = turns.filter((cause) => this.progress.isMissing(cause));
    const ms = Math.max(0, ...missing.map(({ sentAt }) => sentAt - turn.sentAt)) + LATE_MS;
    return {
      turn,
      passedOver,
      waitsFor: missing.length > 0 ? { turns: missing, ms, isFeed: this.#isFeed } : undefined,
    };
  }

  #causesOf(turn: Turn): Causes {
    const previous = this.#answeredBefore(this.#next - 1);
    if (turn.isWrite && !(this.#isFeed && previous)) return this.finder.ofWrite(turn);
    if (!previous) return this.finder.ofFirstRead(turn, (write) => this.progress.isMissing(write));
    if (!this.#isFeed && turn.digest === previous.digest) return NO_CAUSES;
    const causes = this.finder.ofChange(turn, previous);
    // A state's own causes have been seen to.
    return this.#isFeed ? causes : { ...NO_CAUSES, passedOver: causes.passedOver };
  }

  #unanswered(turn: Turn): Choice {
    if (this.#isFeed && turn.sentAt > this.#answered.at(-1)!.sentAt) return { turn, staysPending: true };
    const taken = this.#taken;
    // Once the page has asked again, this request is the one that it gave up, and must not use up an answer.
    const instead = (): Choice =>
      taken === this.#taken
        ? this.next()
        : { turn: this.#answeredBefore(this.#next) ?? this.#answered[0]!, isRepeat: true };
    return { turn, pauseMs: turn.duration + Math.min(Math.max(turn.duration, 100), LATE_MS), instead };
  }

  #afterTheLast(): Choice {
    const last = this.turns.at(-1)!;
    if (this.#isFeed && !last.isAnswered) return { turn: last, staysPending: true };
    const turn = this.#answered.at(-1)!;
    if (emptyPollFor(turn.request)) return { turn, isRepeat: true, pauseMs: NOOP_AFTER_MS };
    const before = this.#surplus?.latest ?? -Infinity;
    const { count, latest } = this.#countSurplus();
    // A long poll that timed out at the server is asked again at once, and would spin if it were answered at once.
    const isSpinning = count > 2 && turn.duration >= 2 * AT_ONCE_MS && latest - before < AT_ONCE_MS;
    return { turn, isRepeat: true, pauseMs: isSpinning ? turn.duration : undefined };
  }

  #countSurplus() {
    const latest = performance.now();
    return (this.#surplus = { count: (this.#surplus?.count ?? 0) + 1, since: this.#surplus?.since ?? latest, latest });
  }

  #answeredBefore(index: number): Turn | undefined {
    while (index > 0 && !this.turns[index - 1]!.isAnswered) index--;
    return this.turns[index - 1];
  }

  #findStates(): void {
    for (const [position, turn] of this.turns.entries()) {
      const previous = turn.isAnswered && this.#answeredBefore(position);
      if (!previous || turn.digest === previous.digest) continue;
      const causes = this.finder.ofChange(turn, previous);
      // What follows a passing failure is the page's retry, whatever else happened in between.
      if (causes.turns.length === 0 || (isPassingFailure(previous.status) && !causes.areEvident)) continue;
      const reachedAt = Math.max(...causes.turns.map(({ sentAt }) => sentAt));
      let index = position;
      while (!this.turns[index - 1]!.isAnswered && this.turns[index - 1]!.sentAt > reachedAt) index--;
      this.#states.push({ index, turn, previous, causes });
    }
  }

  /** Its last request was left open. Or each follows the last answer at once, one waited for a write, and none repeats. */
  #looksLikeFeed(): boolean {
    const { turns } = this;
    const last = turns.at(-1)!;
    if (emptyPollFor(last.request)) return true;
    if (turns.length < 2) return false;
    if (!last.isAnswered && last.duration >= LEFT_OPEN_MS) return true;
    const followsOn = (turn: Turn, index: number) => {
      const previous = turns[index]!;
      const gap = turn.sentAt - previous.answeredAt;
      const isNews = !turn.isAnswered || turn.duration >= LEFT_OPEN_MS || turn.digest !== previous.digest;
      return gap >= 0 && gap < AT_ONCE_MS && isNews;
    };
    // Two turns may as well be a read that raced with a write, and the read after it.
    if (last.isWrite || (turns.length === 2 && last.isAnswered)) return false;
    return turns.slice(1).every(followsOn) && turns.some((turn) => this.finder.waitedForWrite(turn));
  }
}
