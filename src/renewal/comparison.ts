import { groupBy } from '../base/collections';
import { sharedStart } from '../base/text';
import type { Turn } from '../conversation/turn';
import { readFlow } from '../har/connections';
import type { Occasion } from '../values/moments';
import { breakRate } from '../values/randomness';
import type { AnswerFields, Value } from './answer-fields';
import { alignLines, skeletonOf } from './lines';
import { areSameLifetime, type NoiseKind, type ServerValues, type WordSpot } from './server-values';
import { keyIn, leadOf, splitWords } from './words';

/** Both values are written as in JSON, and absent where the field is. */
export interface FieldChange {
  field: string;
  before?: string;
  after?: string;
  /** Where in `after` the change starts, if noise comes before it. */
  at?: number;
}

export interface Difference extends FieldChange {
  /** For a value that has changed: its name for `ignore.response`, or else both texts with their noise made equal. */
  rule?: string | [before: string, after: string];
}

export interface Noise extends Required<Omit<FieldChange, 'at'>> {
  kind: NoiseKind | 'varying header';
}

/** Base64 with no padding, whose `+` and `/` would split it into words. */
const BARE_BASE64 = /^(?!.*(^|\/)[a-z]{4,}\/)(?:[A-Za-z\d+/]{4}){4,50}$/;

/** Two answers to one request, compared field by field. */
export class Comparison {
  readonly changes: Difference[] = [];
  readonly noise: Noise[] = [];
  #occasions: WordSpot['occasions'] | undefined;

  constructor(
    private readonly old: Turn,
    private readonly fresh: Turn,
    before: AnswerFields,
    private readonly after: AnswerFields,
    private readonly values: ServerValues,
  ) {
    const added = [...after.keys()].filter((field) => !before.has(field));
    const unpaired = new Set(added);
    const byShape = groupBy(added, skeletonOf);
    // A field may refer to an id that a later one is the first to call by its name.
    const postponed = [...before].filter(([field, value]) => {
      const name = after.has(field) ? field : this.#renamed(field, byShape.get(skeletonOf(field)), unpaired);
      unpaired.delete(name ?? '');
      const [changes, noise] = [this.changes.length, this.noise.length];
      this.#compare(name ?? field, value, name === undefined ? undefined : after.get(name));
      if (this.changes.length === changes || name !== field) return false;
      [this.changes.length, this.noise.length] = [changes, noise];
      return true;
    });
    for (const [field, value] of postponed) this.#compare(field, value, after.get(field));
    for (const field of unpaired) this.changes.push({ field, before: undefined, after: shown(after.get(field)!) });
  }

  get isSame(): boolean {
    return this.changes.length === 0;
  }

  /** An id may be a key. */
  #renamed(field: string, candidates: string[] = [], unpaired: Set<string>): string | undefined {
    while (candidates.length > 0 && !unpaired.has(candidates[0]!)) candidates.shift();
    // Keys may come in any order, but an id that is new can be told only by its place.
    return candidates.slice(0, NEAREST_KEYS).find((name) => unpaired.has(name) && this.#isSameKey(field, name));
  }

  #isSameKey(field: string, name: string): boolean {
    const [before, after] = [field.split('.'), name.split('.')];
    const isAlike = (key: string, index: number) =>
      key === after[index] || this.#settle(`${after.slice(0, index).join('.')}.(key)`, key, after[index]!).isNoise;
    return before.length === after.length && before.every(isAlike);
  }

  #compare(field: string, then: Value, now: Value | undefined): void {
    if (then.kind === now?.kind && then.text === now.text) return;
    const [before, after] = [shown(then), now && shown(now)];
    if (then.kind !== now?.kind) this.changes.push({ field, before, after });
    else if (then.kind === 'varying') this.#compareVarying(field, then.text, now.text);
    else if (then.kind === 'bytes') {
      if (this.#areSameBytes(then.bytes!, now.bytes!)) this.noise.push({ field, before, after: after!, kind: 'id' });
      else this.changes.push({ field, before, after, rule: then.rule });
    } else if (then.rule === undefined && [then, now].some(({ text }) => text.trim().includes('\n'))) {
      for (const line of alignLines(then.text, now.text))
        this.#compareText(`${field}, line ${line.number}`, line.before, line.after, then);
    } else this.#compareText(field, then.text, now.text, then);
  }

  #compareVarying(field: string, then: string, now: string): void {
    const [before, after] = [JSON.stringify(then), JSON.stringify(now)];
    // `If-Match` takes no weak ETag.
    if (then.startsWith('W/') !== now.startsWith('W/')) this.changes.push({ field, before, after });
    else this.noise.push({ field, before, after, kind: 'varying header' });
  }

  #compareText(field: string, then: string | undefined, now: string | undefined, { kind, rule }: Value): void {
    const [before, after] = [then, now].map((text) => (text === undefined ? undefined : shown({ kind, text })));
    if (then === undefined || now === undefined) return void this.changes.push({ field, before, after });
    const { isNoise, settled, kinds } = this.#settle(field, then, now);
    if (isNoise) this.noise.push({ field, before: before!, after: after!, kind: kinds[0]! });
    else {
      const at = kinds.length > 0 ? { at: sharedStart(shown({ kind, text: settled }), after!) } : undefined;
      this.changes.push({
        field,
        before,
        after,
        ...at,
        rule: rule ?? (kind === 'string' ? [settled, now] : undefined),
      });
    }
  }

  /** `settled` is the old text with the fresh words in the place of those that are noise. */
  #settle(field: string, then: string, now: string): { isNoise: boolean; settled: string; kinds: NoiseKind[] } {
    const isOneId = BARE_BASE64.test(then) && BARE_BASE64.test(now) && breakRate(then, now) >= 0.3;
    const [before, after] = [then, now].map((text) => (isOneId ? ['', text, ''] : splitWords(text))) as [
      string[],
      string[],
    ];
    const kinds: NoiseKind[] = [];
    const settle = (index: number, other: number) => {
      if (before[index] === after[other]) return true;
      const kind = index % 2 === 1 ? this.#noiseAt(field, before[index]!, after, other) : undefined;
      if (kind) kinds.push(kind);
      if (kind) before[index] = after[other]!;
      return kind !== undefined;
    };
    const shorter = Math.min(before.length, after.length);
    if (before.length === after.length) before.forEach((_, index) => settle(index, index));
    else {
      // Something was put in or taken out. What comes before it and after it still lines up.
      let start = 0;
      while (start < shorter && settle(start, start)) start++;
      for (let back = 1; back <= shorter - start; back++) if (!settle(before.length - back, after.length - back)) break;
    }
    const settled = before.join('');
    return { isNoise: settled === now, settled, kinds };
  }

  #noiseAt(field: string, then: string, words: string[], index: number): NoiseKind | undefined {
    const lead = leadOf(words, index, `"${keyIn(field)}": `);
    if (areSameLifetime(then, words[index]!, lead)) return 'time';
    return this.values.noiseBetween(then, words[index]!, {
      turn: this.fresh,
      field,
      lead,
      tail: words.slice(index + 1, index + 3).join(''),
      isWholeValue: words.length === 3 && /^#?$/.test(words[0]!) && words[2] === '',
      isBesideEcho: () => this.#isBesideEcho(field),
      occasions: (this.#occasions ??= occasionsOf(this.old, this.fresh)),
    });
  }

  #isBesideEcho(field: string): boolean {
    const parent = field.slice(0, field.lastIndexOf('.') + 1);
    const { body } = this.fresh.request;
    for (const [name, { kind, text }] of body ? this.after : [])
      if (kind === 'string' && name.startsWith(parent) && text.length >= 3 && body!.includes(text)) return true;
    return false;
  }

  /** Bytes in no format may hold an id that is known from elsewhere. */
  #areSameBytes(then: Buffer, now: Buffer): boolean {
    if (then.length !== now.length) return false;
    const copy = Buffer.from(now);
    for (const [fresh, { kind, old }] of this.values.pairs) {
      if (kind !== 'id' || old.length !== fresh.length) continue;
      for (let at = copy.indexOf(fresh); at >= 0; at = copy.indexOf(fresh, at + 1)) copy.write(old, at);
    }
    return copy.equals(then);
  }
}

const NEAREST_KEYS = 200;

function shown({ kind, text }: Value): string {
  return kind === 'string' || kind === 'varying' ? JSON.stringify(text) : text;
}

/** By our clock, and by the server's where its `Date` header shows that. */
function occasionsOf(old: Turn, fresh: Turn): WordSpot['occasions'] {
  const [before, after] = [old, fresh].map((turn): [Occasion, Occasion] => {
    const { har, recordedAt: at } = turn.entry;
    const end = Math.max(turn.answeredAt, readFlow(har)?.endAt ?? 0, turn.socket?.log.messages.at(-1)?.at ?? 0);
    const duration = end - turn.sentAt;
    const date = Date.parse(har.response?.headers?.find(({ name }) => name === 'date')?.value ?? '');
    return [at, date].map((start) => ({ at: start, until: start + duration, elapsed: end })) as [Occasion, Occasion];
  });
  return [0, 1].map((clock) => [before![clock]!, after![clock]!]);
}
