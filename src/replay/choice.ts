import type { Turn } from '../conversation/turn';

/** The turn that answers a request, and what has to happen before it does. */
export interface Choice {
  turn: Turn;
  /** The answer waits for these, for at most `ms`. A feed's answer waits on for a write that must come. */
  waitsFor?: { turns: Turn[]; ms: number; isFeed: boolean };
  /** The answer waits this long in any case. */
  pauseMs?: number;
  /** The choice is made again after the pause, unless the page has dropped the request by then. */
  instead?: () => Choice;
  /** No answer comes. */
  staysPending?: boolean;
  /** The turn has answered before, and its cause or its successor is not in the recording. */
  isRepeat?: boolean;
  /** Writes that replay has just stopped waiting for. */
  givenUp?: Turn[];
  /** Telemetry that came before this answer when it was recorded. */
  passedOver?: Turn[];
}

/** Gives out the answers that one request got. */
export interface Order {
  next(): Choice;
}
