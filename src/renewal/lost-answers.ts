import type { Ending } from '../conversation/turn';
import type { Entry } from '../har/entry';
import { NetworkError } from '../http/message';
import { Rehearsal, type RehearsalRules } from './rehearsal';

export interface LostAnswer {
  old: Entry;
  error: NetworkError;
}

/** The good answers that network errors would replace. A page may swallow those, so a run with no backend can pass. */
export function lostAnswers(old: Entry[], attempted: Entry[], rules: RehearsalRules): LostAnswer[] {
  return [...new Rehearsal(old, attempted, rules).partners].flatMap(([fresh, before]) => {
    const error = fresh.isAnswered ? errorIn(fresh.ending()) : undefined;
    return error && !errorIn(before.ending()) ? { old: before.entry, error } : [];
  });
}

/** A body that broke off counts as one. */
export function errorIn(ending: Ending | undefined): NetworkError | undefined {
  return ending instanceof NetworkError
    ? ending
    : ending?.flow?.end === 'broken'
      ? new NetworkError('failed')
      : undefined;
}
