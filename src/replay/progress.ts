import { Changes } from '../base/waiting';
import type { Turn } from '../conversation/turn';

/** A request is late when it has not come this long after it did while recording. */
export const LATE_MS = 2000;

/** Which of a scenario's recorded requests have come in this run. */
export class Progress {
  readonly #states = new Map<Turn, 'sent' | 'answered' | 'given up'>();
  readonly #changes = new Changes();
  #isStopped = false;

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

  /** Nothing waits for these again. Returns those that were missing. */
  giveUp(turns: Turn[]): Turn[] {
    const missing = turns.filter((turn) => this.isMissing(turn));
    for (const turn of missing) this.#states.set(turn, 'given up');
    this.#changes.announce();
    return missing;
  }

  /** Resolves with those that were given up on. */
  async waitFor(turns: Turn[], ms: number): Promise<Turn[]> {
    await this.#changes.until(ms, () => this.#isStopped || !turns.some((turn) => this.isMissing(turn)));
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
