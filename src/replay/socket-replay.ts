import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { getOrAdd } from '../base/collections';
import { moment } from '../base/moment';
import { ignore } from '../base/waiting';
import { isNamedHeartbeat, type Pulse } from '../conversation/heartbeats';
import { RecordedSocket, type Said } from '../conversation/recorded-socket';
import { Turn } from '../conversation/turn';
import type { Content } from '../formats/format';
import { headerOf, type HttpResponse } from '../http/message';
import { PROTOCOL_HEADER, protocolsIn } from '../http/socket';
import type { Closing } from '../page/protocol';
import type { FrameRequest } from '../protocols/frames';
import { MessageView } from '../protocols/message-view';
import { Wire } from '../protocols/wire';
import type { Binding } from './bindings';
import { CallNumbers, type Renumbering } from './call-numbers';
import { closestTurn, type Closest } from './closest';
import { playCues, type Stage } from './cues';
import { Call } from './playback';
import { cuesOf, isRepeatedRead, type SocketCue } from './socket-cues';

export interface SocketStage extends Pick<Stage, 'pace' | 'onGivenUp' | 'left'> {
  send(data: Content): void;
  close(closing: Closing): void;
  onBinding(binding: Binding): void;
  /** A message of the page has been given its turn. */
  onCall?(call: Call, sentAt: number): void;
  /** The page has sent a message that the recording lacks. */
  onMiss(sent: FrameRequest, closest: Closest | undefined): void;
  /** The recording of this socket ends here, though the socket went on. */
  onIncomplete(why: string): void;
}

/** One sending of a recorded call. A call that is sent twice gets each of its replies twice. */
interface Asking {
  numbers: Renumbering;
  given: Set<Said>;
}

/** One recorded socket, played to one socket of this run. */
export class SocketReplay {
  readonly #socket: RecordedSocket;
  readonly #numbers: CallNumbers;
  readonly #unpack: ReturnType<Wire['unpacker']>;
  readonly #sent = new Set<Turn>();
  readonly #askings = new Map<Said, Asking[]>();
  /** The server's messages whose time has come. A reply among them still waits for its call. */
  readonly #due = new Set<Said>();
  readonly #counts = new Map<object, number>();
  #sentUpTo = -Infinity;

  constructor(
    private readonly call: Call,
    private readonly stage: SocketStage,
  ) {
    this.#socket = call.choice.turn.socket!;
    this.#numbers = new CallNumbers(this.#socket);
    this.#unpack = this.#socket.wire.unpacker('page');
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
    const { log, heartbeats, fromServer, wire } = this.#socket;
    // A known protocol's client takes a heartbeat that comes before the server's greeting for a fault.
    const greeting = wire.dialect.heartbeat && fromServer.find(({ isCarriers }) => !isCarriers);
    const startPulses = () => heartbeats.pulses.forEach((pulse) => void this.#beat(pulse).catch(ignore));
    if (!greeting) startPulses();
    const play = ({ message }: SocketCue) => {
      if (!message) return stage.close(log.closing!);
      this.#release(message);
      if (message === greeting) startPulses();
    };
    const own = { hasSent: (frame: Turn) => this.#sent.has(frame), sentUpTo: () => this.#sentUpTo };
    await playCues(cuesOf(this.#socket), call.choice.turn, call.conversation, { ...stage, ...own, play }, true);
    if (log.incomplete && !stage.left.aborted) stage.onIncomplete(log.incomplete);
  }

  /** Takes a frame of the page. Resolves when each read in it has been answered, or is sure to be. */
  async receive(data: Content): Promise<void> {
    const bundle = this.#unpack({ from: 'page', data, at: 0 });
    const messages = bundle ? (bundle.messages ?? [data]) : [];
    await Promise.all(messages.map((each) => this.#take(this.#socket.wire.view('page', each))));
  }

  async #take(message: MessageView): Promise<void> {
    const { conversation } = this.call;
    const beat = this.#socket.heartbeats.answer(message, (kind) => this.#count(kind));
    if (beat)
      return beat.reply === undefined ? undefined : this.stage.send(this.#socket.wire.pack([beat.reply], 'server'));
    const sentAt = moment();
    const request = this.#numbers.requestFor(message);
    const question = this.call.ask(request);
    const found = conversation.bindAndFind(question);
    if (!found) {
      // A recording may be shorter than the time to the first heartbeat.
      if (!isNamedHeartbeat(message)) this.stage.onMiss(request, closestTurn([conversation], question));
      return;
    }
    const { series, newIds } = found;
    const isRead = series.turns.every(({ isWrite }) => !isWrite);
    const next = isRead ? undefined : series.turns[this.#count(series)];
    const choice = isRead ? series.next() : { turn: next ?? series.turns.at(-1)!, isRepeat: !next };
    const call = this.call.further(question, choice, newIds);
    if (call.mustWait) await call.wait(ignore);
    const { turn } = call.choice;
    this.stage.onCall?.(call, sentAt);
    for (const binding of call.newBindings) this.stage.onBinding(binding);
    for (const missing of call.givenUp) this.stage.onGivenUp(missing);
    const recorded = turn.message!;
    const asking = { numbers: this.#numbers.pair(recorded, message), given: new Set<Said>() };
    getOrAdd(this.#askings, recorded, () => []).push(asking);
    // A read that gets a later state has skipped those before it.
    for (
      let each: Turn | undefined = turn;
      each && !this.#sent.has(each);
      each = isRead ? each.previousOfKind : undefined
    )
      this.#sent.add(each);
    if (!isRepeatedRead(turn)) this.#sentUpTo = Math.max(this.#sentUpTo, turn.sentAt);
    conversation.progress.note(turn, 'answered');
    for (const reply of recorded.replies) if (this.#due.has(reply)) this.#reply(reply, asking);
    if (!isRepeatedRead(turn)) return;
    // What the server said before the answer comes first if it can. But the answer does not wait for it.
    await Promise.all([this.stage.pace?.(Math.round(turn.duration)), nextTurn()]);
    for (const reply of recorded.replies) this.#reply(reply, asking);
  }

  /** Messages that shared a frame stay in one, unless one of them is still waiting for its call. */
  #release(message: Said): void {
    if (this.#due.has(message)) return;
    const together = message.bundle.messages?.length === 1 ? [message] : this.#socket.saidWith(message);
    const firstAsking = ({ call }: Said) => call && this.#askings.get(call)?.[0];
    const isFree = (each: Said) => !this.#due.has(each) && (!each.call || firstAsking(each)?.given.has(each) === false);
    const going = together.every(isFree) ? together : [message];
    for (const each of going) this.#due.add(each);
    if (going.length > 1 || !message.call) this.#send(going.map((each) => [each, firstAsking(each)]));
    for (const each of going)
      for (const asking of (each.call && this.#askings.get(each.call)) ?? []) this.#reply(each, asking);
  }

  #reply(reply: Said, asking: Asking): void {
    if (!asking.given.has(reply)) this.#send([[reply, asking]]);
  }

  #send(going: [Said, Asking | undefined][]): void {
    const { bundle } = going[0]![0];
    const messages = going.map(([message, asking]) => {
      asking?.given.add(message);
      const { data, place } = this.#numbers.renumbered(message, asking?.numbers);
      return this.call.messageInThisRun(data, place);
    });
    const isAsRecorded =
      bundle.frames.length === 1 && bundle.messages?.every((data, index) => data === messages[index]);
    if (!bundle.messages) this.stage.send(messages[0]!);
    else this.stage.send(isAsRecorded ? bundle.frames[0]!.data : this.#socket.wire.pack(messages, 'server'));
  }

  async #beat(pulse: Pulse): Promise<void> {
    for (let index = 0, ms; (ms = pulse.waits[index] ?? pulse.everyMs) !== undefined; index++) {
      await sleep(ms, undefined, { signal: this.stage.left, ref: false });
      const data = pulse.data(index);
      this.stage.send(pulse.isCarriers ? data : this.#socket.wire.pack([data], 'server'));
    }
  }

  #count(key: object): number {
    const count = this.#counts.get(key) ?? 0;
    this.#counts.set(key, count + 1);
    return count;
  }
}
