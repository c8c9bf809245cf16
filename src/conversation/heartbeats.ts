import { groupBy } from '../base/collections';
import { JITTER, gapsBetween, isSteady, median } from '../base/pace';
import type { Content } from '../formats/format';
import { MessageView } from '../protocols/message-view';
import type { ServerBeat } from '../protocols/protocol';
import { Wire } from '../protocols/wire';
import type { Said } from './recorded-socket';

const LONGEST = 300;
const BEAT = /^(\w+[:._/])?(ping|pong|heart_?beat|keep[-_]?alive|ka|hb)(_?ack)?$/i;
const TYPE_KEY = /^(0\.)?(type|event|op|action|method|cmd|command|topic|kind|t|msg|result|0)$/;
/** Anything quicker is a burst, and no timer's work. */
const SHORTEST_GAP_MS = 20;
/** A heartbeat that was silent for this many of its gaps when the recording ended had stopped, and so was none. */
const STOPPED_AFTER_BEATS = 2;

/** Whether a message calls itself a heartbeat, as `ping` and `{"type":"pong"}` do. That alone does not make it one. */
export function isNamedHeartbeat(message: MessageView): boolean {
  const { data } = message;
  if (typeof data !== 'string' || data.length > LONGEST) return false;
  const { names } = message;
  if (BEAT.test(data.trim()) || (names.length === 1 && /^(ping|pong|heartbeat)$/i.test(names[0]!))) return true;
  return names.some((name) => TYPE_KEY.test(name) && BEAT.test(message.get(name)!));
}

/** Heartbeats that the server sends unasked. */
export interface Pulse {
  /** The wait before each of the recorded ones, and then `everyMs` for ever. */
  waits: number[];
  everyMs: number | undefined;
  data(index: number): Content;
  isCarriers?: boolean;
}

interface Exchanged {
  beat: Said;
  reply: Said | undefined;
}

/** The messages of a recorded socket that only keep it alive. How many there are depends on how long a run takes. */
export class Heartbeats {
  readonly all = new Set<Said>();
  readonly pulses: Pulse[] = [];
  readonly #fromPage = new Map<string, Exchanged[]>();

  /** `unnumbered` gives a message without its call number. */
  constructor(
    messages: Said[],
    private readonly wire: Wire,
    private readonly openedAt: number,
    /** When the socket closed or the recording ended. An older recording does not say. */
    private readonly endedAt: number | undefined,
    private readonly unnumbered: (message: MessageView) => MessageView,
  ) {
    const { carrier, dialect } = wire;
    if (carrier) {
      const beats = messages.filter(({ view, isCarriers }) => isCarriers && view.data === carrier.serverBeat.data());
      this.#addKnown(beats, beats, carrier.serverBeat, true);
    }
    const carried = messages.filter(({ isCarriers }) => !isCarriers);
    const { heartbeat } = dialect;
    if (heartbeat) {
      const beats = carried.filter(({ view }) => view.data.length <= LONGEST && heartbeat.isBeat(view));
      const replies = new Set(
        beats.flatMap(({ view }) => (view.from === 'page' && heartbeat.replyTo?.(view)) || []).map(shapeOf),
      );
      const isUnasked = ({ view }: Said) => view.from === 'server' && !replies.has(shapeOf(view.data));
      this.#addKnown(beats, beats.filter(isUnasked), heartbeat.serverBeat);
    } else {
      this.#findPages(carried);
      this.#findServers(carried);
    }
  }

  /** Undefined for a message that is no heartbeat. `count` says how often the page has sent one of this kind before. */
  answer(message: MessageView, count: (kind: object) => number): { reply: Content | undefined } | undefined {
    const { heartbeat } = this.wire.dialect;
    if (message.data.length > LONGEST) return undefined;
    if (heartbeat) return heartbeat.isBeat(message) ? { reply: heartbeat.replyTo?.(message) } : undefined;
    const recorded = this.#fromPage.size > 0 ? this.#fromPage.get(this.#kindOf(message)) : undefined;
    const answered = recorded?.filter(({ reply }) => reply) ?? [];
    const exchanged = recorded && (answered[count(recorded)] ?? answered.at(-1));
    return recorded && { reply: exchanged && replyFor(message, exchanged) };
  }

  #addKnown(all: Said[], unasked: Said[], known: ServerBeat | undefined, isCarriers = false): void {
    for (const beat of all) this.all.add(beat);
    if (!known) return unasked.length > 0 ? this.#addPulse(unasked, unasked.length > 1) : undefined;
    const recorded =
      unasked.length > 0 ? median(gapsOf(unasked, this.openedAt).slice(-Math.max(1, unasked.length - 1))) : 0;
    // A client that is pinged early is content, and one that is pinged late hangs up.
    const everyMs = Math.min(recorded >= SHORTEST_GAP_MS ? recorded : Infinity, known.everyMs ?? Infinity);
    if (everyMs < Infinity) this.pulses.push({ waits: [], everyMs, data: () => known.data(), isCarriers });
  }

  #addPulse(beats: Said[], isEndless: boolean): void {
    for (const beat of beats) this.all.add(beat);
    const waits = gapsOf(beats, this.openedAt);
    const everyMs = isEndless ? Math.max(median(waits.slice(1)), SHORTEST_GAP_MS) : undefined;
    this.pulses.push({ waits, everyMs, data: (index) => (beats[index] ?? beats.at(-1)!).view.data });
  }

  /** Answering the page's message whenever it comes moves nothing, so here a name with a matching reply is enough. */
  #findPages(messages: Said[]): void {
    const next = new Map(messages.map((message, index) => [message, messages[index + 1]]));
    const following = (beat: Said) => (next.get(beat)?.view.from === 'server' ? next.get(beat) : undefined);
    const pongs = pongsAmong(messages.filter(({ view }) => isNamedHeartbeat(view)));
    const short = messages.filter(({ view }) => view.from === 'page' && view.data.length <= LONGEST);
    for (const [kind, beats] of groupBy(short, ({ view }) => this.#kindOf(view))) {
      // A "ping" that gets an ordinary answer each time is part of the conversation.
      const isNamed =
        isNamedHeartbeat(beats[0]!.view) && (beats.some((beat) => pongs.has(beat)) || !beats.every(following));
      const answers = () =>
        new Set(beats.map((beat) => following(beat)?.view).map((view) => view && this.#kindOf(view)));
      if (!isNamed && !(beats.length >= 3 && keepsAPace(gapsOf(beats).slice(1)) && answers().size === 1)) continue;
      const pairs = beats.map((beat) => ({ beat, reply: isNamed ? pongs.get(beat) : following(beat) }));
      this.#fromPage.set(kind, pairs);
      for (const { beat, reply } of pairs) for (const each of reply ? [beat, reply] : [beat]) this.all.add(each);
    }
  }

  /** The server's are taken out of their order and repeated for ever, so only a proven pace makes one. */
  #findServers(messages: Said[]): void {
    const said = messages.filter((message) => message.view.from === 'server' && !this.all.has(message));
    const positions = new Map(said.map((message, index) => [message, index]));
    const short = said.filter(({ view }) => view.data.length <= LONGEST);
    const kindOf = ({ view }: Said) => (isNamedHeartbeat(view) ? shapeOf(view.data) : view.data.toString('latin1'));
    for (const beats of groupBy(short, kindOf).values()) {
      if (beats.length < 2) continue;
      const [first, ...gaps] = gapsOf(beats, this.openedAt) as [number, ...number[]];
      const startsWithTheSocket = first <= median(gaps) * (1 + JITTER) + SHORTEST_GAP_MS;
      // The blanks between the words of a stream may keep a pace too. A heartbeat goes on when all else is quiet.
      const outlastsTheRest = positions.get(beats.at(-3) ?? said.at(-1)!) === said.length - 3;
      const isProven = isNamedHeartbeat(beats[0]!.view)
        ? gaps.length > 1 || startsWithTheSocket
        : startsWithTheSocket && outlastsTheRest && (this.endedAt !== undefined || saysNothing(beats[0]!.view));
      const hasStopped = (this.endedAt ?? -Infinity) - beats.at(-1)!.at > median(gaps) * STOPPED_AFTER_BEATS;
      if (isProven && !hasStopped && keepsAPace(gaps)) this.#addPulse(beats, true);
    }
  }

  #kindOf(message: MessageView): string {
    return isNamedHeartbeat(message) ? shapeOf(message.data) : this.unnumbered(message).data.toString('latin1');
  }
}

/** It is blank, or has only numbers. */
function saysNothing(message: MessageView): boolean {
  return message.names.every((name) => /^[\s\d]*$/.test(message.get(name)!));
}

/** Equal for heartbeats that differ in a counter or a time. */
function shapeOf(data: Content): string {
  const text = data.toString('latin1');
  return text.length > 1 ? text.replace(/[\da-f]{8}-[\da-f-]{27}|\d+(\.\d+)?/g, '0') : text;
}

/** A server's heartbeat is a reply when one of the page's is waiting for it, and is not itself a ping. */
function pongsAmong(named: Said[]): Map<Said, Said> {
  const replies = new Map<Said, Said>();
  let waiting: Said | undefined;
  for (const message of named) {
    const text = message.view.data.toString();
    if (message.view.from === 'page') waiting = /pong/i.test(text) ? waiting : message;
    else if (waiting && !/"ping"|^ping$/i.test(text)) {
      replies.set(waiting, message);
      waiting = undefined;
    }
  }
  return replies;
}

/** The time before each, the first counted from `start`. */
function gapsOf(beats: Said[], start = 0): number[] {
  return gapsBetween([start, ...beats.map(({ at }) => at)]);
}

function keepsAPace(gaps: number[]): boolean {
  return median(gaps) >= SHORTEST_GAP_MS && isSteady(gaps);
}

/** The recorded reply, with what it repeats of the recorded heartbeat taken from this one. */
function replyFor(sent: MessageView, { beat, reply }: Exchanged): Content {
  const now = new Map(beat.view.names.map((name) => [beat.view.get(name), sent.get(name)]));
  const { view } = reply!;
  return view.with(new Map(view.names.map((name) => [name, now.get(view.get(name)) ?? view.get(name)!]))).data;
}
