/** A shorter text cannot be looked for. */
const WINDOW = 4;

/** Many texts to look for at once. One pass over a text finds them, however many there are. */
export class Phrases<T> {
  readonly #values = new Map<string, T>();
  #starts: Uint8Array | undefined;
  #lengths: number[] = [];

  get isEmpty(): boolean {
    return this.#values.size === 0;
  }

  has(phrase: string): boolean {
    return this.#values.has(phrase);
  }

  set(phrase: string, value: T): void {
    if (phrase.length < WINDOW) return;
    this.#values.set(phrase, value);
    (this.#starts ??= new Uint8Array(1 << 16))[windowHash(phrase, 0)] = 1;
    if (!this.#lengths.includes(phrase.length)) this.#lengths = [...this.#lengths, phrase.length].sort((a, b) => b - a);
  }

  allIn(text: string): T[] {
    const values: T[] = [];
    for (let found, from = 0; (found = this.find(text, from, () => true)); from = found.end) values.push(found.value);
    return values;
  }

  /** The first phrase from `from` on that `accepts` takes. Of two that start in one place, the longer. */
  find(
    text: string,
    from: number,
    accepts: (value: T, start: number, end: number) => boolean,
  ): { value: T; start: number; end: number } | undefined {
    const starts = this.#starts;
    for (let start = from; starts && start + WINDOW <= text.length; start++) {
      if (!starts[windowHash(text, start)]) continue;
      for (const length of this.#lengths) {
        const end = start + length;
        const value = end <= text.length ? this.#values.get(text.slice(start, end)) : undefined;
        if (value !== undefined && accepts(value, start, end)) return { value, start, end };
      }
    }
    return undefined;
  }
}

function windowHash(text: string, at: number): number {
  const sum = text.charCodeAt(at) * 29_791 + text.charCodeAt(at + 1) * 961 + text.charCodeAt(at + 2) * 31;
  return (sum + text.charCodeAt(at + 3)) & 0xffff;
}
