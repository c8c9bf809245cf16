import { byText } from '../base/collections';
import { isNamedHeartbeat } from '../conversation/heartbeats';
import type { RecordedSocket, Said } from '../conversation/recorded-socket';
import type { Ending } from '../conversation/turn';
import { NetworkError, type Flow } from '../http/message';
import { MessageView } from '../protocols/message-view';
import { placeOfValue } from '../protocols/places';

/* What timing alone decides about a connection, taken out before two answers are compared. */

const PROMPTLY_MS = 250;

/**
 * A page that leaves a stream as soon as it has the last piece races with the server's end, so the stream is open in
 * one run and complete in the next. Gives both without their ends if that may be all, and else as they are.
 */
export function withoutRacedEnds(...outcomes: Ending[]): Ending[] {
  const flows = outcomes.map((outcome) => (outcome instanceof NetworkError ? undefined : outcome.flow));
  const isPrompt = ({ pieces, endAt }: Flow) => endAt - (pieces.at(-1)?.at ?? -Infinity) < PROMPTLY_MS;
  const isRace =
    flows.some((flow) => flow?.isLeft && isPrompt(flow)) &&
    flows.every((flow) => !flow || flow.end === 'open' || (flow.end === 'complete' && isPrompt(flow)));
  return outcomes.map((outcome) => (isRace && 'body' in outcome ? { ...outcome, flow: undefined } : outcome));
}

/**
 * What the server said, without its numbers. The results of calls that ran side by side come in either order, so they
 * are put after the rest in the order of their content. A lone `ping` proves no pace, and is no change either.
 */
export function comparedMessages(socket: RecordedSocket): MessageView[] {
  const said = socket.fromServer.filter(({ view }) => !isNamedHeartbeat(view));
  const callOf = ({ call }: Said) =>
    socket
      .unnumbered(call!.view)
      .data.toString('latin1')
      .replace(/[\w-]*\d[\w-]*/g, '');
  const results = said.filter(({ isResult }) => isResult).map((message) => ({ message, key: callOf(message) }));
  const sorted = results.sort((a, b) => byText(a.key, b.key)).map(({ message }) => message);
  return [...said.filter(({ isResult }) => !isResult), ...sorted].map(({ view }) => socket.unnumbered(view));
}

/** Comments, and events that are named as heartbeats. */
export function withoutKeepAlives(stream: Buffer): Buffer {
  const events = stream
    .toString('latin1')
    .replace(/^:.*\r?\n/gm, '')
    .split(/(?:\r?\n){2,}/);
  const isBeat = (event: string) =>
    event
      .split(/\r?\n/)
      .some(
        (line) =>
          /^(event|data): ?\S/.test(line) &&
          isNamedHeartbeat(new MessageView('server', line.replace(/^\w+: ?/, ''), placeOfValue())),
      );
  return Buffer.from(
    events
      .map((event) => event.trim())
      .filter((event) => event && !isBeat(event))
      .join('\n\n'),
    'latin1',
  );
}
