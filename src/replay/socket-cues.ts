import { SIDE_BY_SIDE_MS } from '../conversation/causes';
import { RecordedSocket, type Said } from '../conversation/recorded-socket';
import { Turn } from '../conversation/turn';
import type { Cue } from './cues';

export interface SocketCue extends Cue {
  message?: Said;
}

/** What the server did on a socket, each with the page's messages that it has to wait for. */
export function cuesOf({ messages, log: { closing } }: RecordedSocket): SocketCue[] {
  const cues: SocketCue[] = [];
  let since: Said[] = [];
  for (const message of messages) {
    const { view, at, call, isResult } = message;
    if (view.from === 'page') {
      since.push(message);
      continue;
    }
    // Calls that ran side by side may start in either order, so a result waits for its own call and not for the others.
    const isBeside = (other: Said) =>
      other !== call &&
      other.replies.some((reply) => reply.isResult && reply.at >= at) &&
      (!other.turn!.isWrite || Math.abs(other.at - call!.at) < SIDE_BY_SIDE_MS);
    const later = isResult || (call && !call.turn!.isWrite) ? since.filter(isBeside) : [];
    const awaited = since.filter((other) => !later.includes(other) && !(other === call && isRepeatedRead(call.turn!)));
    cues.push({ at, data: view.data, place: view.place, message, isResult, frames: awaited.map(({ turn }) => turn!) });
    since = later;
  }
  return closing?.by === 'server' ? [...cues, { at: closing.at, frames: since.map(({ turn }) => turn!) }] : cues;
}

/** The page may read more or less often than it did, so nothing waits for a read but the first of its kind. */
export function isRepeatedRead(turn: Turn): boolean {
  return !turn.isWrite && turn.previousOfKind !== undefined;
}
