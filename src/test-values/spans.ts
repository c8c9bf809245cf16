import { isDeepStrictEqual } from 'node:util';
import { minBy } from '../base/collections';
import type { TestValues } from '../har/format';
import type { Binding } from '../replay/bindings';
import { formsOf } from './forms';
import { AT_LOAD, OWN, sourceIn } from './ledger';
import { sightingsOf, type Sighting, type TrafficText } from './sightings';

export interface Place {
  scope: string;
  key: string;
  index: number;
}

export type Span = Place & Sighting & { value: unknown };

/** A piece of this length is a name by itself, and is replaced in whatever word it stands. */
const TELLING_LENGTH = 6;

export function drawsIn(values: TestValues): (Place & { value: unknown })[] {
  return Object.entries(values).flatMap(([scope, byKey]) =>
    Object.entries(byKey).flatMap(([key, list]) => list.map((value, index) => ({ scope, key, index, value }))),
  );
}

export function valueAt(values: TestValues, { scope, key, index }: Place): unknown {
  return values[scope]?.[key]?.[index] ?? undefined;
}

/** Which draw each stretch of some traffic came from. The longer stretch wins, and then the scenario's own draw. */
export function spansOf(values: TestValues, text: TrafficText, counts: (draw: Place) => boolean = () => true): Span[] {
  const rank = ({ scope }: Place) => [AT_LOAD, OWN].indexOf(scope);
  const candidates = drawsIn(values)
    .filter(counts)
    .flatMap(({ value, ...place }) =>
      sightingsOf(sourceIn(place.key), value, text, ({ isCoarse }) => !isCoarse || rank(place) >= 0).map((each) => ({
        ...place,
        ...each,
        value,
      })),
    );
  const taken = { asked: new Uint8Array(text.asked.length), answered: new Uint8Array(text.answered.length) };
  return candidates
    .sort((a, b) => b.length - a.length || rank(b) - rank(a))
    .filter(
      ({ side, at, length }) =>
        !taken[side].subarray(at, at + length).includes(1) && taken[side].fill(1, at, at + length),
    );
}

export function differ(recorded: TestValues, current: TestValues): boolean {
  return drawsIn(recorded).some((draw) => {
    const now = valueAt(current, draw);
    return draw.value !== null && now !== undefined && !isDeepStrictEqual(now, draw.value);
  });
}

/**
 * What each made-up word of recorded traffic is in a run that has drawn other values: `user1734`, say, is `user1799`.
 * `fresh` is that run's traffic, where it is known already.
 */
export function bindingsOf(spans: Span[], text: TrafficText, current: TestValues, fresh?: TrafficText): Binding[] {
  const pairs = new Map<string, string>();
  const add = (then: string, now: string) => void (pairs.has(then) || pairs.set(then, now));
  for (const side of ['asked', 'answered'] as const) {
    const whole = text[side];
    const sorted = spans.filter((span) => span.side === side).sort((a, b) => a.at - b.at);
    let word: { start: number; now: string } | undefined;
    sorted.forEach((span, place) => {
      const end = span.at + span.length;
      const then = whole.slice(span.at, end);
      const now = pieceIn(current, span, then, fresh?.[side]) ?? then;
      if (span.length >= TELLING_LENGTH) add(then, now);
      const before = /[a-z\d]*$/i.exec(whole.slice(Math.max(0, span.at - 40), span.at))![0];
      word ??= { start: span.at - before.length, now: before };
      // `${Date.now()}${suffix}` is one word with two draws in it.
      const nextAt = sorted[place + 1]?.at ?? Infinity;
      const after = /^[a-z\d]*/i.exec(whole.slice(end, Math.min(nextAt, end + 40)))![0];
      word.now += now + after;
      if (end + after.length === nextAt) return;
      add(whole.slice(word.start, end + after.length), word.now);
      word = undefined;
    });
  }
  return [...pairs]
    .filter(([then, now]) => then !== now && now !== '')
    .map(([recorded, now]) => ({ field: 'a value of the test', recorded, current: now, isIdentity: true }));
}

/** `ada-king` does not show whether its slug drops an apostrophe or parts the words there. The fresh `o-brien` does. */
function pieceIn(current: TestValues, span: Span, then: string, fresh = ''): string | undefined {
  const source = sourceIn(span.key);
  const forms = formsOf(source, valueAt(current, span));
  const likeliest = forms.get(span.form)?.text.slice(span.from, span.to);
  const others = [...formsOf(source, span.value)].flatMap(([name, { text, cut }]) => {
    const from = cut === 'whole' ? (text === then ? 0 : -1) : text.indexOf(then);
    const to = from + then.length;
    return from < 0 ? [] : (forms.get(name)?.text.slice(from, to === text.length ? undefined : to) ?? []);
  });
  const sent = [likeliest ?? '', ...others].filter((piece) => piece !== '' && fresh.includes(piece));
  return minBy(sent, ({ length }) => -length) ?? likeliest;
}
