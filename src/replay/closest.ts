import { distance } from 'fastest-levenshtein';
import { minBy } from '../base/collections';
import { plainField } from '../conversation/fields';
import { forShow } from '../conversation/pattern';
import type { Turn } from '../conversation/turn';
import type { HttpRequest } from '../http/message';
import { isSocketUrl } from '../http/socket';
import type { Difference } from '../matching/difference';
import { remoteness } from '../matching/matcher';
import { isFrame } from '../protocols/frames';
import type { Conversation, Question } from './conversation';
import { differsByAge } from './dates';
import { Series } from './series';

/** The recorded request that a missed one was most likely meant to be, and what is known of why it is not. */
export interface Closest {
  turn: Turn;
  sent: HttpRequest;
  differences: Difference[];
  /** The missed request is this call of a batch. */
  call?: { number: number; of: number };
  /**
   * `header`: only a header tells the recorded requests apart. `given`: a server gave the recorded or the sent value.
   * `bound`: the recorded value stands for another one already. `choice`: the field picks among recorded answers.
   * `clock`: the dates differ by the recording's age.
   */
  cause?: 'header' | 'given' | 'bound' | 'choice' | 'clock';
}

/** In `remoteness`, a field that differs counts 1. An unused entry is likelier even with one more of those. */
const USED = 1.5;
const BORROWED = 2;

export function closestTurn(conversations: Conversation[], question: Question): Closest | undefined {
  const sent = question.request;
  for (const conversation of conversations) {
    const conflict = conversation.seriesFor(question);
    if (conflict && !(conflict instanceof Series))
      return { turn: conflict.turn, sent, differences: [conflict.difference], cause: 'header' };
  }
  const isOfSameSort = ({ request }: Turn) =>
    isFrame(sent)
      ? request.method === sent.method
      : !isFrame(request) && isSocketUrl(request.url) === isSocketUrl(sent.url);
  const all = conversations.flatMap((conversation, place) =>
    conversation.turns.filter(isOfSameSort).map((turn) => ({
      conversation,
      turn,
      place,
      differences: conversation.compare(turn, question).differences,
    })),
  );
  const nearest = all.reduce((least, { differences }) => Math.min(least, remoteness(differences)), Infinity);
  const near = all.filter(({ differences }) => remoteness(differences) <= nearest + USED + BORROWED);
  const best = minBy(
    near,
    ({ turn, place, differences }) =>
      remoteness(differences) + unlikeness(differences) + (turn.isUsed ? USED : 0) + (place > 0 ? BORROWED : 0),
  );
  if (!best) return undefined;
  const { conversation, turn, differences } = best;
  const rivals = near.filter(
    (other) =>
      other.turn.digest !== turn.digest &&
      other.differences.every(({ field }) => differences.some((own) => own.field === field)) &&
      other.differences.some(
        ({ field, expected }) => differences.find((own) => own.field === field)!.expected !== expected,
      ),
  );
  // A counter or a nonce tells entries apart too. A word does not change by itself, nor a value that has just matched.
  const isChoice = rivals.some(
    (rival) => rival.turn.isUsed || rival.differences.every(({ expected }) => !/\d/.test(String(expected))),
  );
  const asSent = differences.map((each) => ({
    ...each,
    actual: question.fields.values.get(each.field) ?? each.actual,
  }));
  const cause = causeIn(conversation, turn, question, differences) ?? (isChoice ? 'choice' : undefined);
  return { turn, sent, differences: asSent.map(forShow), cause };
}

function causeIn(
  conversation: Conversation,
  turn: Turn,
  question: Question,
  differences: Difference[],
): Closest['cause'] {
  const { values } = conversation;
  const slots = conversation.indexFor(question.read).slotsOf(turn).inValues;
  const isBound = ({ field }: Difference) => slots.get(field)?.some(({ text }) => values.bindings.isIdentity(text));
  const isGivenId = (value: string) => value.length >= 6 && /\d/.test(value) && values.wasGiven(value);
  const hasGivenId = ({ field, expected, actual }: Difference) => {
    const [then, now] = [expected, actual].map((value) =>
      plainField((value as string | undefined) ?? '').split(field === 'path' ? '/' : '\0'),
    );
    return (
      then!.length === now!.length &&
      then!.some((piece, index) => piece !== now![index] && (isGivenId(piece) || isGivenId(now![index]!)))
    );
  };
  if (differences.length === 0) return undefined;
  if (differences.some((each) => differsByAge(each, question.clock.now - turn.clock.now))) return 'clock';
  return differences.every(hasGivenId) ? 'given' : differences.every(isBound) ? 'bound' : undefined;
}

/** Under 1: it only decides between requests that differ in as many fields. */
function unlikeness(differences: Difference[]): number {
  const ofOne = ({ expected, actual }: Difference) => {
    const [a, b] = [expected, actual].map((value) => ((value as string | undefined) ?? '').slice(0, 200));
    return distance(a!, b!) / Math.max(a!.length, b!.length, 1);
  };
  return differences.reduce((sum, each) => sum + ofOne(each), 0) / (differences.length + 1);
}
