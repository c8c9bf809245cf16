import { keyOf, type FieldReader } from '../conversation/fields';
import { OriginMove } from '../conversation/origins';
import { turnsOf, type Ending, type Turn } from '../conversation/turn';
import type { Place } from '../formats/format';
import { hasOwnTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import type { Origins } from '../har/format';
import { NetworkError } from '../http/message';
import { emptyPollFor } from '../protocols/all';
import { isFrame } from '../protocols/frames';
import { placeOfValue } from '../protocols/places';
import { CallNumbers } from '../replay/call-numbers';
import { Conversation, type ConversationOptions, type Question } from '../replay/conversation';
import { GeneratedValues } from '../replay/generated-values';
import { Call, underAskersId } from '../replay/playback';
import { placeholdersIn } from '../values/placeholder';
import type { Deviation, Sending } from '../verdict/deviation';
import { Judge } from '../verdict/judge';
import { startOf } from '../verdict/order';
import type { IgnoredParts } from './ignored-parts';
import { ServerValues } from './server-values';
import { steadyAnswer, steadyMessages, withoutRacedEnds } from './steady-answer';

export interface RehearsalRules {
  origins: Origins;
  read: FieldReader;
  follows: boolean;
  isCausal: boolean;
  madeUp?: ConversationOptions['madeUp'];
  ignored: IgnoredParts;
  /** `ignore.headers`. With it, a fresh request that replay would call a deviation is a change. */
  ignoredHeaders?: ReadonlySet<string>;
  /** Whether the page has this value from something that is not recorded, such as its own HTML. */
  wasGivenElsewhere(value: string): boolean;
}

/** A request that was cut off sooner than this may just as well be answered, or not be made at all. */
const BRIEFLY_MS = 1000;
/** How many answers to one request are looked through for the one that a race gave. */
const RACE_REACH = 50;

/** A scenario's fresh traffic, replayed from its old entries with no browser. Where the page could not tell, nothing has changed. */
export class Rehearsal {
  /** The old turn that each fresh one was the first to be given. */
  readonly partners = new Map<Turn, Turn>();
  /** The fresh turns that would get the answer they got. */
  readonly satisfied = new Map<Turn, 'by its partner' | 'by a race'>();
  readonly fresh: Turn[];
  readonly #old: Conversation;
  readonly #serverValues: ServerValues;
  /** For each fresh socket, the numbers of its calls beside those of its old partner. */
  readonly #callNumbers = new Map<Entry, CallNumbers>();
  readonly #given = new Set<Turn>();
  readonly #judge: Judge | undefined;
  readonly #freshOf = new Map<Sending, Turn>();
  readonly #deviations: Deviation[] = [];

  constructor(
    old: Entry[],
    fresh: Entry[],
    private readonly rules: RehearsalRules,
  ) {
    const { origins, read, follows, isCausal, madeUp } = rules;
    const oldTurns = turnsOf(old, ({ har }) => OriginMove.between(har._origins, origins), read);
    const givenNow = new Set(fresh.flatMap(({ har }) => har._given ?? []));
    this.#old = new Conversation(oldTurns, {
      follows,
      isCausal,
      madeUp,
      wasGivenElsewhere: (value) => givenNow.has(value),
    });
    this.fresh = turnsOf(fresh, () => undefined, read);
    const freshValues = new GeneratedValues(this.fresh, rules);
    this.#serverValues = new ServerValues({
      textsOf: (run) =>
        (run === 'old' ? oldTurns : this.fresh).flatMap((turn) => [
          turn.request.url,
          ...this.#textsOf(turn, turn.ending()),
        ]),
      areServers: (then, now) =>
        this.#old.values.provenance.wasGiven(then) &&
        freshValues.provenance.wasGiven(now) &&
        !rules.wasGivenElsewhere(now),
    });
    if (old.length === 0) return;
    const { ignoredHeaders } = rules;
    if (ignoredHeaders && isCausal)
      this.#judge = new Judge(this.#old, { baseUrl: undefined, ignoredHeaders, isRehearsal: true });
    const racing = turnsThatRaceWithWrites(this.fresh);
    // An answer is compared when it came, since a long poll's may hold a value that a later request made up.
    let open: [answeredAt: number, compare: () => void][] = [];
    for (const turn of this.fresh) {
      open = open.filter(([answeredAt, compare]) => answeredAt > turn.sentAt || compare());
      const compare = this.#ask(turn, racing.has(turn));
      if (compare) open.push([hasOwnTimes(turn.entry.har) ? Infinity : turn.answeredAt, compare]);
    }
    for (const [, compare] of open) compare();
    for (const { sending } of [...this.#deviations, ...(this.#judge?.conclude([]) ?? [])])
      this.satisfied.delete(this.#freshOf.get(sending!)!);
  }

  /** The recorded values that the page or a server has made anew, with what each is now. */
  get bindings(): ReadonlyMap<string, string> {
    return new Map([...this.#old.values.bindings.all, ...this.#serverValues.freshOf]);
  }

  get oldTurns(): Turn[] {
    return this.#old.turns;
  }

  get isAllSatisfied(): boolean {
    return this.satisfied.size === this.fresh.length;
  }

  /** Whether every old answer was asked for, but for reads that a race decided: beside a write, or beside their twin. */
  get isAllAsked(): boolean {
    const { turns } = this.#old;
    const racing = turnsThatRaceWithWrites(turns);
    const isByChance = (turn: Turn) =>
      [turn.previousOfKind, nextOfKind.get(turn)].some(
        (other) =>
          other &&
          this.#given.has(other) &&
          (racing.has(turn) || (overlap(turn, other) && other.digest === turn.digest)),
      );
    const nextOfKind = new Map(turns.map((turn) => [turn.previousOfKind, turn]));
    return turns.every(
      (turn) =>
        this.#given.has(turn) ||
        !turn.isAnswered ||
        turn.isIgnored ||
        isEmptyPoll(turn) ||
        (!turn.isWrite && isByChance(turn)),
    );
  }

  /** Whether a field of an answer differs only in what the page or a server makes anew in each run. */
  isOnlyMadeAnew(
    { field, before, after }: { field: string; before?: string; after?: string },
    old: Turn,
    fresh: Turn,
  ): boolean {
    if (before === undefined || after === undefined) return false;
    const named = (value: string) => `"${field.replace(/^.*\./, '')}":${value}`;
    const replayed = this.#old.values.bindings.currentResponse(
      {
        status: 200,
        headers: {},
        body: Buffer.from(before),
      },
      placeOfValue(),
    ).body;
    const then = { text: named(replayed.toString()), at: old.entry.recordedAt };
    return this.#serverValues.areAlike(then, { text: named(after), at: fresh.entry.recordedAt }, fresh.isWrite);
  }

  /** Returns how to compare the answers, if they are to be compared. */
  #ask(turn: Turn, isRacing: boolean): (() => void) | undefined {
    if (isEmptyPoll(turn) && this.#old.turns.some(({ request }) => emptyPollFor(request)))
      return void this.satisfied.set(turn, 'by a race');
    const { read } = this.rules;
    const numbers = this.#callNumbers.get(turn.entry);
    if (turn.message && !numbers) return;
    const request = this.#serverValues.inOldValues(
      turn.message ? numbers!.requestFor(turn.message.view) : turn.request,
      read.formats,
    );
    const question: Question = { request, read, fields: read(request), clock: turn.clock };
    const series = this.#old.bindAndFind(question)?.series;
    if (!series) return;
    const isCutOff = !turn.isAnswered && turn.duration < BRIEFLY_MS;
    if (isCutOff && !turn.isWrite && !series.turns.some(({ isAnswered }) => !isAnswered)) {
      this.satisfied.set(turn, 'by a race');
      return;
    }
    const call = new Call(this.#old, question, series.next(), [], {
      usesUp: true,
      isPaced: false,
      clock: () => turn.clock,
    });
    if (turn.isAnswered) call.skipWait();
    const given = call.choice.turn;
    if (!this.#given.has(given) && given.isAnswered === turn.isAnswered) this.partners.set(turn, given);
    this.#given.add(given);
    this.#haveJudged(call, turn);
    if (given.socket) this.#callNumbers.set(turn.entry, new CallNumbers(given.socket));
    if (turn.message) numbers!.pair(given.message!, turn.message.view);
    // A connection is compared at the end, and what is sent before then may hold the ids that it gave.
    if (hasOwnTimes(turn.entry.har) && !isFrame(request)) this.#isSameAnswer(call, given, turn);
    if (!this.#hasSameSecrets(turn, given)) return;
    return () => {
      if (this.#wouldStall(call)) return;
      if (isCutOff || (!turn.isAnswered && !given.isAnswered) || this.#isSameAnswer(call, given, turn)) {
        this.satisfied.set(turn, 'by its partner');
        return;
      }
      // A read that ran beside a write may see the state before it or after it.
      const position = series.turns.indexOf(given);
      const nearby = isRacing ? series.turns.slice(Math.max(0, position - RACE_REACH), position + RACE_REACH) : [];
      if (nearby.some((other) => this.#isSameAnswer(call, other, turn))) this.satisfied.set(turn, 'by a race');
    };
  }

  #haveJudged(call: Call, fresh: Turn): void {
    const judged = this.#judge?.take(call, startOf(fresh));
    if (!judged) return;
    judged.sending.answeredAt = fresh.answeredAt;
    this.#freshOf.set(judged.sending, fresh);
    this.#deviations.push(...judged.deviations.filter(({ isUnsure }) => !isUnsure));
  }

  /** Whether replay would hold the answer for a request that came after it this time, and not by a narrow race. */
  #wouldStall({ choice: { turn, waitsFor } }: Call): boolean {
    const isRace = ({ sentAt, answeredAt }: Turn) => answeredAt > turn.sentAt && sentAt - turn.sentAt < BRIEFLY_MS;
    return waitsFor?.turns.some((cause) => this.#old.progress.isMissing(cause) && !isRace(cause)) ?? false;
  }

  #isSameAnswer(call: Call, old: Turn, fresh: Turn): boolean {
    if (!old.isAnswered || !fresh.isAnswered) return false;
    const ending = underAskersId(call.question, old, old.ending());
    const replayed =
      ending instanceof NetworkError ? ending : this.#old.values.bindings.currentResponse(ending, old.placeOf(ending));
    const inThisRun = (body: Buffer, place: Place) =>
      this.#old.values.bindings.currentResponse({ status: 200, headers: {}, body }, place).body;
    const [oldEnding, freshEnding] = withoutRacedEnds(replayed, fresh.ending());
    const [before, after] = [this.#textsOf(old, oldEnding!, inThisRun), this.#textsOf(fresh, freshEnding!)];
    const [then, now] = [old.entry.recordedAt, fresh.entry.recordedAt];
    const unlike = before.filter(
      (text, index) =>
        text !== after[index] &&
        !this.#serverValues.areAlike({ text, at: then }, { text: after[index] ?? '', at: now }, fresh.isWrite),
    );
    return unlike.length === 0 && before.length === after.length;
  }

  #textsOf(turn: Turn, ending: Ending, edit?: (body: Buffer, place: Place) => Buffer): string[] {
    return [steadyAnswer(turn, ending, this.rules.ignored), ...steadyMessages(turn.socket, this.rules.ignored, edit)];
  }

  /** A placeholder matches anything, so a change in what is redacted would go unnoticed. */
  #hasSameSecrets(fresh: Turn, old: Turn): boolean {
    const secretsIn = ({ request }: Turn) => placeholdersIn(keyOf(this.rules.read(request))).length;
    const hasAny = ({ request }: Turn) => request.url.includes('REDACTED_') || request.body?.includes('REDACTED_');
    return (!hasAny(fresh) && !hasAny(old)) || secretsIn(fresh) === secretsIn(old);
  }
}

/** Whether there is one depends on how soon the upgrade came. */
function isEmptyPoll(turn: Turn): boolean {
  const empty = emptyPollFor(turn.request);
  const ending = empty === undefined ? undefined : turn.ending();
  return ending !== undefined && 'body' in ending && ending.body.toString() === empty;
}

function overlap(a: Turn, b: Turn): boolean {
  return a.sentAt < b.answeredAt && b.sentAt < a.answeredAt;
}

function turnsThatRaceWithWrites(turns: Turn[]): Set<Turn> {
  const racing = new Set<Turn>();
  let writingUntil = -Infinity;
  for (const turn of turns) {
    if (turn.isWrite && turn.isAnswered) writingUntil = Math.max(writingUntil, turn.answeredAt);
    else if (!turn.isWrite && turn.sentAt < writingUntil) racing.add(turn);
  }
  let nextWriteAt = Infinity;
  for (const turn of turns.toReversed()) {
    if (turn.isWrite) nextWriteAt = turn.sentAt;
    else if (nextWriteAt < turn.answeredAt) racing.add(turn);
  }
  return racing;
}
