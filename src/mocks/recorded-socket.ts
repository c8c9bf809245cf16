import { frameRequest } from '../conversation/frames';
import { NetworkError } from '../http/message';
import { BROKEN_OFF } from '../http/socket';
import { Explained, type Explanation } from '../matching/explanation';
import type { Stage } from '../replay/cues';
import type { Playback } from '../replay/playback';
import { SocketReplay } from '../replay/socket-replay';
import { describeCall } from '../verdict/describe-call';
import { RECORD_AGAIN, adviceOn } from '../verdict/miss-advice';
import type { ServerEnd } from './mock';

/** Puts a recorded socket at the server's end of the page's. `facts` say where it is from. */
export function serveRecordedSocket(
  playback: Playback,
  end: ServerEnd,
  stage: Pick<Stage, 'pace' | 'onGivenUp'>,
  facts: Explanation['facts'],
): void {
  if (playback.staysPending) return;
  const call = playback.calls[0]!;
  const { url } = call.question.request;
  const handshake = playback.ending(url, stage);
  if (handshake instanceof NetworkError) return end.close(BROKEN_OFF);
  const replay = new SocketReplay(call, {
    ...stage,
    left: end.closed,
    send: (data) => end.send(data),
    close: (closing) => end.close(closing),
    onIncomplete: (why) =>
      end.blame(
        new Explained({
          headline: `The socket ${url} cannot be replayed to its end: ${why}`,
          facts,
          advice: 'Mock it, or add it to allow.',
        }),
      ),
  });
  end.onMessage((data) => {
    const result = replay.receive(data);
    if (Array.isArray(result)) return result.forEach((binding) => end.note(binding));
    const { closest } = result;
    const sent = frameRequest(0, data);
    const explanation: Explanation = {
      headline: `No recorded answer to a message on ${url}`,
      facts: [['sent', describeCall(sent, undefined)], ...(facts ?? [])],
      closest: closest && {
        line: describeCall(closest.turn.request, undefined),
        differences: closest.differences,
        expectedAs: 'recorded',
      },
      advice: closest
        ? adviceOn(closest)
        : `The page sent nothing on this socket when it was recorded. If that has changed, ${RECORD_AGAIN}.`,
      quotes: closest?.turn.request,
    };
    end.blame(new Explained(explanation));
  });
  end.accept(replay.protocolOf(handshake));
  replay.play().catch((error: unknown) => end.blame(error));
}
