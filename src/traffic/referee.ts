import { setTimeout as sleep } from 'node:timers/promises';
import { getOrAdd } from '../base/collections';
import { moment } from '../base/moment';
import { Turn } from '../conversation/turn';
import { Explained } from '../matching/explanation';
import type { Settings } from '../options/settings';
import { lacksFacts } from '../recording/capture';
import { Conversation } from '../replay/conversation';
import type { Call } from '../replay/playback';
import { LATE_MS } from '../replay/progress';
import { describeCall } from '../verdict/describe-call';
import type { Deviation, Sending } from '../verdict/deviation';
import { Judge, type JudgeRules } from '../verdict/judge';
import { RECORD_AGAIN } from '../verdict/miss-advice';
import { explainLackOfFacts } from '../verdict/old-recording';
import { Exchange } from './exchange';

/** The longest that a scenario's end waits for a write, however late it was recorded. */
const LONGEST_WAIT_MS = 5000;

export interface RefereeOptions {
  onDeviation: Settings['onDeviation'];
  rules: JudgeRules;
  /** `exchange` is absent for a write that never came. */
  onFault(deviation: Deviation, exchange: Exchange | undefined): void;
  warn(warning: string | Explained): void;
  /** Once in a run for each topic. */
  warnOnce(topic: string, warning: Explained): void;
}

/** Has what is replayed in one mocking period judged, and does with each deviation what `onDeviation` says. */
export class Referee {
  readonly #judges = new Map<Conversation, Judge>();
  readonly #exchanges = new WeakMap<Sending, Exchange>();
  readonly #told = new Set<string>();
  /** The deviations that would fail the scenario if its recording had the facts to be sure. */
  readonly #doubts = new Set<string>();
  /** The late writes whose effects replay is holding back. */
  readonly #insistedOn = new Map<Turn, Conversation>();

  constructor(private readonly options: RefereeOptions) {}

  /** Takes the calls of a request or a message as they are given their turns. Resolves when the answer may go out. */
  take(calls: Call[], exchange: Exchange, sentAt: number): Promise<void> | undefined {
    const { onDeviation } = this.options;
    if (onDeviation === 'ignore') return undefined;
    let holdMs = 0;
    const sendings = calls.map((call) => {
      const judge = this.#judgeOf(call.conversation);
      const { sending, deviations } = judge.take(call, sentAt);
      this.#exchanges.set(sending, exchange);
      for (const deviation of deviations) this.#tell(deviation);
      // A suite that only wants warnings keeps its timing.
      if (onDeviation === 'fail') holdMs = Math.max(holdMs, judge.holdMsFor(sending.turn));
      return sending;
    });
    const noteAnswered = () => sendings.forEach((sending) => (sending.answeredAt = moment()));
    return holdMs > 0 ? sleep(holdMs).then(noteAnswered) : void noteAnswered();
  }

  /** Whether a late write of a conversation whose writes are all due fails the scenario if it never comes. */
  insistsOn(write: Turn, conversation: Conversation): boolean {
    const insists = this.options.onDeviation === 'fail' && this.#judgeOf(conversation).insistsOn(write);
    if (insists) this.#insistedOn.set(write, conversation);
    return insists;
  }

  /** A scenario that has failed is not judged, and may have failed for want of what was held back. */
  explainWaits(): void {
    const [write] = [...this.#insistedOn].find(([turn, { progress }]) => progress.isMissing(turn)) ?? [];
    if (!write) return;
    this.options.warn(
      `Replay was still waiting for ${describeCall(write.request, this.options.rules.baseUrl)}, and held back what had ` +
        `followed it in the recording. If the page no longer sends it at that point, ${RECORD_AGAIN}.`,
    );
  }

  /**
   * Judges the run as a whole. `own` are the conversations whose writes are all due; the page is given a moment for
   * those, as a scenario's last step may still be taking effect. `isExcused` tells a write that something else has taken.
   */
  async conclude(own: Conversation[], isExcused: (turn: Turn) => boolean): Promise<void> {
    if (this.options.onDeviation === 'ignore') return;
    const overdueOf = (judge: Judge) =>
      own.includes(judge.conversation) ? judge.overdue.filter((turn) => !isExcused(turn)) : [];
    for (const conversation of own) {
      const judge = this.#judgeOf(conversation);
      const overdue = overdueOf(judge);
      if (overdue.length === 0) continue;
      const { progress } = conversation;
      const ms = Math.min(Math.max(0, judge.dueAt(overdue.at(-1)!) - moment()) + LATE_MS, LONGEST_WAIT_MS);
      await progress.until(ms, () => overdue.every((turn) => progress.hasCome(turn)), new AbortController().signal);
    }
    for (const judge of this.#judges.values())
      for (const deviation of judge.conclude(overdueOf(judge))) this.#tell(deviation);
    const isOld = [...this.#judges.keys()].some(isFromBeforeJudging);
    if (this.options.onDeviation !== 'fail' || !(isOld || this.#doubts.size > 0)) return;
    const doubts = [...this.#doubts];
    this.options.warnOnce(`lack of facts ${doubts.join()}`, new Explained(explainLackOfFacts(doubts)));
  }

  #judgeOf(conversation: Conversation): Judge {
    return getOrAdd(this.#judges, conversation, () => new Judge(conversation, this.options.rules));
  }

  #tell(deviation: Deviation): void {
    const { topic, explanation, sending, isUnsure } = deviation;
    const exchange = sending && this.#exchanges.get(sending);
    const isStrict = this.options.onDeviation === 'fail';
    const fails = isStrict && !isUnsure;
    if (!fails || this.#told.has(topic)) exchange?.note(explanation.headline);
    if (this.#told.has(topic)) return;
    this.#told.add(topic);
    if (fails) this.options.onFault(deviation, exchange);
    else if (isStrict) this.#doubts.add(explanation.headline);
    else this.options.warn(new Explained(explanation));
  }
}

/** An entry that was added by hand lacks the facts too, but its neighbours have them. */
function isFromBeforeJudging({ turns }: Conversation): boolean {
  const hasFacts = ({ entry: { har } }: Turn) => har._duringSteps !== undefined || har._allowedHeaders !== undefined;
  return !turns.some(hasFacts) && turns.some(({ entry }) => lacksFacts(entry));
}
