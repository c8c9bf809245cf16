import type { Explanation } from '../matching/explanation';
import { RECORD_AGAIN } from './miss-advice';

/** The one warning for a recording that cannot be judged in full. `doubts` are the headlines of what it leaves open. */
export function explainLackOfFacts(doubts: string[]): Explanation {
  return {
    headline: 'The recording lacks the facts to judge this run in full',
    facts: doubts.map((doubt) => ['unsure', doubt]),
    advice: `It does not say which writes are due, or which headers CORS allows. To have those checked, ${RECORD_AGAIN}.`,
  };
}
