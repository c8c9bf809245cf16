import { plainField, type Fields } from '../conversation/fields';
import { NO_SLOTS, type Filling, type Slots } from '../conversation/pattern';
import { Provenance } from '../conversation/provenance';
import { StaticTexts, isLargeFile } from '../conversation/static-texts';
import type { Turn } from '../conversation/turn';
import { piecesOf } from '../formats/pieces';
import { searchableText } from '../formats/views';
import { NO_BODY, NetworkError, type HttpResponse } from '../http/message';
import { isFrame } from '../protocols/frames';
import { roleOf, type Role } from '../values/field-names';
import { hasPlaceholder } from '../values/placeholder';
import { isOfKind, secretsIn, slotsIn, type Slot } from '../values/slots';
import { parseTime, type Clock } from '../values/times';
import { Bindings, type Binding } from './bindings';

export interface ValueOptions {
  /** `generatedValues` is `'follow'`. */
  follows: boolean;
  /** Whether the page got a value from something that is not replayed: a mock, a live page, the test. */
  wasGivenElsewhere(value: string): boolean;
}

const UNREAD_FIELD = /^(method|origin|headers\.range)$/;
/** The browser writes these, or they are not the page's to make up. */
const BROWSERS_HEADER = /^(cookie|referer|origin|user-agent|authorization|content-.*|accept.*|sec-.*|if-.*)$/;

/** Which values of one scenario's recorded requests the page made up, and what has taken their place in this run. */
export class GeneratedValues {
  readonly bindings = new Bindings();
  #provenance: Provenance | undefined;

  constructor(
    private readonly turns: Turn[],
    private readonly options: ValueOptions,
  ) {}

  /** Made only when a request has something that looks generated, as it reads every recorded body. */
  get provenance(): Provenance {
    if (this.#provenance) return this.#provenance;
    const files = this.turns.map(({ entry }) => entry).filter(isLargeFile);
    const provenance = (this.#provenance = new Provenance(new StaticTexts(files)));
    for (const turn of this.turns) {
      const ending = isLargeFile(turn.entry) ? turn.entry.head() : turn.ending();
      provenance.noteRequest(turn.request, turn.sentAt, turn.formats);
      if (!(ending instanceof NetworkError)) noteAnswer(provenance, turn, ending);
      for (const { view, at } of turn.socket?.fromServer ?? []) provenance.noteMessage(view, at);
      for (const value of isFrame(turn.request) ? [] : (turn.entry.har._given ?? []))
        provenance.noteGiven(String(value), -Infinity);
    }
    return provenance;
  }

  /** The slots of a turn. `sortOut` must see those of all the turns before any is used. */
  slotsOf(turn: Turn, fields: Fields): Slots {
    let slots = NO_SLOTS;
    const put = (where: keyof Slots, field: string, found: Slot[]) => {
      if (found.length === 0) return;
      if (slots === NO_SLOTS) slots = { inValues: new Map(), inNames: new Map() };
      slots[where].set(field, found);
    };
    for (const [field, value] of fields.values) {
      if (UNREAD_FIELD.test(field)) continue;
      if (!this.options.follows) {
        put('inValues', field, secretsIn(value));
        continue;
      }
      const role = roleOf(field);
      put(
        'inValues',
        field,
        this.#madeUpIn(value, role, turn).filter(
          (slot) => !namesWhatExists(slot, field, role, turn) && !isWholeBody(slot, field, value, turn),
        ),
      );
      const start = field.indexOf('.') + 1;
      if (start === 0 || field.length < start + 8 || !/\d/.test(field)) continue;
      const isBareQuery = value === '' && /^query\.[\w.]*\d{4}[\w.]*$/.test(field);
      const inName = this.#madeUpIn(field.slice(start), isBareQuery ? 'cache-buster' : 'chosen', turn);
      put(
        'inNames',
        field,
        inName.map((slot) => ({ ...slot, start: slot.start + start, isIdentity: !isBareQuery })),
      );
    }
    return slots;
  }

  /** Tells ids, which name something, from values that are new for each request. */
  sortOut(all: Map<Turn, Slots>): void {
    const users = new Map<string, Turn | 'several'>();
    const each = (visit: (slot: Slot, field: string, turn: Turn) => void) => {
      for (const [turn, { inValues }] of all)
        for (const [field, slots] of inValues)
          for (const slot of slots) if (slot.kind !== 'secret') visit(slot, field, turn);
    };
    each(({ text }, _, turn) => users.set(text, (users.get(text) ?? turn) === turn ? turn : 'several'));
    each((slot, field, turn) => (slot.isIdentity = isIdentity(slot, field, turn, users.get(slot.text) === turn)));
  }

  /** Whether a request may send `text` where the recording has the slot. */
  accepts(slot: Slot, text: string, clock: Clock): boolean {
    if (text === slot.text || slot.kind === 'secret') return true;
    const { bindings } = this;
    if (slot.isIdentity) return !bindings.isIdentity(slot.text) && isOfKind(slot, text, clock) && this.#isNew(text);
    // An id that is also sent as a time has been put back to its recorded value by now.
    const sent = bindings.isIdentity(text) ? bindings.all.get(text)! : text;
    if (bindings.all.get(slot.text) === sent) return true;
    if (!isOfKind(slot, sent, clock)) return false;
    return slot.kind === 'any' || (slot.kind === 'time' ? !this.wasGiven(sent) : this.#isNew(text));
  }

  /** Times in whole seconds are equal by chance too often to tell. */
  wasGiven(value: string): boolean {
    return !isCoarseTime(value) && (this.provenance.wasGiven(value) || this.options.wasGivenElsewhere(value));
  }

  /** What giving `turn` to a request binds: the values in its slots, and distinctive ones that were not compared. */
  bindingsFor(
    turn: Turn,
    fillings: Filling[],
    recorded: Fields,
    sent: Fields,
    headers: Record<string, string>,
    clock: Clock,
  ): Binding[] {
    if (!this.options.follows) return [];
    const found: Binding[] = [];
    for (const { field, slot, text } of fillings) {
      // An id that the page makes up may have a secret's name, as `sessionId` has.
      const isBound = slot.kind === 'secret' ? this.#isMadeUpSecret(slot.text, text, clock) : !slot.mayBeGiven;
      if (isBound) found.push({ field, recorded: slot.text, current: text, isIdentity: slot.isIdentity === true });
    }
    const addIfFree = (field: string, then: string, now: string | undefined, mayBind: (now: string) => boolean) => {
      if (now === undefined || now === then || hasPlaceholder(then) || this.bindings.isIdentity(then)) return;
      const isTaken = this.bindings.recordedText(now) !== now;
      if (!isTaken && mayBind(now) && !this.wasGiven(then))
        found.push({
          field,
          recorded: then,
          current: now,
          isIdentity: parseTime(then) === undefined && this.#isNew(now),
        });
    };
    for (const [field, value] of recorded.ignored ?? []) {
      const [then, now] = [value, sent.ignored?.get(field)];
      // A number cannot make way for a text, as it stands in JSON without quotes.
      const isAlike = now !== undefined && (plainField(then) === then) === (plainField(now) === now);
      if (isAlike && isDistinctive(plainField(then)))
        addIfFree(field, plainField(then), plainField(now), (text) => text !== '');
    }
    for (const [name, then] of Object.entries(turn.request.headers)) {
      if (then === headers[name] || BROWSERS_HEADER.test(name)) continue;
      const [slot] = slotsIn(then, 'unknown', turn.clock);
      if (slot?.text === then) addIfFree(`headers.${name}`, then, headers[name], (now) => isOfKind(slot, now, clock));
    }
    return found;
  }

  #madeUpIn(value: string, role: Role, turn: Turn): Slot[] {
    return slotsIn(value, role, turn.clock).filter((slot) => {
      if (slot.kind === 'secret' || role === 'cache-buster' || !this.provenance.wasGiven(slot.text)) return true;
      return (slot.mayBeGiven = slot.kind === 'time' && isCoarseTime(slot.text));
    });
  }

  #isNew(text: string): boolean {
    return isCoarseTime(text) || (!this.provenance.knows(text) && !this.options.wasGivenElsewhere(text));
  }

  #isMadeUpSecret(placeholder: string, text: string, clock: Clock): boolean {
    const [slot] = /^REDACTED_\w*(id|token|key)_\d+$/.test(placeholder) ? slotsIn(text, 'chosen', clock) : [];
    return (
      slot?.text === text &&
      slot.kind !== 'secret' &&
      !this.provenance.wasGiven(placeholder) &&
      !this.options.wasGivenElsewhere(text)
    );
  }
}

/** A stream's later pieces may repeat what the page sent after its head had come. */
function noteAnswer(provenance: Provenance, turn: Turn, response: HttpResponse): void {
  const place = turn.placeOf(response);
  provenance.noteResponse(response.flow ? { ...response, body: NO_BODY } : response, turn.answeredAt, place);
  for (const { data, at } of response.flow ? piecesOf(response.body, response.flow, place) : [])
    provenance.noteGiven(searchableText(data, place), at);
}

/** A body that looks random from end to end is data in an encoding, and says what is asked. */
function isWholeBody({ kind, text }: Slot, field: string, value: string, turn: Turn): boolean {
  // A message that is a bare UUID is how some clients say who they are.
  if (kind === 'uuid' && turn.message) return false;
  const isAll = [text, `${text}=`, `${text}==`].includes(value);
  return isAll && field === 'body' && kind !== 'secret' && kind !== 'time';
}

function isIdentity({ kind, text }: Slot, field: string, turn: Turn, isUsedOnce: boolean): boolean {
  const role = roleOf(field);
  if (field === 'path' || role === 'id') return true;
  if (kind === 'time' || role === 'cache-buster' || field === 'query.t') return false;
  return !(isUsedOnce && (role === 'nonce' || (role === 'unknown' && !turn.isWrite && text.length >= 16)));
}

/**
 * An older recording, or another tool's, does not say which values came from a page that it lacks. But a server that
 * had something under an id when it was first read was not told that id by the page.
 */
function namesWhatExists({ kind }: Slot, field: string, role: Role, turn: Turn): boolean {
  const { _sentAt, response } = turn.entry.har;
  const mayBeGiven = _sentAt === undefined && kind !== 'secret' && (field === 'path' || role === 'id');
  return mayBeGiven && !turn.isWrite && Number(response?.status) < 400;
}

function isCoarseTime(text: string): boolean {
  return parseTime(text)?.isPrecise === false;
}

/** Unlikely to be in an answer by chance, as `1`, `true` or `admin` would be. */
function isDistinctive(value: string): boolean {
  return value.length >= (/\d/.test(value) && /[a-z]/i.test(value) ? 6 : /^[a-z]+$/i.test(value) ? 12 : 8);
}
