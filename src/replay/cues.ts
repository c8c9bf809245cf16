import type { Turn } from '../conversation/turn';
import type { Content, Place } from '../formats/format';
import { searchableText } from '../formats/views';
import type { Conversation } from './conversation';
import { LATE_MS } from './progress';

/** How long a frame that is missing may be behind one that was recorded after it. */
const OUT_OF_TURN_MS = 250;
/** After this long with nothing going on, a message is the server's own doing, and comes at its own time. */
const QUIET_MS = 1000;

/** Something that the server did on a connection, and what the page had done before it. */
export interface Cue {
  at: number;
  /** Undefined for the connection's end. */
  data?: Content;
  place?: Place;
  /** The page's frames on this socket since the cue before. */
  frames?: Turn[];
  /** It is the result of a call, and so has a cause however late it came. */
  isResult?: boolean;
  /** It only keeps a stream open, and breaks no quiet. */
  isFiller?: boolean;
}

export interface Stage<C extends Cue = Cue> {
  play(cue: C): void;
  /** Whether the page has sent the frame on this very connection. */
  hasSent?(frame: Turn): boolean;
  /** The recorded time of the latest frame that the page has sent on it. */
  sentUpTo?(): number;
  /** The option `timing`. */
  pace: ((recordedMs: number) => unknown) | undefined;
  onGivenUp(turn: Turn): void;
  /** Aborted when nobody listens any more. */
  left: AbortSignal;
}

/** Plays each cue once what led to it has happened. `waitsForReads` is for a connection that carries news. */
export async function playCues<C extends Cue>(
  cues: C[],
  connection: Turn,
  conversation: Conversation,
  stage: Stage<C>,
  waitsForReads: boolean,
): Promise<void> {
  const { progress, finder } = conversation;
  const { left } = stage;
  const credited = new Set<Turn>();
  const unsent = ({ frames = [] }: Cue) => frames.filter((frame) => !stage.hasSent!(frame));

  let quietFrom = connection.answeredAt;

  async function keepQuiet({ at, frames = [] }: C, causes: Turn[]): Promise<void> {
    // Another tool's export was made by hand, with a person's pauses.
    if (!finder || connection.entry.har._sentAt === undefined || at - quietFrom < QUIET_MS) return;
    if (causes.some((cause) => credited.has(cause))) return;
    const quiet = at - Math.max(quietFrom, finder.lastActivityBefore(connection, at), ...frames.map(sentAtOf));
    if (quiet >= QUIET_MS) await progress.until(quiet, () => (stage.sentUpTo?.() ?? -Infinity) > at, left);
  }

  /** Waits until the `awaited` are late, and on for as long as one of them is worth it. */
  async function comesTrue(isReady: () => boolean, dueInMs: number, awaited: Turn[]): Promise<boolean> {
    if (await progress.until(dueInMs + LATE_MS, isReady, left)) return true;
    if (left.aborted || !progress.isWorthWaitingFor(awaited)) return false;
    await progress.until(Infinity, () => !progress.isWorthWaitingFor(awaited), left);
    return progress.until(LATE_MS, isReady, left);
  }

  async function playOne(cue: C, from: number): Promise<void> {
    const textOf = () => (cue.data && cue.place ? searchableText(cue.data, cue.place) : '');
    const causes = [
      ...(finder?.ofMessage(connection, textOf, from, cue.at, credited) ?? []),
      ...((waitsForReads && finder?.firstReadsBetween(connection, from, cue.at)) || []),
    ];
    const isReady = () => unsent(cue).length === 0 && !causes.some((cause) => progress.isMissing(cause));
    const awaited = [...causes, ...(cue.frames ?? [])];
    const due = Math.max(from, ...awaited.map(sentAtOf));
    if (!isReady() && !(await comesTrue(isReady, due - from, awaited)) && !left.aborted)
      for (const turn of [...unsent(cue), ...progress.giveUp(causes)]) stage.onGivenUp(turn);
    // The time until the connection opened has been waited for already.
    const pause = Math.max(0, cue.at - Math.max(due, connection.answeredAt));
    if (stage.pace && !left.aborted) await stage.pace(Math.round(pause));
    else if (waitsForReads && !cue.isResult && !cue.isFiller) await keepQuiet(cue, causes);
    if (!cue.isFiller) quietFrom = cue.at;
    if (!left.aborted) stage.play(cue);
  }

  async function playAll(group: C[], from: number): Promise<void> {
    for (const cue of group) {
      await playOne(cue, from);
      from = cue.at;
    }
  }

  // An answer to a frame never comes unasked. If the page has gone on without that frame, so do the other answers.
  let from = connection.sentAt;
  const parked: Promise<void>[] = [];
  for (const group of byQuestion(cues)) {
    const first = group[0]!;
    const isAsked = () => !first.frames?.length || unsent(first).length < first.frames.length;
    if (!isAsked())
      await progress.until(Infinity, () => isAsked() || stage.sentUpTo!() > first.frames![0]!.sentAt, left);
    const start = from;
    if (isAsked() || (await progress.until(OUT_OF_TURN_MS, isAsked, left))) await playAll(group, start);
    else parked.push(progress.until(Infinity, isAsked, left).then(() => playAll(group, start)));
    from = group.at(-1)!.at;
  }
  await Promise.all(parked);
}

const sentAtOf = ({ sentAt }: Turn) => sentAt;

/** Each group starts with a cue that follows frames of the page. */
function byQuestion<C extends Cue>(cues: C[]): C[][] {
  const groups: C[][] = [];
  for (const cue of cues) {
    if (groups.length === 0 || cue.frames?.length) groups.push([cue]);
    else groups.at(-1)!.push(cue);
  }
  return groups;
}
