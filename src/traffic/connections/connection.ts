import { LIMITS } from '../../base/limits';
import { moment } from '../../base/moment';
import { formatSize } from '../../base/text';
import type { Message, Side } from '../../http/socket';
import type { Closing } from '../../page/protocol';

export const MESSAGE_TOO_LARGE = `a message is over the message size limit of ${formatSize(LIMITS.messageBytes)}`;
const TOO_MANY = `it is over the limit of ${LIMITS.connectionMessages} messages or ${formatSize(LIMITS.bodyBytes)} on one connection`;

/** What a step can do in the server's place. Each resolves once the page has dealt with it. */
export interface Controls {
  push(message: unknown): Promise<unknown>;
  close(closing: Closing): Promise<unknown>;
}

/** A list of messages that stops growing at the limits. */
export class MessageList {
  readonly messages: Message[] = [];
  /** Why it stopped. */
  incomplete: string | undefined;
  #bytes = 0;

  /** `data` is undefined for a message that was too large to be passed on. */
  add(from: Side, data: string | Buffer | undefined, clockJump?: number): void {
    this.#bytes += data?.length ?? 0;
    if (data === undefined) this.incomplete ??= MESSAGE_TOO_LARGE;
    else if (this.messages.length >= LIMITS.connectionMessages || this.#bytes > LIMITS.bodyBytes)
      this.incomplete ??= TOO_MANY;
    if (!this.incomplete) this.messages.push({ from, data: data!, at: moment(), ...(clockJump && { clockJump }) });
  }
}

/** A WebSocket or a streamed response: what it has carried, and while it is open and within reach, how to steer it. */
export class Connection extends MessageList {
  /** For a live socket that has not ended: makes the page hand each message over before it goes on. */
  holdMessages: (() => Promise<unknown>) | undefined;
  #controls: Controls | undefined;

  constructor(private readonly onChange: () => void) {
    super();
  }

  get controls(): Controls | undefined {
    return this.#controls;
  }

  set controls(controls: Controls | undefined) {
    this.#controls = controls;
    this.onChange();
  }

  override add(from: Side, data: string | Buffer | undefined): void {
    super.add(from, data);
    this.onChange();
  }
}
