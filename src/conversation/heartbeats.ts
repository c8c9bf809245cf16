import { groupBy } from '../base/collections';
import { editJson, isJsonDocument, jsonLeaves } from '../formats/json-leaves';
import type { Message } from '../http/socket';
import { isEngineIo } from '../protocols/engine-io';

const LONGEST = 300;
const BEAT = /^(\w+[:._/])?(ping|pong|heart_?beat|keep[-_]?alive|ka|hb)(_?ack)?$/i;
const TYPE_KEY = /^(type|event|op|action|method|cmd|command|topic|kind|t|msg|result|\d)$/;

/** Whether a frame says that it is a heartbeat, as `ping`, `{"type":"pong"}` and the like do. */
export function isNamedHeartbeat(data: string | Buffer, url: string): boolean {
  if (typeof data !== 'string' || data.length > LONGEST) return false;
  // SignalR ends each message with a record separator, and its ping is type 6. STOMP's is an empty line.
  const text = data.replace(/\x1e$/, '').trim();
  if (text === '' || text === '{"type":6}' || BEAT.test(text) || (isEngineIo(url) && /^[23]$/.test(text))) return true;
  if (!isJsonDocument(text)) return false;
  for (const { path, kind, value } of jsonLeaves(text)) {
    if (kind === 'key' && path.length === 1 && /^(ping|pong|heartbeat)$/i.test(value)) return true;
    const isType = kind === 'string' && path.length <= 2 && TYPE_KEY.test(String(path.at(-1)));
    if (isType && (path.length === 1 || path[0] === 0) && (BEAT.test(value) || value === 'phoenix')) return true;
  }
  return false;
}

/** Equal for heartbeats that differ in a counter or a time. */
function shapeOf(data: string | Buffer): string {
  return data.toString('latin1').replace(/[\da-f]{8}-[\da-f-]{27}|\d+(\.\d+)?/g, '0');
}

interface Exchanged {
  beat: Message;
  reply: Message | undefined;
}

/** The frames of a recorded socket that only keep it alive. How many there are depends on how long a run takes. */
export class Heartbeats {
  readonly all = new Set<Message>();
  /** Those that the server sent unasked. */
  readonly fromServer: Message[];
  readonly #fromPage = new Map<string, Exchanged[]>();

  constructor(
    messages: Message[],
    private readonly url: string,
  ) {
    const named = new Set(messages.filter(({ data }) => isNamedHeartbeat(data, url)));
    const following = new Map(
      messages.map((message, index) => [
        message,
        messages[index + 1]?.from === 'server' ? messages[index + 1] : undefined,
      ]),
    );
    const replies = repliesAmong([...named]);
    const short = messages.filter(({ from, data }) => from === 'page' && data.length <= LONGEST);
    for (const [key, beats] of groupBy(short, (message) => this.#keyOf(message.data, named.has(message)))) {
      const after = beats.map((beat) => following.get(beat));
      // A "ping" that gets an ordinary answer each time is part of the conversation.
      const isBeat = named.has(beats[0]!)
        ? beats.some((beat) => replies.has(beat)) || !after.every((next) => next && !named.has(next))
        : isRegular(beats) && new Set(after.map((next) => next?.data.toString('latin1'))).size === 1;
      if (!isBeat) continue;
      const pairs = beats.map((beat, index) => ({ beat, reply: named.has(beat) ? replies.get(beat) : after[index] }));
      this.#fromPage.set(key, pairs);
      for (const { beat, reply } of pairs) for (const each of reply ? [beat, reply] : [beat]) this.all.add(each);
    }
    this.fromServer = [...named].filter((message) => message.from === 'server' && !this.all.has(message));
    for (const message of this.fromServer) this.all.add(message);
  }

  /** What the page's heartbeats of this kind got. Undefined if the recording has none. */
  repliesTo(data: string | Buffer): Exchanged[] | undefined {
    return data.length > LONGEST ? undefined : this.#fromPage.get(this.#keyOf(data, isNamedHeartbeat(data, this.url)));
  }

  #keyOf(data: string | Buffer, isNamed: boolean): string {
    return isNamed && data.length > 1 ? shapeOf(data) : data.toString('latin1');
  }
}

/** A server's heartbeat is a reply when one of the page's is waiting for it, and is not itself a pong. */
function repliesAmong(named: Message[]): Map<Message, Message> {
  const replies = new Map<Message, Message>();
  let waiting: Message | undefined;
  for (const message of named) {
    if (message.from === 'page') waiting = /pong|^3$/i.test(message.data.toString()) ? waiting : message;
    else if (waiting && !/"ping"|^ping$/i.test(message.data.toString())) {
      replies.set(waiting, message);
      waiting = undefined;
    }
  }
  return replies;
}

function isRegular(beats: Message[]): boolean {
  const gaps = beats.slice(1).map(({ at }, index) => at - beats[index]!.at);
  return gaps.length >= 2 && gaps.every((gap) => gap >= 20 && Math.abs(gap - gaps[0]!) <= gaps[0]! * 0.3);
}

/** The recorded reply, with what it repeats of the recorded heartbeat taken from this one. */
export function replyFor(sent: string | Buffer, { beat, reply }: Exchanged): string | Buffer | undefined {
  const [then, now, text] = [beat.data, sent, reply?.data];
  if (![then, now, text].every((each) => typeof each === 'string' && isJsonDocument(each))) return text;
  const leavesOf = (json: string) => Array.from(jsonLeaves(json), ({ start, end }) => json.slice(start, end));
  const current = leavesOf(now as string);
  const changes = new Map(leavesOf(then as string).map((leaf, index) => [leaf, current[index]]));
  return editJson(text as string, ({ start, end }) => changes.get((text as string).slice(start, end)));
}
