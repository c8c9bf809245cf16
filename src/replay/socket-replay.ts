import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../base/waiting';
import { frameRequest } from '../conversation/frames';
import { isNamedHeartbeat, replyFor } from '../conversation/heartbeats';
import type { RecordedSocket, Turn } from '../conversation/turn';
import { editJson, isJsonDocument } from '../formats/json-leaves';
import { headerOf, type HttpResponse } from '../http/message';
import { PROTOCOL_HEADER, protocolsIn, type Message } from '../http/socket';
import type { Closing } from '../page/protocol';
import { textOf } from '../protocols/batch';
import { isEngineIo } from '../protocols/engine-io';
import { rpcCallIn } from '../protocols/json-rpc';
import type { Binding } from './bindings';
import { closestTurn, type Closest } from './closest';
import type { Question } from './conversation';
import { playCues, type Cue, type Stage } from './cues';
import type { Call } from './playback';
import type { Series } from './series';

/** socket.io's client hangs up after 45 seconds with no ping, and a short recording has none. */
const ENGINE_IO_PING_MS = 20_000;

export interface SocketStage extends Pick<Stage, 'pace' | 'onGivenUp' | 'left'> {
  send(data: string | Buffer): void;
  close(closing: Closing): void;
  /** The recording of this socket ends here, though the socket went on. */
  onIncomplete(why: string): void;
}

/** One recorded socket, played to one socket of this run. */
export class SocketReplay {
  readonly #socket: RecordedSocket;
  readonly #sent = new Set<Turn>();
  readonly #counts = new Map<Series | object, number>();
  /** JSON-RPC ids as they were recorded, with what the page calls them now. */
  readonly #rpcIds = new Map<string, string>();
  #sentUpTo = -Infinity;

  constructor(
    private readonly call: Call,
    private readonly stage: SocketStage,
  ) {
    this.#socket = call.choice.turn.socket!;
  }

  /** A subprotocol may hold a token, so one that is not offered now is taken by its place. */
  protocolOf(handshake: HttpResponse): string {
    const [recorded, offered] = [
      headerOf(handshake, PROTOCOL_HEADER) ?? '',
      protocolsIn(this.call.question.request.headers),
    ];
    if (recorded === '' || offered.includes(recorded)) return recorded;
    return offered[protocolsIn(this.call.choice.turn.request.headers).indexOf(recorded)] ?? offered[0] ?? '';
  }

  async play(): Promise<void> {
    const { call, stage } = this;
    const { closing, incomplete } = this.#socket;
    void this.#beat().catch(ignore);
    const play = ({ data }: Cue) => (data === undefined ? stage.close(closing!) : stage.send(this.#inThisRun(data)));
    const own = { hasSent: (frame: Turn) => this.#sent.has(frame), sentUpTo: () => this.#sentUpTo };
    await playCues(this.#cues(), call.choice.turn, call.conversation, { ...stage, ...own, play }, true);
    if (incomplete && !stage.left.aborted) stage.onIncomplete(incomplete);
  }

  /** Takes a frame of the page. Gives what it binds, or if it was not recorded, the nearest one that was. */
  receive(data: string | Buffer): Binding[] | { closest: Closest | undefined } {
    const { conversation } = this.call;
    const replies = this.#socket.heartbeats.repliesTo(data);
    if (replies) {
      const answered = replies.filter(({ reply }) => reply);
      const reply = answered.length > 0 ? replyFor(data, this.#nth(replies, answered)) : undefined;
      if (reply !== undefined) this.stage.send(reply);
      return [];
    }
    const question = this.call.ask(frameRequest(this.#socket.number, data));
    const found = conversation.bindAndFind(question);
    if (!found)
      return isNamedHeartbeat(data, this.call.question.request.url)
        ? []
        : { closest: closestTurn([conversation], question) };
    const turn = this.#nth(found.series, found.series.turns);
    const bindings = conversation
      .bindingsFor(turn, question)
      .filter((binding) => conversation.values.bindings.add(binding));
    this.#noteRpcId(turn, question);
    turn.isUsed = true;
    this.#sent.add(turn);
    this.#sentUpTo = Math.max(this.#sentUpTo, turn.sentAt);
    conversation.progress.note(turn, 'answered');
    return [...found.newIds, ...bindings];
  }

  #nth<T>(key: object, items: T[]): T {
    const count = this.#counts.get(key) ?? 0;
    this.#counts.set(key, count + 1);
    return items[count] ?? items.at(-1)!;
  }

  #cues(): Cue[] {
    const { messages, heartbeats, frames, closing } = this.#socket;
    const cues: Cue[] = [];
    let since: Turn[] = [];
    for (const message of messages.filter((each) => !heartbeats.all.has(each))) {
      if (message.from === 'page') since.push(frames.get(message)!);
      else {
        cues.push({ ...message, frames: since });
        since = [];
      }
    }
    return closing?.by === 'server' ? [...cues, { at: closing.at, frames: since }] : cues;
  }

  /** The server's own heartbeats come at their recorded times, and go on at the last interval. */
  async #beat(): Promise<void> {
    const { turn } = this.call.choice;
    const recorded = this.#socket.heartbeats.fromServer;
    const isEndless = recorded.length > 1 || isEngineIo(turn.request.url);
    const standIn: Message = { from: 'server', data: '2', at: turn.answeredAt + ENGINE_IO_PING_MS };
    const beats = recorded.length === 0 && isEndless ? [standIn] : recorded;
    const intervals = beats.map(({ at }, index) => at - (beats[index - 1]?.at ?? turn.answeredAt));
    for (let index = 0; index < beats.length || isEndless; index++) {
      const ms = intervals[index] ?? Math.max(intervals.at(-1)!, 50);
      await sleep(ms, undefined, { signal: this.stage.left, ref: false });
      this.stage.send((beats[index] ?? beats.at(-1)!).data);
    }
  }

  #noteRpcId(turn: Turn, { request, fields }: Question): void {
    const [then, now] = fields.ignored?.has('body.id')
      ? [turn.request, request].map((each) => rpcCallIn(textOf(each))?.id)
      : [];
    if (then !== undefined && now !== undefined) this.#rpcIds.set(then, now);
  }

  #inThisRun(data: string | Buffer): string | Buffer {
    const renumbered =
      this.#rpcIds.size > 0 && typeof data === 'string' && isJsonDocument(data)
        ? editJson(data, ({ path, kind, start, end }) =>
            kind !== 'key' && path.at(-1) === 'id' && path.length === (typeof path[0] === 'number' ? 2 : 1)
              ? this.#rpcIds.get(data.slice(start, end))
              : undefined,
          )
        : data;
    return this.call.messageInThisRun(renumbered, '');
  }
}
