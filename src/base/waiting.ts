/** Resolves as `work` does, or with undefined once `ms` have passed. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await Promise.race([
      work,
      new Promise<undefined>((resolve) => (timer = setTimeout(resolve, ms, undefined))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}

export interface Deferred<T> {
  promise: Promise<T>;
  resolve: (value: T) => void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve!: (value: T) => void;
  return { promise: new Promise<T>((settle) => (resolve = settle)), resolve };
}

export function ignore(): undefined {
  return undefined;
}

/** Lets steps wait on a condition without polling. */
export class Changes {
  #next: Deferred<true> | undefined;

  announce(): void {
    this.#next?.resolve(true);
    this.#next = undefined;
  }

  /** Whether `holds` became true within `ms`. */
  async until(ms: number, holds: () => boolean): Promise<boolean> {
    const deadline = performance.now() + ms;
    while (!holds()) {
      const left = deadline - performance.now();
      if (left <= 0) return false;
      await within(left, (this.#next ??= deferred<true>()).promise);
    }
    return true;
  }
}
