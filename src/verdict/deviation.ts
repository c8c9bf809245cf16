import { shorten } from '../base/text';
import { Turn } from '../conversation/turn';
import type { Explanation } from '../matching/explanation';
import { describeCall } from './describe-call';
import { RECORD_AGAIN } from './miss-advice';
import { quoted, specFor } from './option-text';

/** A request that got a recorded answer, though the backend might have answered it otherwise. */
export interface Deviation {
  /** The recorded request that it is about. */
  turn: Turn;
  /** Absent for a write that never came. */
  sending?: Sending;
  /** Equal for deviations that have one cause, of which only the first is told. */
  topic: string;
  explanation: Explanation;
  /** The recording lacks the facts to be sure, so this is a warning whatever the options say. */
  isUnsure?: boolean;
}

/** A request or a message of this run that replay has answered. Times are by `moment`. */
export interface Sending {
  turn: Turn;
  sentAt: number;
  answeredAt?: number;
  /** The recording had no turn left for it. */
  isSurplus: boolean;
  idempotencyKey: string | undefined;
}

export interface Wording {
  /** Follows the request's line. */
  headline: string;
  recorded: string;
  happened: string;
  likelyBug: string;
  /** The one option that accepts it, as it is written in a config. Absent if it would only hide a wrong answer. */
  option?: string;
  /** Whether recording again helps, if the page is right. */
  canRecord?: boolean;
}

/** Makes the deviations of one conversation. */
export class Deviations {
  constructor(private readonly baseUrl: string | undefined) {}

  line({ request, entry, message }: Turn): string {
    const line = describeCall(request, this.baseUrl);
    return message ? `${shorten(line, 160)} on ${entry.request.url}` : line;
  }

  of(about: Sending | Turn, topic: string, wording: Wording): Deviation {
    const { headline, recorded, happened, likelyBug, option, canRecord = true } = wording;
    const [turn, sending] = about instanceof Turn ? [about] : [about.turn, about];
    const fixes = [canRecord && RECORD_AGAIN, option && `set ${option}`].filter(Boolean);
    const explanation: Explanation = {
      headline: `Deviation: ${this.line(turn)} ${headline}`,
      facts: [
        ['recorded', recorded],
        ['this run', happened],
      ],
      advice: `${likelyBug} If the page is right, ${fixes.join(', or ')}.`,
      quotes: turn.request,
    };
    return { turn, sending, topic, explanation };
  }

  /** The option that frees a request from all checks. */
  ignoring(turn: Turn): string {
    return `ignore: { requests: [${this.#specFor(turn)}] }`;
  }

  asRead(turn: Turn): string {
    return `reads: [${this.#specFor(turn)}]`;
  }

  #specFor({ request, message, ids }: Turn): string {
    return specFor(message?.socket.request ?? request, this.baseUrl, ids.split(','));
  }
}

export function ignoringHeader(name: string): string {
  return `ignore: { headers: [${quoted(name)}] }`;
}
