import type { Role } from './field-names';
import { UUID } from './ids';
import { PLACEHOLDER } from './placeholder';
import { breakRate, breaksIn, isVaried, placesThatDiffer, textInBase64 } from './randomness';
import { COMPACT_TIME, EPOCH_TIME, ISO_TIME, isNow, offsetFromNow, parseTime, type Clock } from './times';

/** A stretch of a recorded value that may be another in replay. */
export interface Slot {
  /** `stamped` is a time with a random tail, and `any` whatever a cache-buster or a nonce holds. */
  kind: 'secret' | 'uuid' | 'hex' | 'random' | 'time' | 'stamped' | 'any';
  text: string;
  start: number;
  /** For a time: how far from "now" it was. */
  offset?: number;
  /** It names something, so later requests have to send the same again. Otherwise it is new for each request. */
  isIdentity?: boolean;
  /** A time in whole seconds that a server had given, which may be by chance. */
  mayBeGiven?: boolean;
}

const WHOLE_UUID = new RegExp(`^${UUID.source}$`, 'i');
const STAMPED = /^([1-3]\d{12})[-_]?([a-z\d]{3,17})$/;
const LONGEST_ID = 200;
/** A bundler names a file by the hash of its content. */
const BUNDLED_FILE = /\.(m?js|css|json|map|wasm|woff2?|png|jpe?g|svg|webp)$/;

/** A time may be followed by a random tail, which a plain word is not. */
const SHAPES = new RegExp(
  [
    `(?<secret>${PLACEHOLDER.source})`,
    `(?<uuid>${UUID.source.replaceAll('a-f', 'a-fA-F')})`,
    `(?<time>${ISO_TIME.source}|(?<![\\d.])${COMPACT_TIME.source}(?![a-z\\d])|(?<![\\d.])${EPOCH_TIME.source}(?![a-z\\d]|[-_](?=[a-z]*\\d)[a-z\\d]{3,17}\\b))`,
    String.raw`(?<stamped>(?<![\d.])[1-3]\d{12}[-_]?[a-z\d]{3,17}\b)`,
  ].join('|'),
  'g',
);

export function secretsIn(value: string): Slot[] {
  if (!value.includes('REDACTED_')) return [];
  return Array.from(value.matchAll(new RegExp(PLACEHOLDER, 'g')), ({ 0: text, index }) => ({
    kind: 'secret',
    text,
    start: index,
  }));
}

/** The stretches of a recorded value that are secret, or look made up by a program. */
export function slotsIn(value: string, role: Role, clock: Clock): Slot[] {
  if (value.length < 5 || role === 'fixed') return secretsIn(value);
  if (isAnyValue(value, role)) return [{ kind: 'any', text: value, start: 0 }];
  const slots: Slot[] = [];
  let searched = 0;
  for (const { 0: text, index: start, groups } of value.matchAll(SHAPES)) {
    slots.push(...randomRunsIn(value.slice(searched, start), searched, role, clock));
    searched = start + text.length;
    if (groups!.secret) slots.push({ kind: 'secret', text, start });
    else if (groups!.uuid && isVaried(text)) slots.push({ kind: 'uuid', text, start });
    else if (groups!.time) slots.push(...timeSlot(text, start, role, clock));
    else if (groups!.stamped && isNow(parseTime(text.slice(0, 13))!, clock))
      slots.push({ kind: 'stamped', text, start });
  }
  return [...slots, ...randomRunsIn(value.slice(searched), searched, role, clock)];
}

/** Whether `text` could come from the code that made the slot's. It does not ask who has seen it before. */
export function isOfKind(slot: Slot, text: string, clock: Clock): boolean {
  switch (slot.kind) {
    case 'secret':
      return true;
    case 'uuid':
      return WHOLE_UUID.test(text) && isVaried(text) && placesThatDiffer(slot.text, text) >= 8;
    case 'hex':
      return /^[\da-f]+$/i.test(text) && isVaried(text) && isUnlike(slot.text, text);
    case 'random':
      return (
        alphabetOf(slot.text).test(text) &&
        breakRate(text) >= 0.1 &&
        breakRate(slot.text, text) >= 0.3 &&
        isUnlike(slot.text, text)
      );
    case 'time': {
      const time = parseTime(text);
      return time?.format === parseTime(slot.text)!.format && isNow(time, clock, slot.offset);
    }
    case 'stamped':
      return STAMPED.test(text) && isNow(parseTime(text.slice(0, 13))!, clock);
    case 'any':
      return (
        /^[\w.~+/=-]{4,}$/.test(text) && (/\d/.test(text) || breaksIn(text) > 0 || text.length === slot.text.length)
      );
  }
}

function isAnyValue(value: string, role: Role): boolean {
  if (!/^[\w.~+/=-]+$/.test(value) || value.includes('REDACTED_')) return false;
  if (role === 'cache-buster') return /\d/.test(value) || breaksIn(value) > 0;
  if (role !== 'nonce' && role !== 'id') return false;
  if (/^0\.\d{10,}$/.test(value)) return true;
  // Some login libraries write their nonce as base64 of a text, which elsewhere would be data.
  return role === 'nonce' && value.length >= 16 && textInBase64(value) !== undefined && breakRate(value) >= 0.3;
}

function timeSlot(text: string, start: number, role: Role, clock: Clock): Slot[] {
  const time = parseTime(text);
  const offset = time && offsetFromNow(time, clock);
  if (!time || offset === undefined) return [];
  // Ten digits are as likely an account number, and eight letters a word.
  const isDoubtful = time.format === 'base36' || (time.format === 'seconds' && role !== 'time');
  return offset !== 0 && isDoubtful ? [] : [{ kind: 'time', text, start, offset }];
}

/** Ids in both cases may be base64, in any of its alphabets. In one case, `-` and `_` join the words of a slug. */
function randomRunsIn(value: string, from: number, role: Role, clock: Clock): Slot[] {
  const isBase64 = /^(?:[a-z\d+][a-z\d+/]{15,}|[a-z\d+/]{16,}=)=?$/i.test(value) && isOneId(value, 0.3);
  const slots: Slot[] = [];
  for (const { 0: run, index } of value.matchAll(isBase64 ? /^[^=]+/g : /(?:[\w.~-]|%2[BF]){6,}/g)) {
    if (BUNDLED_FILE.test(run)) continue;
    const words = isBase64 || (run.length >= 16 && isOneId(run, 0.35)) ? /^.+/g : /(?<!%\w?)[\w-]{6,}/g;
    for (const { 0: word, index: inRun } of run.matchAll(words)) {
      for (const { 0: text, index: inWord } of word.matchAll(isOneId(word, 0) ? /^.+/g : /[^\W_]+/g)) {
        const start = from + index + inRun + inWord;
        const asTime = text.length === 8 ? timeSlot(text, start, role, clock) : [];
        const kind = asTime.length === 0 && kindOfRun(text, role);
        slots.push(...(kind ? [{ kind, text, start }] : asTime));
      }
    }
  }
  return slots;
}

/** But `order_01J9…` is a word and an id in capitals, and a JWT has parts that a server wrote. */
function isOneId(text: string, leastRate: number): boolean {
  const hasBothCases = /[a-z]/.test(text) && /[A-Z]/.test(text.replace(/%2[BF]/g, ''));
  return (
    hasBothCases && !/^[a-z]+[-_][A-Z\d]{20,}$|^eyJ/.test(text) && (leastRate === 0 || breakRate(text) >= leastRate)
  );
}

function kindOfRun(text: string, role: Role): 'hex' | 'random' | undefined {
  const shortest = role === 'chosen' ? 16 : role === 'id' || role === 'nonce' ? 6 : 8;
  if (text.length < shortest || text.length > LONGEST_ID || /^\d+$|^0x/.test(text) || !isVaried(text)) return undefined;
  // Order numbers and booking codes are short and in capitals.
  if (!/[a-z]/.test(text) && text.length < 20) return undefined;
  if (text.length >= 8 && /^[\da-f]+$/i.test(text) && /\d/.test(text)) return 'hex';
  return breakRate(text) >= 0.2 && breaksIn(text) >= 2 && textInBase64(text) === undefined ? 'random' : undefined;
}

function alphabetOf(id: string): RegExp {
  if (!/[a-z]/.test(id)) return /^[A-Z\d]+$/;
  return /[A-Z]/.test(id) ? /^[\w+/.~%-]+$/ : /^[a-z\d]+$/;
}

/** Two draws have little in common, but for a leading time. Two codes from a list differ in a place or two. */
function isUnlike(a: string, b: string): boolean {
  return (
    Math.abs(a.length - b.length) <= Math.max(3, a.length / 3) && placesThatDiffer(a, b) >= Math.min(8, a.length / 2)
  );
}
