import { Duplex } from 'node:stream';

/** One end of a connection that never leaves the process, with as much of `net.Socket` as HTTP clients use. */
export class MemorySocket extends Duplex {
  readonly connecting = false;
  #peer!: MemorySocket;
  #idle: NodeJS.Timeout | undefined;

  static pair(): [MemorySocket, MemorySocket] {
    const [a, b] = [new MemorySocket(), new MemorySocket()];
    [a.#peer, b.#peer] = [b, a];
    return [a, b];
  }

  override _read(): void {}

  override _write(chunk: Buffer, _: unknown, done: () => void): void {
    this.#idle?.refresh();
    // Later, as over a network: a client must not get its answer while it is still writing.
    setImmediate(() => {
      this.#peer.#idle?.refresh();
      this.#peer.push(chunk);
      done();
    });
  }

  override _final(done: () => void): void {
    this.#peer.push(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.setTimeout(0);
    setImmediate(() => this.#peer.end().push(null));
    done(error);
  }

  setTimeout(ms: number, listener?: () => void): this {
    clearTimeout(this.#idle);
    this.#idle = ms > 0 ? setTimeout(() => this.emit('timeout'), ms) : undefined;
    return listener ? this.once('timeout', listener) : this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  address(): object {
    return {};
  }

  setNoDelay = this.#itself;
  setKeepAlive = this.#itself;
  ref = this.#itself;
  unref = this.#itself;

  #itself(): this {
    return this;
  }
}
