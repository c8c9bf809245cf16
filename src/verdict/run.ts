import { Turn } from '../conversation/turn';
import type { Sending } from './deviation';

/** Which recorded requests this run has sent, and when. */
export class Run {
  readonly sendings: Sending[] = [];
  readonly #firsts = new Map<Turn, Sending>();

  add(sending: Sending): void {
    this.sendings.push(sending);
    if (!this.#firsts.has(sending.turn)) this.#firsts.set(sending.turn, sending);
  }

  firstOf(turn: Turn): Sending | undefined {
    return this.#firsts.get(turn);
  }

  isAnswered(turn: Turn): boolean {
    return this.#firsts.get(turn)?.answeredAt !== undefined;
  }
}
