import type { Explanation } from '../matching/explanation';
import type { FrameRequest } from '../protocols/frames';
import type { Dialect } from '../protocols/protocol';
import type { Closest } from '../replay/closest';
import { describeCall } from './describe-call';
import { RECORD_AGAIN, adviceOn } from './miss-advice';

export interface SocketMiss {
  url: string;
  sent: FrameRequest;
  closest: Closest | undefined;
  dialect: Dialect;
  /** Where the recorded socket is from. */
  facts: Explanation['facts'];
}

export function explainSocketMiss({ url, sent, closest, dialect, facts = [] }: SocketMiss): Explanation {
  const nothingSent = `The page sent nothing on this socket when it was recorded. If that has changed, ${RECORD_AGAIN}.`;
  return {
    headline: `No recorded answer to a message on ${url}`,
    facts: [['sent', describeCall(sent, undefined)], ...facts],
    closest: closest && {
      line: describeCall(closest.turn.request, undefined),
      differences: closest.differences,
      expectedAs: 'recorded',
    },
    advice: dialect.whyNoReplay ?? (closest ? adviceOn(closest) : nothingSent),
    quotes: closest?.turn.request,
  };
}
