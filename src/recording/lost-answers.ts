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
    const error = fresh.ending();
    const isLost = fresh.isAnswered && error instanceof NetworkError && !(before.ending() instanceof NetworkError);
    return isLost ? { old: before.entry, error } : [];
  });
}
