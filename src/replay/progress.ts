import { Changes } from '../base/waiting';
import { SIDE_BY_SIDE_MS } from '../conversation/causes';
import type { Turn } from '../conversation/turn';

/** A request is late when it has not come this long after it did while recording. */
export const LATE_MS = 2000;

/** Which of a scenario's recorded requests have come in this run. */
export class Progress {
  readonly #states = new Map<Turn, 'sent' | 'answered' | 'given up'>();
  readonly #changes = new Changes();
  #isStopped = false;

  /** `mustCome` tells a write without which the scenario fails. */
  constructor(private readonly mustCome: (write: Turn) => boolean = () => false) {}

  note(turn: Turn, state: 'sent' | 'answered'): void {
    if (this.#states.get(turn) !== 'answered') this.#states.set(turn, state);
    this.#changes.announce();
  }

  hasCome(turn: Turn): boolean {
    return (this.#states.get(turn) ?? 'given up') !== 'given up';
  }

  isMissing(turn: Turn): boolean {
    return !this.#states.has(turn);
  }

  /** Whether `cause` has got as far as it had when `turn` was sent. */
  hasReached(cause: Turn, turn: Turn): boolean {
    const state = this.#states.get(cause);
    return state !== undefined && (state !== 'sent' || !cause.isAnswered || cause.answeredAt > turn.sentAt);
  }

  /**
   * Whether an effect of these causes has to wait on, however late they are. The test may only be slow, and going on
   * without a write that must come saves nothing. But a page that has sent one of two writes that were recorded side
   * by side may now be waiting for that one's effect before it sends the other.
   */
  isWorthWaitingFor(causes: Turn[]): boolean {
    const isBesideOneSent = ({ sentAt }: Turn) =>
      causes.some((other) => other.isWrite && this.hasCome(other) && Math.abs(other.sentAt - sentAt) < SIDE_BY_SIDE_MS);
    return causes.some(
      (cause) => cause.isWrite && this.isMissing(cause) && !isBesideOneSent(cause) && this.mustCome(cause),
    );
  }

  /** Nothing waits for these again. Returns those that were missing. */
  giveUp(turns: Turn[]): Turn[] {
    const missing = turns.filter((turn) => this.isMissing(turn));
    for (const turn of missing) this.#states.set(turn, 'given up');
    this.#changes.announce();
    return missing;
  }

  /** Resolves with those that were given up on. `isPatient` waits beyond `ms` for a write that is worth it. */
  async waitFor(turns: Turn[], ms: number, isPatient = false): Promise<Turn[]> {
    const isOver = () => this.#isStopped || !turns.some((turn) => this.isMissing(turn));
    if (!(await this.#changes.until(ms, isOver)) && isPatient && this.isWorthWaitingFor(turns)) {
      await this.#changes.until(Infinity, () => this.#isStopped || !this.isWorthWaitingFor(turns));
      await this.#changes.until(LATE_MS, isOver);
    }
    return this.#isStopped ? [] : this.giveUp(turns);
  }

  /** Waits for at most `ms`, which may be Infinity. Resolves with whether `holds` is true. */
  async until(ms: number, holds: () => boolean, left: AbortSignal): Promise<boolean> {
    const wake = () => this.#changes.announce();
    left.addEventListener('abort', wake);
    await this.#changes.until(ms, () => left.aborted || holds());
    left.removeEventListener('abort', wake);
    return holds();
  }

  async pause(ms: number): Promise<void> {
    await this.#changes.until(ms, () => this.#isStopped);
  }

  stop(): void {
    this.#isStopped = true;
    this.#changes.announce();
  }
}
