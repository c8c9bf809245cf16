import { minBy } from '../base/collections';
import { NEIGHBOURS } from '../conversation/causes';
import { plainField } from '../conversation/fields';
import type { Filling } from '../conversation/pattern';
import { wordsIn } from '../conversation/provenance';
import { Turn } from '../conversation/turn';
import { splitUrl } from '../http/url';
import { Conversation, type Question } from '../replay/conversation';
import { parseTime, timesIn, type Clock } from '../values/times';
import { Deviations, type Deviation, type Sending } from './deviation';
import { isPeriodic, routeOf, sameRouteAs } from './free-writes';
import type { JudgeRules } from './judge';

/** A time at the very end of a window may be a little later than the request. */
const WINDOW_SLACK_MS = 60_000;

/** Checks that a read has not been given an answer which the recording itself shows to be out of date. */
export class StaleCheck {
  #latestWrites: Sending[] = [];

  constructor(
    private readonly conversation: Conversation,
    private readonly rules: JudgeRules,
    private readonly deviations: Deviations,
  ) {}

  check(sending: Sending, fillings: Filling[], { clock }: Question): Deviation[] {
    const { turn } = sending;
    if (turn.isWrite) this.#latestWrites = [...this.#latestWrites.slice(1 - NEIGHBOURS), sending];
    if (turn.isWrite || turn.message || turn.status >= 300 || !this.conversation.finder) return [];
    // A fresh recording has the times of its own day.
    const outside = this.rules.isRehearsal ? undefined : this.#outsideWindow(sending, fillings, clock);
    return [outside ?? this.#beforeWrite(sending) ?? []].flat();
  }

  #beforeWrite(sending: Sending): Deviation | undefined {
    const { turn, sentAt } = sending;
    const write = this.#latestWrites.find(
      (each) =>
        each.turn.sentAt > turn.answeredAt &&
        each.answeredAt! < sentAt &&
        each.turn.status < 400 &&
        this.#changes(each.turn, turn),
    )?.turn;
    if (!write || isPeriodic(turn, this.conversation.turns)) return undefined;
    return this.deviations.of(sending, `stale ${turn.request.url}`, {
      headline: 'got an answer that is out of date',
      recorded: `only before ${this.deviations.line(write)}, which changes what it reads`,
      happened: 'after that',
      likelyBug: 'The page was shown the old state, which the backend would not do.',
    });
  }

  /** The write replaces the very thing, or a read with the same path and much the same answer is changed by it. */
  #changes(write: Turn, read: Turn): boolean {
    const { turns, finder } = this.conversation;
    const alike = sameRouteAs(read, turns);
    if (alike.some(({ kind, sentAt }) => kind === read.kind && sentAt > write.sentAt)) return false;
    const [own, other] = [write, read].map(({ request }) => splitUrl(request.url));
    if (own!.origin + own!.path === other!.origin + other!.path && write.request.method === 'DELETE') return true;
    return alike.some((after) => {
      const before = after.previousOfKind;
      if (!before || before.answeredAt > write.sentAt || after.sentAt < write.sentAt || before.digest === after.digest)
        return false;
      return finder!.ofChange(after, before).turns.includes(write) && sharesMostWords(read, before);
    });
  }

  #outsideWindow(sending: Sending, fillings: Filling[], clock: Clock): Deviation | undefined {
    const { turn } = sending;
    const start = minBy(
      fillings.filter(({ slot }) => slot.kind === 'time' && slot.offset! < 0),
      ({ slot }) => slot.offset!,
    );
    const [then, now] = [start?.slot.text, start?.text].map((text) => parseTime(plainField(text ?? ''))?.ms);
    if (then === undefined || now === undefined || clock.now - turn.clock.now < WINDOW_SLACK_MS) return undefined;
    const echoes = new Set(fillings.map(({ slot }) => parseTime(slot.text)?.ms));
    const inWindow = timesIn(turn.answerText).filter(
      (ms) => ms >= then && ms <= turn.clock.now + WINDOW_SLACK_MS && !echoes.has(ms),
    );
    if (inWindow.filter((ms) => ms < now).length <= inWindow.length / 2) return undefined;
    return this.deviations.of(sending, `window ${routeOf(turn)}`, {
      headline: 'got times from outside the window that it asked for',
      recorded: `${start!.field} was ${new Date(then).toISOString()}, and the answer's times follow that`,
      happened: `${start!.field} is ${new Date(now).toISOString()}`,
      likelyBug: "The page's clock has moved on, and the recording has not.",
      option: "clock: 'recorded'",
      canRecord: false,
    });
  }
}

/** Another page of a list, or another filter, has the same keys and other values. */
function sharesMostWords(a: Turn, b: Turn): boolean {
  if (a.digest === b.digest) return true;
  const [own, other] = [a, b].map(({ answerText }) => new Set(wordsIn(answerText.replace(/"[^"]*"\s*:/g, ''))));
  const shared = [...own!].filter((word) => other!.has(word)).length;
  return shared > Math.min(own!.size, other!.size) / 2;
}
