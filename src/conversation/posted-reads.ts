import { countBefore, groupBy } from '../base/collections';
import { splitUrl } from '../http/url';
import { callIn } from '../protocols/calls';
import { EPOCH_TIME, ISO_TIME } from '../values/times';
import { NEIGHBOURS } from './causes';
import { keyOf, type FieldReader } from './fields';
import { Turn } from './turn';

/** It takes two equal answers and then another one. */
const FEWEST = 3;

/**
 * The POSTs that the recording shows to be reads: the same request got the same answer twice running, and its answer
 * changed only after another write. A write that counts, toggles or appends changes its own answer.
 */
export function postedReadsAmong(turns: Turn[], read: FieldReader): Turn[] {
  const writes = turns.filter((turn) => turn.isWrite && turn.entry.har._sentAt !== undefined);
  const posts = writes.filter(({ request, isAnswered }) => request.method === 'POST' && isAnswered);
  const atOneUrl = [...groupBy(posts, ({ request }) => splitUrl(request.url).path).values()].filter(
    ({ length }) => length >= FEWEST,
  );
  const alike = atOneUrl.flatMap((group) => [
    ...groupBy(group, (turn) => withoutIdsAndTimes(keyOf(read(turn.request)))).values(),
  ]);
  return alike.flatMap((series) => {
    if (series.length < FEWEST || series.some(({ status }) => status !== 200)) return [];
    const own = new Set(series);
    const hasWriteBetween = (earlier: Turn, later: Turn) => {
      const end = countBefore(writes, later.answeredAt, ({ sentAt }) => sentAt);
      return writes
        .slice(Math.max(0, end - NEIGHBOURS), end)
        .some((write) => !own.has(write) && write.answeredAt > earlier.sentAt);
    };
    const steps = series.slice(1).map((turn, index) => ({ turn, previous: series[index]! }));
    const changes = steps.filter(({ turn, previous }) => answerOf(turn) !== answerOf(previous));
    const isRead =
      changes.length > 0 &&
      changes.length < steps.length &&
      changes.every(({ turn, previous }) => hasWriteBetween(previous, turn));
    return isRead ? series : [];
  });
}

function answerOf(turn: Turn): string {
  const number = callIn(turn.request)?.number;
  return withoutIdsAndTimes(number ? number.putInto(turn.answerText, '0') : turn.answerText, 'times');
}

function withoutIdsAndTimes(text: string, only?: 'times'): string {
  const timeless = text.replace(new RegExp(`${ISO_TIME.source}|\\b${EPOCH_TIME.source}\\b`, 'g'), '');
  return only ? timeless : timeless.replace(/(?<=(request|trace|correlation)_?id\0)[^\0]+/gi, '');
}
