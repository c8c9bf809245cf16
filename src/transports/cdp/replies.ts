interface Waiter {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

export interface CdpMessage {
  id?: number;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message: string };
}

/** Pairs CDP commands with their replies, where no driver does it for us. */
export class Replies {
  readonly #waiting = new Map<number, Waiter>();
  #lastId = 0;
  #isClosed = false;

  constructor(private readonly write: (message: string) => Promise<unknown>) {}

  send<Result>(method: string, params: object = {}): Promise<Result> {
    if (this.#isClosed) return Promise.reject(new Error('The CDP session is closed.'));
    const id = ++this.#lastId;
    return new Promise<Result>((resolve, reject) => {
      this.#waiting.set(id, { resolve, reject });
      this.write(JSON.stringify({ id, method, params })).catch((error: Error) => this.receive({ id, error }));
    });
  }

  receive({ id = 0, result, error }: CdpMessage): void {
    const waiter = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error) waiter?.reject(new Error(error.message));
    else waiter?.resolve(result);
  }

  close(): void {
    this.#isClosed = true;
    for (const id of this.#waiting.keys()) this.receive({ id, error: { message: 'The CDP session is closed.' } });
  }
}
