import type { Turn } from '../conversation/turn';
import type { Choice, Order } from './choice';

/** The nth request gets the nth answer, and the last one repeats. A request stays pending only if it never got one. */
export class ByCount implements Order {
  readonly #turns: Turn[];
  #next = 0;

  constructor(turns: Turn[]) {
    const answered = turns.filter(({ isAnswered }) => isAnswered);
    this.#turns = answered.length > 0 ? answered : turns;
  }

  first(): Choice {
    return choose(this.#turns[0]!);
  }

  next(): Choice {
    while (this.#turns[this.#next]?.isUsed) this.#next++;
    const turn = this.#turns[this.#next];
    return turn ? choose(turn) : { ...choose(this.#turns.at(-1)!), isRepeat: true };
  }
}

function choose(turn: Turn): Choice {
  return { turn, staysPending: !turn.isAnswered };
}
