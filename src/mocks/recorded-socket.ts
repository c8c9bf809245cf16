import { toArray } from '../base/collections';
import { NetworkError, headerOf } from '../http/message';
import { BROKEN_OFF, EXTENSIONS_HEADER } from '../http/socket';
import { Explained, type Explanation } from '../matching/explanation';
import type { Playback } from '../replay/playback';
import { SocketReplay, type SocketStage } from '../replay/socket-replay';
import { explainSocketMiss } from '../verdict/socket-miss';
import type { ServerEnd } from './mock';

/** Puts a recorded socket at the server's end of the page's. `facts` say where it is from. */
export function serveRecordedSocket(
  playback: Playback,
  end: ServerEnd,
  stage: Pick<SocketStage, 'pace' | 'onGivenUp' | 'onCall'>,
  facts: Explanation['facts'],
): void {
  if (playback.staysPending) return;
  const call = playback.calls[0]!;
  const { url } = call.question.request;
  const handshake = playback.ending(url, stage);
  const { closing, closeReply } = call.choice.turn.socket!.log;
  if (handshake instanceof NetworkError) return end.close({ ...BROKEN_OFF, events: closing?.events });
  const replay = new SocketReplay(call, {
    ...stage,
    left: end.closed,
    send: (data) => end.send(data),
    close: (closing) => end.close(closing),
    onBinding: (binding) => end.note(binding),
    onMiss(sent, closest) {
      const { dialect } = call.choice.turn.socket!.wire;
      end.blame(new Explained(explainSocketMiss({ url, sent, closest, dialect, facts })));
    },
    onIncomplete: (why) =>
      end.blame(
        new Explained({
          headline: `The socket ${url} cannot be replayed to its end: ${why}`,
          facts,
          advice: 'Mock it, or add it to allow.',
        }),
      ),
  });
  end.onMessage((data) => void replay.receive(data).catch((error: unknown) => end.blame(error)));
  end.accept(
    { protocol: replay.protocolOf(handshake), extensions: headerOf(handshake, EXTENSIONS_HEADER), closeReply },
    toArray(handshake.headers['set-cookie']),
  );
  replay.play().catch((error: unknown) => end.blame(error));
}
