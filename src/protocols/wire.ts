import { asBytes, type Content, type Place } from '../formats/format';
import { NO_BODY, type HttpRequest } from '../http/message';
import { protocolsIn, type Message, type Side } from '../http/socket';
import { firstAnswer } from './all';
import { MessageView } from './message-view';
import { NO_OWN_FORMATS, placeAt } from './places';
import type { Carrier, Dialect } from './protocol';

/** Frames that carry whole messages: mostly one frame and one message. `messages` is undefined for a carrier's own frame. */
export interface Bundle {
  frames: Message[];
  messages: Content[] | undefined;
}

/** How one socket's frames and messages are packed, and which protocol they speak. */
export class Wire {
  readonly carrier: Carrier | undefined;
  readonly dialect: Dialect;
  readonly #places: Record<Side, Place>;

  /** `own` are the user's formats. */
  constructor({ url, headers }: HttpRequest, frames: Message[], own = NO_OWN_FORMATS) {
    const carrier = (this.carrier = firstAnswer((protocol) => protocol.carrierOn?.(url)));
    const saidBy = (side: Side) =>
      frames.flatMap(({ from, data }) => (from !== side ? [] : carrier ? (carrier.unwrap(data, from) ?? []) : [data]));
    const opening = { url, subprotocols: protocolsIn(headers), page: saidBy('page'), server: saidBy('server') };
    const { format } = (this.dialect = firstAnswer((protocol) => protocol.dialectOn?.(opening)) ?? {});
    const first = format ? [...own, format] : own;
    this.#places = { page: placeAt(url, '', 'request', first), server: placeAt(url, '', 'response', first) };
  }

  view(from: Side, data: Content): MessageView {
    return new MessageView(from, data, this.#places[from]);
  }

  /** Gives a function that takes one side's frames in their order. It gives nothing while a message is incomplete. */
  unpacker(from: Side): (frame: Message) => Bundle | undefined {
    const { lengthOfFirst } = this.dialect;
    let waiting: Message[] = [];
    let whole: Content[] = [];
    let rest: Buffer = NO_BODY;
    return (frame) => {
      const carried = this.carrier ? this.carrier.unwrap(frame.data, from) : [frame.data];
      if (!carried || !lengthOfFirst) return { frames: [frame], messages: carried };
      for (const data of carried) {
        rest = rest.length > 0 ? Buffer.concat([rest, asBytes(data)]) : asBytes(data);
        for (let length; rest.length > 0 && (length = lengthOfFirst(rest)); rest = rest.subarray(length))
          whole.push(typeof data === 'string' ? rest.toString('utf8', 0, length) : rest.subarray(0, length));
      }
      waiting.push(frame);
      if (rest.length > 0) return undefined;
      const bundle = { frames: waiting, messages: whole };
      [waiting, whole] = [[], []];
      return bundle;
    };
  }

  /** In the order in which they became whole. A frame that never did stands for itself. */
  bundlesOf(frames: Message[]): Bundle[] {
    const unpack = { page: this.unpacker('page'), server: this.unpacker('server') };
    const byLast = new Map(frames.map((frame) => [frame, unpack[frame.from](frame)]));
    const bundled = new Set([...byLast.values()].flatMap((bundle) => bundle?.frames ?? []));
    return frames.flatMap(
      (frame) => byLast.get(frame) ?? (bundled.has(frame) ? [] : { frames: [frame], messages: undefined }),
    );
  }

  /** One frame for the messages of a bundle, or for some of them. */
  pack(messages: Content[], from: Side): Content {
    if (this.carrier) return this.carrier.wrap(messages, from);
    return messages.every((data) => typeof data === 'string')
      ? messages.join('')
      : Buffer.concat(messages.map(asBytes));
  }

  /** The frames with each message put through `edit`. A changed message that came in pieces becomes one frame. */
  edit(frames: Message[], edit: (message: MessageView) => Content): Message[] {
    const replaced = new Map<Message, Message[]>();
    for (const bundle of this.bundlesOf(frames)) {
      const last = bundle.frames.at(-1)!;
      const before = bundle.messages ?? [last.data];
      const after = before.map((data) => edit(this.view(last.from, data)));
      if (after.every((data, index) => data === before[index])) continue;
      for (const frame of bundle.frames) replaced.set(frame, []);
      replaced.set(last, [{ ...last, data: bundle.messages ? this.pack(after, last.from) : after[0]! }]);
    }
    return frames.flatMap((frame) => replaced.get(frame) ?? frame);
  }

  /** Each message that the frames carry, with the time of its last frame. */
  messagesIn(frames: Message[]): { view: MessageView; at: number }[] {
    return this.bundlesOf(frames).flatMap((bundle) => {
      const { from, data, at } = bundle.frames.at(-1)!;
      return (bundle.messages ?? [data]).map((each) => ({ view: this.view(from, each), at }));
    });
  }
}
