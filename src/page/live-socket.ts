import type { Bridge } from './bridge';
import type { Acceptance, Closing, EndEvent, Payload } from './protocol';

/** The page's socket, as the browser's own behind it sees it. */
export interface Front {
  open(acceptance: Acceptance): void;
  receive(data: string | ArrayBuffer): void;
  end(closing: Closing): void;
}

type Direction = 'sent' | 'received';

/** A message that waits for Node's `pass`, and what must not overtake it. */
interface Held {
  pass(data: Payload | null | undefined): void;
  after: (() => void)[];
}

export const BROKEN: Closing = { code: 1006, reason: '', wasClean: false };

/** The browser's own socket behind a stand-in. It tells Node what happens, and lets Node change messages. */
export class LiveSocket {
  /** Node has a rule that may change this socket's messages. */
  isHolding = false;
  /** Oldest first. */
  readonly #held: Record<Direction, Held[]> = { sent: [], received: [] };
  #isClosedByPage = false;

  constructor(
    private readonly bridge: Bridge,
    readonly native: WebSocket,
    private readonly id: number,
    private isWatched: boolean,
    front: Front,
    newCookies: () => string[],
  ) {
    native.binaryType = 'arraybuffer';
    native.onopen = () => {
      const { protocol, extensions } = native;
      const cookies = newCookies();
      if (this.isWatched) bridge.post({ type: 'opened', id, protocol, extensions, cookies });
      front.open({ protocol, extensions });
    };
    native.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
      this.#carry('received', typeof data === 'string' ? data : new Uint8Array(data), (passed) =>
        front.receive(typeof passed === 'string' ? passed : passed.buffer),
      );
    const events: EndEvent[] = [];
    const end = ({ code, reason, wasClean }: Closing) => {
      native.onclose = null;
      newCookies();
      const closing = { code, reason, wasClean, events };
      this.#afterHeld('received', () => {
        if (this.isWatched)
          bridge.post(
            this.#isClosedByPage
              ? { type: 'close reply', id, ...closing }
              : { type: 'closed', id, by: 'server', ...closing },
          );
        front.end(closing);
      });
    };
    native.onclose = (event) => (events.push('close'), end(event));
    native.onerror = () => {
      events.push('error');
      // `close` follows in the same task, except in Chromium for a socket that the page's CSP forbids.
      void bridge.nextTask().then(() => native.onclose && end(BROKEN));
    };
  }

  send(content: string | Uint8Array<ArrayBuffer>): void {
    this.#carry('sent', content, (passed) => this.native.send(passed));
  }

  /** `closing` is what Node is told. */
  close(code: number | undefined, reason: string | undefined, closing: Closing): void {
    this.#afterHeld('sent', () => {
      if (this.isWatched) this.bridge.post({ type: 'closed', id: this.id, by: 'page', ...closing });
      this.#isClosedByPage = true;
      if (reason === undefined) this.native.close(code);
      else this.native.close(code, reason);
    });
  }

  hold(): void {
    this.isHolding = this.isWatched;
  }

  pass(direction: Direction, data?: Payload | null): void {
    const oldest = this.#held[direction].shift();
    oldest?.pass(data);
    for (const work of oldest?.after ?? []) work();
  }

  /** Mocking has stopped, and the socket goes on without Node. */
  release(): void {
    this.isWatched = this.isHolding = false;
    for (const direction of ['sent', 'received'] as const)
      while (this.#held[direction].length > 0) this.pass(direction);
  }

  #carry(
    type: Direction,
    content: string | Uint8Array<ArrayBuffer>,
    go: (content: string | Uint8Array<ArrayBuffer>) => void,
  ): void {
    const { bridge, id, isHolding: isHeld } = this;
    if (this.isWatched) bridge.post({ type, id, data: bridge.encode(content), isHeld });
    if (!isHeld) return go(content);
    const pass = (data: Payload | null | undefined) =>
      data !== null && go(data === undefined ? content : typeof data === 'string' ? data : bridge.decode(data));
    this.#held[type].push({ pass, after: [] });
  }

  #afterHeld(direction: Direction, work: () => void): void {
    const newest = this.#held[direction].at(-1);
    if (newest) newest.after.push(work);
    else work();
  }
}
