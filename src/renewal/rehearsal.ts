import { getOrAdd } from '../base/collections';
import { keyOf, type FieldReader } from '../conversation/fields';
import { OriginMove } from '../conversation/origins';
import { StaticTexts } from '../conversation/static-texts';
import { turnsOf, type Turn } from '../conversation/turn';
import type { Place } from '../formats/format';
import { hasOwnTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import type { Origins } from '../har/format';
import type { BodyHashes } from '../har/shared-bodies';
import { NO_BODY, NetworkError, type HttpRequest } from '../http/message';
import { emptyPollFor } from '../protocols/all';
import { isFrame } from '../protocols/frames';
import { CallNumbers } from '../replay/call-numbers';
import { Conversation, type ConversationOptions, type Question } from '../replay/conversation';
import { GeneratedValues } from '../replay/generated-values';
import { Call, underAskersId } from '../replay/playback';
import type { Series } from '../replay/series';
import { daysBetween, withDatesMoved } from '../values/moments';
import { placeholdersIn } from '../values/placeholder';
import type { Deviation, Sending } from '../verdict/deviation';
import { Judge } from '../verdict/judge';
import { startOf } from '../verdict/order';
import { answerFields } from './answer-fields';
import { Comparison } from './comparison';
import type { IgnoredParts } from './ignored-parts';
import { OldValues, editedRequest } from './old-values';
import { Polls } from './polls';
import { Serials } from './serials';
import { ServerValues, type Pair } from './server-values';
import { withoutUnchangedFiles } from './static-bodies';
import { withoutRacedEnds } from './steady-answer';
import { textsOf } from './turn-texts';

export interface RehearsalRules {
  origins: Origins;
  read: FieldReader;
  follows: boolean;
  isCausal: boolean;
  madeUp?: ConversationOptions['madeUp'];
  ignored: IgnoredParts;
  /** `ignore.headers`. With it, a fresh request that replay would call a deviation is a change. */
  ignoredHeaders?: ReadonlySet<string>;
  /** Replay sets the page's clock to the day of the recording, so the page asks for that day again. */
  keepsClock?: boolean;
  hashes?: BodyHashes;
  /** Whether the page has this value from something that is not recorded, such as its own HTML. */
  wasGivenElsewhere(value: string): boolean;
}

/** A request that was cut off sooner than this may just as well be answered, or not be made at all. */
const BRIEFLY_MS = 1000;
/** How many answers to one request are looked through for the one that a race gave. */
const RACE_REACH = 50;

/**
 * A scenario's fresh traffic, replayed from its old entries with no browser. Where the page could not tell, nothing has
 * changed. A turn's entry may be a lighter copy of the one that was given, with the same `har`.
 */
export class Rehearsal {
  /** The old turn that each fresh one was the first to be given. */
  readonly partners = new Map<Turn, Turn>();
  /** The fresh turns that would get the answer they got. */
  readonly satisfied = new Map<Turn, 'by its partner' | 'by a race' | 'by another poll'>();
  /** How each fresh answer compares with the old one that it equals, or else with the one that it was given. */
  readonly comparisons = new Map<Turn, Comparison>();
  /** For a fresh request that is a change whatever its answer: why. */
  readonly objections = new Map<Turn, string>();
  /** The old turns that ask the same as a fresh one. */
  readonly seriesOf = new Map<Turn, Series>();
  /** The fresh turns that have an old one only by the date of the recording. */
  readonly dated = new Set<Turn>();
  readonly fresh: Turn[];
  readonly #old: Conversation;
  readonly #serverValues: ServerValues;
  readonly #oldValues = new OldValues();
  readonly #polls: Polls;
  /** For each fresh socket, the numbers of its calls beside those of its old partner. */
  readonly #callNumbers = new Map<Entry, CallNumbers>();
  readonly #calls = new Map<Turn, Call>();
  readonly #given = new Set<Turn>();
  /** The old turn whose answer each of the fresh ones has, where that is not the one that it was given. */
  readonly #polled = new Map<Turn, Turn>();
  readonly #awaited = new Map<Turn, Turn[]>();
  readonly #judge: Judge | undefined;
  readonly #freshOf = new Map<Sending, Turn>();
  readonly #deviations: Deviation[] = [];
  /** The old turns that nothing has asked for, but for reads whose number a race or a poll's pace decided. */
  readonly gone: Turn[] = [];

  constructor(
    oldEntries: Entry[],
    freshEntries: Entry[],
    private readonly rules: RehearsalRules,
  ) {
    const { origins, read, follows, isCausal, ignoredHeaders, madeUp } = rules;
    const { old, fresh, files } = withoutUnchangedFiles(oldEntries, freshEntries, rules.hashes);
    const oldTurns = turnsOf(old, ({ har }) => OriginMove.between(har._origins, origins), read);
    const givenNow = new Set(fresh.flatMap(({ har }) => har._given ?? []));
    const scripts = new StaticTexts(files);
    const wasGivenElsewhere = (value: string) => givenNow.has(value) || scripts.has(value);
    this.#old = new Conversation(oldTurns, { follows, isCausal, madeUp, wasGivenElsewhere });
    this.fresh = turnsOf(fresh, () => undefined, read);
    this.#polls = new Polls(oldTurns, rules.ignored);
    const freshValues = new GeneratedValues(this.fresh, rules);
    this.#serverValues = new ServerValues(
      {
        textsOf: (run) => (run === 'old' ? oldTurns : this.fresh).flatMap(textsOf),
        areServers: (then, now) =>
          this.#old.values.provenance.wasGiven(then) &&
          freshValues.provenance.wasGiven(now) &&
          !rules.wasGivenElsewhere(now),
        isInUrl: (now) => this.fresh.some(({ request }) => request.url.includes(now)),
        serials: new Serials(this.fresh),
      },
      // The page may well have had today's date from its own clock, and not from the answer that has it too.
      (pair) => pair.kind !== 'date' && this.#oldValues.add(pair),
    );
    if (old.length === 0) return;
    if (ignoredHeaders && isCausal)
      this.#judge = new Judge(this.#old, { baseUrl: origins.app, ignoredHeaders, isRehearsal: true });
    this.#askAll();
    // One that never came is a change of its own, which ends the wait.
    for (const [turn, causes] of this.#awaited)
      if (causes.some((cause) => this.#given.has(cause) && !wasCutOff(cause)))
        this.#object(turn, 'It was answered before a request that it used to follow');
    for (const { sending, explanation } of [...this.#deviations, ...(this.#judge?.conclude([]) ?? [])])
      this.#object(this.#freshOf.get(sending!)!, explanation.headline);
    this.gone = this.#findGone();
    if (this.#withdrawUnsettledPolls()) this.gone = this.#findGone();
  }

  /** What a server has made anew. */
  get serverPairs(): Pair[] {
    return [...this.#serverValues.pairs.values()];
  }

  /** The recorded values that the page has made anew, with what each is now. */
  get pageValues(): ReadonlyMap<string, string> {
    return this.#old.values.bindings.all;
  }

  get oldTurns(): Turn[] {
    return this.#old.turns;
  }

  get isAllSatisfied(): boolean {
    return this.satisfied.size === this.fresh.length;
  }

  /** The request as the page would have sent it had it been given the old values. */
  inOldValues(request: HttpRequest): HttpRequest {
    return this.#oldValues.isEmpty ? request : editedRequest(request, this.rules.read.formats, this.#oldValues.edit);
  }

  /** For two turns that replay would not pair. */
  compare(old: Turn, fresh: Turn): Comparison {
    const { ignored } = this.rules;
    const { bindings } = this.#old.values;
    const question = this.#calls.get(fresh)?.question;
    const ending = question ? underAskersId(question, old, old.ending()) : old.ending();
    const replayed = ending instanceof NetworkError ? ending : bindings.currentResponse(ending, old.placeOf(ending));
    const inThisRun = (body: Buffer, place: Place) =>
      bindings.currentResponse({ status: 200, headers: {}, body }, place).body;
    let [then, now] = withoutRacedEnds(replayed, fresh.ending());
    if ('body' in then! && 'body' in now! && then.body.equals(now.body))
      [then, now] = [then, now].map((response) => ({ ...response, body: NO_BODY }));
    const [before, after] = [answerFields(old, then!, ignored, inThisRun), answerFields(fresh, now!, ignored)];
    return new Comparison(old, fresh, before, after, this.#serverValues);
  }

  #askAll(): void {
    const racing = turnsThatRaceWithWrites(this.fresh);
    // An answer is compared when it came, since a long poll's may hold a value that a later request made up.
    let open: [answeredAt: number, compare: () => void][] = [];
    for (const turn of this.fresh) {
      open = open.filter(([answeredAt, compare]) => answeredAt > turn.sentAt || compare());
      const compare = this.#ask(turn, racing.has(turn));
      if (compare) open.push([hasOwnTimes(turn.entry.har) ? Infinity : turn.answeredAt, compare]);
    }
    for (const [, compare] of open) compare();
  }

  /** Returns how to compare the answers, if they are to be compared. */
  #ask(turn: Turn, isRacing: boolean): (() => void) | undefined {
    if (isEmptyPoll(turn) && this.#old.turns.some(({ request }) => emptyPollFor(request)))
      return void this.satisfied.set(turn, 'by a race');
    const numbers = this.#callNumbers.get(turn.entry);
    if (turn.message && !numbers) return;
    const found = this.#find(turn, turn.message ? numbers!.requestFor(turn.message.view) : turn.request);
    // Replay gives an ignored request that has no entry an empty answer, which is all that this one got.
    if (!found && turn.isIgnored && !turn.socket && turn.answerText === '') this.satisfied.set(turn, 'by a race');
    if (!found) return;
    const { question, series } = found;
    this.seriesOf.set(turn, series);
    const isCutOff = wasCutOff(turn);
    if (isCutOff && !turn.isWrite && !series.turns.some(({ isAnswered }) => !isAnswered))
      return void this.satisfied.set(turn, 'by a race');
    const call = new Call(this.#old, question, series.next(), [], {
      usesUp: true,
      isPaced: false,
      clock: () => turn.clock,
    });
    if (turn.isAnswered) call.skipWait();
    const given = call.choice.turn;
    if (!this.#given.has(given) && given.isAnswered === turn.isAnswered) this.partners.set(turn, given);
    this.#given.add(given);
    this.#calls.set(turn, call);
    this.#haveJudged(call, turn);
    if (given.socket) this.#callNumbers.set(turn.entry, new CallNumbers(given.socket));
    if (turn.message) numbers!.pair(given.message!, turn.message.view);
    // A connection is compared at the end, and what is sent before then may hold the ids that it gave.
    if (hasOwnTimes(turn.entry.har) && !isFrame(turn.request)) this.#compareWithGiven(turn);
    return () => {
      if (isCutOff || (!turn.isAnswered && !given.isAnswered)) this.satisfied.set(turn, 'by its partner');
      else this.#compareAnswers(turn, given, series, isRacing);
      if (!this.#hasSameSecrets(turn, given)) this.#object(turn, 'Other parts of the request are redacted');
      else this.#awaited.set(turn, this.#awaitedBy(call));
    };
  }

  #find(turn: Turn, sent: HttpRequest): { question: Question; series: Series } | undefined {
    const { read, keepsClock } = this.rules;
    const lookUp = (request: HttpRequest) => {
      const question: Question = { request, read, fields: read(request), clock: turn.clock };
      const series = this.#old.bindAndFind(question)?.series;
      return series && { question, series };
    };
    const request = this.inOldValues(sent);
    // `/products/42` may have nothing to do with the new order 42.
    const found = lookUp(request) ?? (request === sent ? undefined : lookUp(sent));
    const days = found || !keepsClock ? 0 : daysBetween(turn.clock.now, this.#old.turns.at(-1)!.clock.now);
    if (!days) return found;
    const onThatDay = lookUp(editedRequest(request, read.formats, (text) => withDatesMoved(text, days)));
    if (onThatDay) this.dated.add(turn);
    return onThatDay;
  }

  #compareAnswers(turn: Turn, given: Turn, series: Series, isRacing: boolean): void {
    const hasAnswerOf = (old: Turn) => this.#hasAnswerOf(old, turn);
    if (!this.#polls.hasPassed(series, given) && hasAnswerOf(given)) {
      this.#polls.reach(series, given);
      return void this.satisfied.set(turn, 'by its partner');
    }
    // A read that ran beside a write may see the state before it or after it.
    const position = isRacing ? series.turns.indexOf(given) : 0;
    const nearby = isRacing ? series.turns.slice(Math.max(0, position - RACE_REACH), position + RACE_REACH) : [];
    if (nearby.some(hasAnswerOf)) return void this.satisfied.set(turn, 'by a race');
    const polled = this.#polls.answersBeside(series, given).find(hasAnswerOf);
    if (!polled) return this.#compareWithGiven(turn);
    this.#polls.skipTo(series, polled);
    this.#polled.set(turn, polled);
    this.satisfied.set(turn, 'by another poll');
  }

  #hasAnswerOf(old: Turn, fresh: Turn): boolean {
    const comparison = old.isAnswered && fresh.isAnswered ? this.compare(old, fresh) : undefined;
    if (!comparison?.isSame) return (this.#serverValues.forget(), false);
    this.#serverValues.keep();
    this.comparisons.set(fresh, comparison);
    return true;
  }

  /** The ids in an answer that has changed still stand for the old ones, so that the change goes no further. */
  #compareWithGiven(fresh: Turn): void {
    const given = this.#calls.get(fresh)!.choice.turn;
    if (given.isAnswered && fresh.isAnswered) this.comparisons.set(fresh, this.compare(given, fresh));
    this.#serverValues.keep();
  }

  #object(turn: Turn, reason: string): void {
    this.satisfied.delete(turn);
    getOrAdd(this.objections, turn, () => reason);
  }

  #findGone(): Turn[] {
    const { turns } = this.#old;
    const seen = new Set([...this.#calls].map(([turn, { choice }]) => this.#polled.get(turn) ?? choice.turn));
    const racing = turnsThatRaceWithWrites(turns);
    const nextOfKind = new Map(turns.map((turn) => [turn.previousOfKind, turn]));
    const isByChance = (turn: Turn) =>
      [turn.previousOfKind, nextOfKind.get(turn)].some(
        (other) =>
          other && seen.has(other) && (racing.has(turn) || (overlap(turn, other) && other.digest === turn.digest)),
      );
    const unasked = turns.filter(
      (turn) =>
        !seen.has(turn) &&
        turn.isAnswered &&
        !turn.isIgnored &&
        !isEmptyPoll(turn) &&
        (turn.isWrite || !isByChance(turn)),
    );
    const repeats = this.#polls.repeatsAmong(new Set(unasked), new Set(this.seriesOf.values()), seen);
    return unasked.filter((turn) => !repeats.has(turn));
  }

  /** A job that is "pending" once more is no change only if it is "done" in the end, as it was. */
  #withdrawUnsettledPolls(): boolean {
    const gone = new Set(this.gone);
    const unsettled = new Set([
      ...this.fresh.filter((turn) => !this.satisfied.has(turn)).map((turn) => this.seriesOf.get(turn)),
      ...[...new Set(this.seriesOf.values())].filter(({ turns }) => turns.some((turn) => gone.has(turn))),
    ]);
    const withdrawn = [...this.#polled.keys()].filter((turn) => unsettled.has(this.seriesOf.get(turn)));
    for (const turn of withdrawn) {
      this.#polled.delete(turn);
      this.satisfied.delete(turn);
      this.#compareWithGiven(turn);
    }
    return withdrawn.length > 0;
  }

  #haveJudged(call: Call, fresh: Turn): void {
    const judged = this.#judge?.take(call, startOf(fresh));
    if (!judged) return;
    judged.sending.answeredAt = fresh.answeredAt;
    this.#freshOf.set(judged.sending, fresh);
    this.#deviations.push(...judged.deviations.filter(({ isUnsure }) => !isUnsure));
  }

  /** The requests that replay would hold the answer for, and that had not come this time, nor lost a narrow race. */
  #awaitedBy({ choice: { turn, waitsFor } }: Call): Turn[] {
    const isRace = ({ sentAt, answeredAt }: Turn) => answeredAt > turn.sentAt && sentAt - turn.sentAt < BRIEFLY_MS;
    return waitsFor?.turns.filter((cause) => this.#old.progress.isMissing(cause) && !isRace(cause)) ?? [];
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

export function wasCutOff({ isAnswered, duration }: Turn): boolean {
  return !isAnswered && duration < BRIEFLY_MS;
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
