const TICK_MS = 50;

/**
 * Calls `onEnd` after `ms`, and returns how to cancel that. A stall of the process counts as one tick: Node runs timers
 * before it reads sockets, so a plain timer would give up on an answer that has already come.
 */
export function countDown(ms: number, onEnd: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (left: number) => {
    timer = left > TICK_MS ? setTimeout(wait, TICK_MS, left - TICK_MS) : setTimeout(onEnd, left);
  };
  if (ms !== Infinity) wait(ms);
  return () => clearTimeout(timer);
}

/** Resolves as `work` does, or with undefined once `ms` have passed. */
export function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = countDown(ms, () => resolve(undefined));
    void work.then(resolve, reject).then(cancel);
  });
}

export interface Deferred<T> {
  promise: Promise<T>;
  resolve: (value: T | Promise<T>) => void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve!: Deferred<T>['resolve'];
  return { promise: new Promise<T>((settle) => (resolve = settle)), resolve };
}

export function ignore(): undefined {
  return undefined;
}

/** Lets steps wait on a condition without polling. */
export class Changes {
  #next: Deferred<void> | undefined;

  announce(): void {
    this.#next?.resolve();
    this.#next = undefined;
  }

  /** Whether `holds` became true within `ms`. */
  async until(ms: number, holds: () => boolean): Promise<boolean> {
    let isOver = ms === 0;
    const cancel = countDown(ms, () => {
      isOver = true;
      this.announce();
    });
    try {
      while (!holds()) {
        if (isOver) return false;
        await (this.#next ??= deferred()).promise;
      }
      return true;
    } finally {
      cancel();
    }
  }
}
