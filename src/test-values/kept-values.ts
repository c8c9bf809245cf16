import type { TestValues } from '../har/format';
import { AT_LOAD, OWN, isSmall, sourceIn } from './ledger';
import { isShortId, showsAsId } from './renamed-ids';
import { sightingsOf, type TrafficText } from './sightings';
import { drawsIn, spansOf, type Place } from './spans';

export interface Evidence {
  /** The traffic as it travelled, with what was typed into password fields, and as it is saved. */
  raw: TrafficText;
  saved: TrafficText;
  /** What a hook makes up may be a secret that only later tests send. */
  isHook: boolean;
}

export const SECRET_SOURCE = /pass(word|phrase|code)|secret|token|jwt|\.pin\b|cvv/i;
/** A password that is built a character at a time takes at least this many draws at one place. */
const PASSWORD_DRAWS = 6;
/** Fewer characters than this are in the order of some draws by chance. */
const SPELLED_CHARACTERS = 8;

/** Those of a scenario's values that replay needs, and that give no secret away. */
export function valuesToKeep(all: TestValues, { raw, saved, isHook }: Evidence): TestValues {
  const nameOf = ({ scope, key, index }: Place) => `${scope}\0${key}\0${index}`;
  const shown = new Set(spansOf(all, saved).map(nameOf));
  const hidden = wordsOnlyIn(raw, saved);
  const kept: TestValues = {};
  for (const { value, ...place } of drawsIn(all)) {
    const { scope, key, index } = place;
    const source = sourceIn(key);
    const list = all[scope]![key]!;
    const isOwnOrLoad = scope === OWN || scope === AT_LOAD;
    const isShown = shown.has(nameOf(place)) || (isShortId(key, value) && showsAsId(String(value), saved));
    if (value === null || (!isShown && !isOwnOrLoad) || SECRET_SOURCE.test(source)) continue;
    if (longestSighting(source, value, raw) > longestSighting(source, value, saved)) continue;
    if (source === 'Math.random' && spellsAny(list as number[], index, hidden)) continue;
    const isTests = scope === OWN && !isHook && source !== 'crypto.bytes';
    const isHarmless = isSmall(source, value) || /^(Date|worker|faker\.date\..*)$/.test(source);
    // Three decimals pick the same item of a list, and are too few to make a password from.
    const asChoice = source === 'Math.random' && list.length < PASSWORD_DRAWS ? roughly(value as number) : undefined;
    const keptValue = isShown || isTests || isHarmless ? value : asChoice;
    if (keptValue === undefined) continue;
    const keptList = ((kept[scope] ??= {})[key] ??= []);
    while (keptList.length < index) keptList.push(null);
    keptList.push(keptValue);
  }
  return kept;
}

/** With a tail, so that a name made from it is as long as ever. */
function roughly(fraction: number): number {
  return (Math.floor(fraction * 1000) + 0.5) / 1000 + 1 / 7e9;
}

function longestSighting(source: string, value: unknown, text: TrafficText): number {
  return sightingsOf(source, value, text).reduce((longest, { length }) => Math.max(longest, length), 0);
}

function wordsOnlyIn(raw: TrafficText, saved: TrafficText): string[] {
  const kept = new Set(saved.asked.split('\n'));
  return raw.asked.split('\n').filter((line) => line.length >= PASSWORD_DRAWS && line.length <= 128 && !kept.has(line));
}

/**
 * Whether the draw at `index` picked a character of a secret, as in `alphabet[Math.floor(Math.random() * 62)]`. The
 * alphabet is not known, but it is in order: sorted by their draws, the digits, the capitals and the small letters ascend.
 */
function spellsAny(draws: number[], index: number, secrets: string[]): boolean {
  return secrets.some((secret) => {
    const size = Math.min(secret.length, SPELLED_CHARACTERS);
    for (let first = Math.max(0, index - size + 1); first <= index && first + size <= draws.length; first++)
      for (let start = 0; start + size <= secret.length; start++)
        if (isInOrder(secret.slice(start, start + size), draws.slice(first, first + size))) return true;
    return false;
  });
}

function isInOrder(text: string, draws: number[]): boolean {
  const sorted = [...text]
    .map((character, place) => ({ character, draw: draws[place]! }))
    .sort((a, b) => a.draw - b.draw);
  const letters = sorted
    .map(({ character }) => character)
    .join('')
    .replace(/[^a-z\d]/gi, '');
  const runs = letters.match(/[a-z]+|[A-Z]+|\d+/g) ?? [];
  // A keyboard's digits end with the zero.
  const ascends = (run: string) =>
    [...run.replace(/0+$/, '')].every((each, place) => place === 0 || run[place - 1]! <= each);
  return runs.length <= 3 && letters.length * 2 > text.length && runs.every(ascends);
}
