import { getOrAdd } from '../base/collections';
import { keyOf, underAnyOf, type FieldReader, type Fields } from '../conversation/fields';
import { NO_SLOTS, compare, masked, type Accepts, type Comparison, type Slots } from '../conversation/pattern';
import { wordsIn } from '../conversation/provenance';
import type { Turn } from '../conversation/turn';
import { fieldInCall, isCallOfBatch } from '../protocols/batch';
import type { Slot } from '../values/slots';
import type { GeneratedValues } from './generated-values';

/** Turns whose requests are the same but for what is in their open slots. */
export interface Group {
  turns: Turn[];
  /** The turns before this one can bind no more. */
  cursor: number;
}

/** The groups that agree in every field that has no open slot. */
interface Bucket {
  byText: Map<string, Group>;
  /** By a word of an id that a request must have to be in the group, or by nothing. */
  byWord: Map<string, { groups: Group[]; latest: number }>;
}

/** For each set of fields with open slots, the buckets keyed on all the other fields. */
type Table = Map<string, { isOpen?: (field: string) => boolean; buckets: Map<string, Bucket> }>;

const isPassing = (slot: Slot) => !slot.isIdentity;
const always = () => true;

/** Finds the turns that a request could be, by what it means, in constant time. */
export class TurnIndex {
  /** For a request whose ids are all known: only secrets and values that are new each time are open. */
  readonly #known: Table = new Map([['', { buckets: new Map() }]]);
  /** For a request that brings a new id. */
  readonly #withNewIds: Table = new Map();
  readonly #slots = new Map<Turn, Slots>();
  #latestRead: [Turn, Fields] | undefined;

  constructor(
    readonly turns: Turn[],
    private readonly read: FieldReader,
    values: GeneratedValues,
  ) {
    const kinds = new Map<Group, Turn>();
    const addToKind = (turn: Turn, group: Group) => {
      turn.previousOfKind = kinds.get(group);
      turn.kind = turn.previousOfKind?.kind ?? { size: 0 };
      turn.kind.size++;
      kinds.set(group, turn);
    };
    const waiting: [Turn, Fields][] = [];
    for (const turn of turns) {
      const fields = this.fieldsOf(turn);
      const slots = values.slotsOf(turn, fields);
      if (slots !== NO_SLOTS) this.#slots.set(turn, slots);
      if (allOf(slots).some(({ kind }) => kind !== 'secret')) waiting.push([turn, fields]);
      else addToKind(turn, add(this.#known, turn, fields, slots, isPassing));
    }
    values.sortOut(this.#slots);
    for (const [turn, fields] of waiting) {
      const slots = this.slotsOf(turn);
      turn.ids = allOf(slots)
        .flatMap(({ isIdentity, text }) => (isIdentity ? text : []))
        .join();
      const group = add(this.#known, turn, fields, slots, isPassing);
      addToKind(turn, allOf(slots).every(isPassing) ? group : add(this.#withNewIds, turn, fields, slots, always));
    }
  }

  /** Read again when needed: kept for every turn, they make a large recording slow to load. */
  fieldsOf(turn: Turn): Fields {
    if (this.#latestRead?.[0] === turn) return this.#latestRead[1];
    const fields = this.read(turn.request);
    const changed = (turn.entry.har._unmatched ?? []).filter((field) => typeof field === 'string');
    fields.unknown.push(...(isCallOfBatch(turn.request) ? changed.map(fieldInCall) : changed));
    this.#latestRead = [turn, fields];
    return fields;
  }

  slotsOf(turn: Turn): Slots {
    return this.#slots.get(turn) ?? NO_SLOTS;
  }

  compare(turn: Turn, sent: Fields, accepts: Accepts): Comparison {
    return compare(this.fieldsOf(turn), this.slotsOf(turn), sent, accepts);
  }

  /** The first thing that `pick` makes of a group which `sent` could be in. It is told if `sent` is sure to be. */
  find<T>(sent: Fields, ids: 'known' | 'new', pick: (group: Group, isSure: boolean) => T | undefined): T | undefined {
    for (const { isOpen, buckets } of (ids === 'known' ? this.#known : this.#withNewIds).values()) {
      // The request's own unknown fields cannot be looked up by key.
      const candidates = sent.unknown.length > 0 ? buckets.values() : [buckets.get(keyOf(sent, isOpen))];
      for (const bucket of candidates) {
        const isSure = !isOpen && sent.unknown.length === 0;
        const found = bucket && search(bucket, sent, (group) => pick(group, isSure));
        if (found !== undefined) return found;
      }
    }
    return undefined;
  }
}

export function allOf({ inValues, inNames }: Slots): Slot[] {
  return [...inValues.values(), ...inNames.values()].flat();
}

/** Requests mostly come in their recorded order, so the search starts where the last one ended. */
function search<T>({ byWord }: Bucket, sent: Fields, pick: (group: Group) => T | undefined): T | undefined {
  const hasWords = byWord.size > Number(byWord.has(''));
  const words = hasWords ? wordsIn([...sent.values].join()) : [];
  for (const list of [...words, ''].flatMap((word) => byWord.get(word) ?? [])) {
    const { groups, latest } = list;
    for (let step = 0; step < groups.length; step++) {
      const index = (latest + step) % groups.length;
      const found = pick(groups[index]!);
      if (found === undefined) continue;
      list.latest = index;
      return found;
    }
  }
  return undefined;
}

function add(
  table: Table,
  turn: Turn,
  fields: Fields,
  { inValues, inNames }: Slots,
  isOpen: (slot: Slot) => boolean,
): Group {
  const open = new Set(fields.unknown);
  const texts: string[] = [];
  let word = '';
  for (const [field, slots] of inNames) if (slots.some(isOpen)) open.add(field.slice(0, field.indexOf('.')));
  const isWhollyOpen = (field: string) => open.has(field.replace(/\..*/s, ''));
  for (const [field, value] of inValues.size + inNames.size > 0 ? fields.values : []) {
    const slots = inValues.get(field);
    if (!slots?.some(isOpen) && !isWhollyOpen(field)) continue;
    if (!isWhollyOpen(field)) open.add(field);
    texts.push(`${masked(field, inNames.get(field), isOpen)}\0${masked(value, slots, isOpen)}`);
    const id = slots?.find((slot) => !isOpen(slot));
    if (id) word ||= wordAround(value, id);
  }
  const sorted = [...open].sort();
  const row = getOrAdd(table, sorted.join('\0'), () => ({
    isOpen: underAnyOf(sorted),
    buckets: new Map<string, Bucket>(),
  }));
  const bucket = getOrAdd(row.buckets, keyOf(fields, row.isOpen), (): Bucket => ({
    byText: new Map(),
    byWord: new Map(),
  }));
  const group = getOrAdd(bucket.byText, texts.sort().join('\0'), () => {
    const created: Group = { turns: [], cursor: 0 };
    getOrAdd(bucket.byWord, word, () => ({ groups: [], latest: 0 })).groups.push(created);
    return created;
  });
  group.turns.push(turn);
  return group;
}

/** The id's longest word, if the value has it as a word too. */
function wordAround(value: string, id: Slot): string {
  const [longest = ''] = wordsIn(id.text).sort((a, b) => b.length - a.length);
  return wordsIn(value).includes(longest) ? longest : '';
}
