import { countBefore, getOrAdd } from '../base/collections';
import { CauseFinder } from '../conversation/causes';
import { isTelemetry } from '../conversation/evidence';
import type { FieldReader, Fields } from '../conversation/fields';
import { NO_SLOTS, type Accepts, type Comparison, type Filling } from '../conversation/pattern';
import type { Turn } from '../conversation/turn';
import { mapHeaders, type HttpRequest } from '../http/message';
import type { Clock } from '../values/times';
import type { Binding } from './bindings';
import { ByCause } from './by-cause';
import { ByCount } from './by-count';
import { GeneratedValues, type ValueOptions } from './generated-values';
import { Lifetimes } from './lifetimes';
import { Progress } from './progress';
import { Series, type Conflict, type SeriesContext } from './series';
import { COOKIES_WITHHELD, marksOf } from './tie-breakers';
import { TurnIndex, allOf, type Group } from './turn-index';

export interface ConversationOptions extends ValueOptions {
  /** `replayOrder` is `'causal'`. */
  isCausal: boolean;
  /** Recorded values of the test's own making, with what each is in this run. A new list when there is news. */
  madeUp?: () => readonly Binding[];
  /** Whether the scenario fails if this write, which is late, never comes. */
  mustCome?: (write: Turn, conversation: Conversation) => boolean;
}

/** A request of this run, or one call of a batch. */
export interface Question {
  request: HttpRequest;
  read: FieldReader;
  fields: Fields;
  clock: Clock;
}

/** What one scenario recorded, and how far this run has got through it. */
export class Conversation {
  readonly progress = new Progress((write) => this.options.mustCome?.(write, this) ?? false);
  readonly values: GeneratedValues;
  readonly lifetimes = new Lifetimes((recorded, current) => this.values.bindings.alias(recorded, current));
  readonly #isTimed: boolean;
  readonly #indexes = new Map<FieldReader, { index: TurnIndex; context: SeriesContext }>();
  readonly #series = new Map<Group, Series>();
  readonly #passingTexts = new Map<Group, Set<string>>();
  #finder: CauseFinder | undefined;
  #writes: Turn[] | undefined;
  #madeUp: readonly Binding[] | undefined;

  constructor(
    readonly turns: Turn[],
    private readonly options: ConversationOptions,
  ) {
    this.values = new GeneratedValues(turns, options);
    this.#isTimed = turns.some(({ entry }) => entry.har._sentAt !== undefined);
  }

  /** Undefined when answers go by count. */
  get finder(): CauseFinder | undefined {
    return this.options.isCausal ? (this.#finder ??= new CauseFinder(this.turns)) : undefined;
  }

  /** The series of a request, after binding any new ids that it brings. */
  bindAndFind(question: Question): { series: Series; newIds: Binding[] } | undefined {
    let series = this.seriesFor(question);
    const newIds = (!series && this.newIdsFor(question)) || [];
    for (const binding of newIds) this.values.bindings.add(binding);
    if (newIds.length > 0) series = this.seriesFor(question);
    return series instanceof Series ? { series, newIds } : undefined;
  }

  indexFor(read: FieldReader): TurnIndex {
    return this.#open(read).index;
  }

  /** The turns of a request that brings no new id. */
  seriesFor(question: Question): Series | Conflict | undefined {
    const { index, context } = this.#open(question.read);
    const { bindings } = this.values;
    const madeUp = this.options.madeUp?.();
    if (madeUp !== this.#madeUp) for (const binding of (this.#madeUp = madeUp) ?? []) bindings.add(binding);
    const sent = bindings.recordedFields(question.fields);
    return index.find(sent, 'known', (group, isSure) => {
      const accepts: Accepts = (slot, text) =>
        slot.isIdentity
          ? text === slot.text
          : this.values.accepts(slot, text, question.clock) || this.#passingTextsOf(group, index).has(text);
      const compared = isSure ? undefined : index.compare(group.turns[0]!, sent, accepts);
      if (compared?.differences.length) return undefined;
      return getOrAdd(this.#series, group, () => new Series(group.turns, context)).narrow(() => {
        const { request, read, fields } = question;
        const headers = mapHeaders(request.headers, (value) => bindings.recordedText(value));
        const ignored = [...(fields.ignored ?? [])].map(
          ([name, value]) => [name, bindings.recordedText(value)] as const,
        );
        const marks = marksOf(headers, read, { ...fields, ignored: new Map(ignored) }, compared?.fillings ?? []);
        return request.cookiesWithheld ? marks.set(COOKIES_WITHHELD, '') : marks;
      });
    });
  }

  /** The ids to bind for a request that brings new ones: those of the first recorded request that it fits. */
  newIdsFor(question: Question): Binding[] | undefined {
    const index = this.indexFor(question.read);
    const { bindings } = this.values;
    const canBind = (turn: Turn) =>
      allOf(index.slotsOf(turn)).some(({ isIdentity, text }) => isIdentity && !bindings.isIdentity(text));
    return index.find(bindings.recordedFields(question.fields), 'new', (group) => {
      const { turns } = group;
      while (turns[group.cursor] && !canBind(turns[group.cursor]!)) group.cursor++;
      for (let position = group.cursor; position < turns.length; position++) {
        const compared = canBind(turns[position]!) && this.compare(turns[position]!, question);
        if (!compared || compared.differences.length > 0) continue;
        const ids = compared.fillings.filter(({ slot, text }) => slot.isIdentity && slot.text !== text);
        // With no new id it is a request that `seriesFor` has refused.
        if (ids.length === 0) return undefined;
        return ids.map(({ field, slot, text }) => ({ field, recorded: slot.text, current: text, isIdentity: true }));
      }
      return undefined;
    });
  }

  compare(turn: Turn, { read, fields, clock }: Question): Comparison {
    const accepts: Accepts = (slot, text) => this.values.accepts(slot, text, clock);
    return this.indexFor(read).compare(turn, this.values.bindings.recordedFields(fields), accepts);
  }

  /** What the request has in the turn's slots. It is known to be one of the turn's series. */
  fillingsFor(turn: Turn, { read, fields }: Question): Filling[] {
    const index = this.indexFor(read);
    return index.slotsOf(turn) === NO_SLOTS ? [] : index.compare(turn, fields, () => true).fillings;
  }

  /** What giving `turn` to the request binds. */
  bindingsFor(turn: Turn, question: Question, fillings = this.fillingsFor(turn, question)): Binding[] {
    const { request, read, fields, clock } = question;
    const recorded = fields.ignored ? this.indexFor(read).fieldsOf(turn) : fields;
    return this.values.bindingsFor(turn, fillings, recorded, fields, request.headers, clock);
  }

  #passingTextsOf(group: Group, index: TurnIndex): Set<string> {
    const textsOf = (turn: Turn) => allOf(index.slotsOf(turn)).map(({ text }) => text);
    return getOrAdd(this.#passingTexts, group, () => new Set(group.turns.flatMap(textsOf)));
  }

  #open(read: FieldReader) {
    return getOrAdd(this.#indexes, read, () => {
      const index = new TurnIndex(this.turns, read, this.values);
      const context: SeriesContext = {
        marksOf(turn) {
          const fields = index.fieldsOf(turn);
          const { fillings } = index.compare(turn, fields, () => true);
          return marksOf(turn.request.headers, read, fields, fillings);
        },
        orderOf: (turns) =>
          this.#isTimed && this.finder && !turns.some((turn) => this.finder!.isConnection(turn))
            ? new ByCause(turns, this.finder, this.progress)
            : new ByCount(turns),
        hasWriteBetween: (first, last) => (this.#isTimed ? this.#hasWriteBetween(first, last) : undefined),
      };
      return { index, context };
    });
  }

  #hasWriteBetween(first: Turn, last: Turn): boolean {
    const writes = (this.#writes ??= this.turns.filter((turn) => turn.isWrite && !isTelemetry(turn)));
    const [from, to] = [first, last].map((turn) => countBefore(writes, turn.sentAt, ({ sentAt }) => sentAt));
    return writes.slice(from, to).some(({ kind }) => kind !== first.kind);
  }
}
