import { isStaticFile, isTelemetry } from '../conversation/evidence';
import { Turn } from '../conversation/turn';
import { Conversation } from '../replay/conversation';
import type { Call } from '../replay/playback';
import { checkCors } from './cors';
import { CountCheck } from './counts';
import { Deviations, type Deviation, type Sending } from './deviation';
import { checkFiles } from './files';
import { HeaderCheck, idempotencyKeyOf } from './headers';
import { OrderCheck } from './order';
import { Run } from './run';
import { SecretCheck } from './secrets';
import { SessionCheck } from './sessions';
import { StaleCheck } from './stale-answers';
import { checkFormats } from './value-formats';

export interface JudgeRules {
  baseUrl: string | undefined;
  /** `ignore.headers`, in lower case. */
  ignoredHeaders: ReadonlySet<string>;
  /** The run is a fresh recording, whose secrets are placeholders and whose server has given other values. */
  isRehearsal?: boolean;
}

/** Matching is lenient. This checks what it has overlooked, for the requests that one conversation answers. */
export class Judge {
  readonly #run = new Run();
  readonly #deviations: Deviations;
  readonly #secrets: SecretCheck;
  readonly #headers: HeaderCheck;
  readonly #sessions: SessionCheck;
  readonly #stale: StaleCheck;
  readonly #counts: CountCheck;
  readonly #order: OrderCheck;

  constructor(
    readonly conversation: Conversation,
    private readonly rules: JudgeRules,
  ) {
    const deviations = (this.#deviations = new Deviations(rules.baseUrl));
    this.#secrets = new SecretCheck(conversation, this.#run, rules, deviations);
    this.#headers = new HeaderCheck(conversation, this.#secrets, rules, deviations);
    this.#sessions = new SessionCheck(conversation.turns, rules, deviations);
    this.#stale = new StaleCheck(conversation, rules, deviations);
    this.#counts = new CountCheck(conversation, this.#run, deviations);
    this.#order = new OrderCheck(conversation, this.#run, deviations);
  }

  /** Takes a request as it is given its turn. The caller sets `answeredAt` on the sending when the answer goes out. */
  take({ choice, question, fillings }: Call, sentAt: number): { sending: Sending; deviations: Deviation[] } {
    const { turn, isRepeat = false } = choice;
    const sending: Sending = {
      turn,
      sentAt,
      isSurplus: isRepeat,
      idempotencyKey: turn.isWrite ? idempotencyKeyOf(question.request) : undefined,
    };
    this.#run.add(sending);
    const inSession = this.#sessions.check(sending, question);
    // A read of `/logs` or `/metrics` is the app's own.
    if (turn.isIgnored || isStaticFile(turn) || (turn.isWrite && isTelemetry(turn))) return { sending, deviations: [] };
    const deviations = [
      ...(turn.socket ? [] : this.#headers.check(sending, question)),
      ...inSession,
      ...checkCors(sending, question, this.conversation.turns, this.rules, this.#deviations),
      ...this.#secrets.check(sending, fillings),
      ...checkFiles(sending, fillings, question, this.#deviations),
      ...checkFormats(sending, fillings, this.#deviations),
      ...this.#stale.check(sending, fillings, question),
    ];
    return { sending, deviations };
  }

  /** How long the answer has to be held to show whether the page waits for it. */
  holdMsFor(turn: Turn): number {
    return this.#order.holdMsFor(turn);
  }

  /** The recorded writes that have not come yet. */
  get overdue(): Turn[] {
    return this.#counts.overdueAmong(this.conversation.turns);
  }

  /** Whether the run is sure to be blamed if it ends without this write. */
  insistsOn(write: Turn): boolean {
    return write.entry.har._duringSteps !== undefined && this.#counts.overdueAmong([write]).length > 0;
  }

  /** The latest moment for a write that a timer makes once. Any request before it may have started that timer. */
  dueAt(write: Turn): number {
    const earlier = this.#run.sendings.filter(({ turn, isSurplus }) => !isSurplus && turn.sentAt < write.sentAt);
    return earlier.reduce((latest, { turn, sentAt }) => Math.max(latest, sentAt + write.sentAt - turn.sentAt), 0);
  }

  /** What shows only in the run as a whole. `overdue` are the writes that it is to blame for. */
  conclude(overdue: Turn[]): Deviation[] {
    return [...this.#counts.tooOften(), ...this.#order.tooEarly(), ...this.#counts.neverSent(overdue)];
  }
}
