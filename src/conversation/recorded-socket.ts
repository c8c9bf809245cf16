import { countBefore, groupBy } from '../base/collections';
import type { HttpRequest } from '../http/message';
import type { SocketLog } from '../http/socket';
import { frameRequest, type FrameRequest } from '../protocols/frames';
import { MessageView } from '../protocols/message-view';
import type { CallNumber, Dialect } from '../protocols/protocol';
import { inferNumbering, isReadByItsName } from '../protocols/unknown';
import { Wire, type Bundle } from '../protocols/wire';
import { Heartbeats, isNamedHeartbeat } from './heartbeats';
import { Turn } from './turn';

/** One message of a recorded socket. A frame may hold several, or part of one. */
export interface Said {
  view: MessageView;
  at: number;
  bundle: Bundle;
  socket: RecordedSocket;
  /** It is a frame of the protocol that carries the others, or one that could not be taken apart. */
  isCarriers: boolean;
  /** For a message of the server: the page's message that it belongs to, and whether it is that one's result. */
  call?: Said;
  isResult?: boolean;
  /** For a message of the page: the server's that belong to it. */
  replies: Said[];
  /** For a message of the page that is no heartbeat. */
  turn?: Turn;
}

/** A call number as a message has it. `key` tells it from the same number of another counter. */
export interface Numbered extends CallNumber {
  value: string;
  key: string;
}

/** A reply that no number marks is taken for one only if it came this soon after a read. */
const PROMPT_REPLY_MS = 2000;

/** What a recorded WebSocket carried, as messages, calls and their replies. */
export class RecordedSocket {
  /** The handshake. */
  readonly request: HttpRequest;
  readonly wire: Wire;
  readonly heartbeats: Heartbeats;
  /** All but the heartbeats. */
  readonly messages: Said[];
  readonly #numbersIn: NonNullable<Dialect['numbersIn']>;
  #byBundle: Map<Bundle, Said[]> | undefined;

  /** `number` is its place among the sockets of its scenario. */
  constructor(
    readonly number: number,
    readonly log: SocketLog,
    handshake: Turn,
    wasGiven: (value: string) => boolean,
  ) {
    this.request = handshake.request;
    const wire = (this.wire = new Wire(handshake.request, log.messages, handshake.formats));
    const all = wire.bundlesOf(log.messages).flatMap((bundle) => {
      const { from, data, at } = bundle.frames.at(-1)!;
      const isCarriers = bundle.messages === undefined;
      return (bundle.messages ?? [data]).map((each): Said => ({
        view: wire.view(from, each),
        at,
        bundle,
        socket: this,
        isCarriers,
        replies: [],
      }));
    });
    const wasToldHere = (value: string) =>
      all.find(({ view }) => view.data.includes(value))?.view.from === 'server' || wasGiven(value);
    this.#numbersIn =
      wire.dialect.numbersIn ??
      inferNumbering(
        all.map(({ view }) => view),
        wasToldHere,
      );
    const { _openMs } = handshake.entry.har;
    const endedAt = log.closing?.at ?? (typeof _openMs === 'number' ? handshake.sentAt + _openMs : undefined);
    this.heartbeats = new Heartbeats(all, wire, handshake.answeredAt, endedAt, (message) => this.unnumbered(message));
    this.messages = all.filter((message) => !this.heartbeats.all.has(message));
    this.#pairReplies();
  }

  get fromServer(): Said[] {
    return this.messages.filter(({ view }) => view.from === 'server');
  }

  /** The messages that came in the same frame as this one, with it. */
  saidWith({ bundle }: Said): Said[] {
    return (this.#byBundle ??= groupBy(this.messages, (message) => message.bundle)).get(bundle)!;
  }

  positionOf(message: Said): number {
    const position = countBefore(this.messages, message.at, ({ at }) => at);
    return this.messages.indexOf(message, position);
  }

  /** Whether a message only keeps the protocol going: it ends or acknowledges something, or answers a heartbeat. */
  isHousekeeping(message: MessageView): boolean {
    return isNamedHeartbeat(message) || (this.wire.dialect.isHousekeeping?.(message) ?? false);
  }

  numbersIn(message: MessageView): Numbered[] {
    return this.#numbersIn(message).flatMap((number) => {
      const value = message.get(number.field);
      return value === undefined ? [] : { ...number, value, key: keyOfNumber(number, value) };
    });
  }

  /** The same for two messages that differ only in their numbers, and in what else is incidental. */
  unnumbered(message: MessageView): MessageView {
    const fields = [...this.numbersIn(message).map(({ field }) => field), ...this.incidentalIn(message)];
    return message.with(new Map(fields.map((field) => [field, '0'])));
  }

  incidentalIn(message: MessageView): string[] {
    return this.wire.dialect.incidentalIn?.(message) ?? [];
  }

  /** A message of the page as a request to this socket. */
  requestFor(message: MessageView): FrameRequest {
    const own = this.numbersIn(message).filter(({ use }) => use === 'opens');
    return frameRequest(this.number, message, [...own.map(({ field }) => field), ...this.incidentalIn(message)]);
  }

  /** Whether the message only reads, and has an answer that can be given again. */
  isRead({ view, replies }: Said): boolean {
    return replies.length > 0 && (this.wire.dialect.isRead ?? isReadByItsName)(view);
  }

  #pairReplies(): void {
    const calls = new Map<string, Said>();
    for (const [index, message] of this.messages.entries()) {
      const numbers = this.numbersIn(message.view);
      if (message.view.from === 'page') {
        for (const { key, use } of numbers) if (use === 'opens') calls.set(key, message);
        continue;
      }
      const number = numbers.find(({ key }) => calls.has(key));
      const call = number ? calls.get(number.key) : this.#readJustBefore(index);
      Object.assign(message, { call, isResult: call && (number?.use ?? 'answers') === 'answers' });
      call?.replies.push(message);
    }
  }

  #readJustBefore(index: number): Said | undefined {
    const [earlier, call, reply] = [this.messages[index - 2], this.messages[index - 1], this.messages[index]!];
    if (call?.view.from !== 'page' || earlier?.view.from === 'page' || reply.at - call.at > PROMPT_REPLY_MS)
      return undefined;
    return this.numbersIn(call.view).length === 0 && this.isRead({ ...call, replies: [reply] }) ? call : undefined;
  }
}

export function keyOfNumber({ counter = '' }: CallNumber, value: string): string {
  return `${counter} ${value}`;
}
