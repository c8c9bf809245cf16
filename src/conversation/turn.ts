import { createHash } from 'node:crypto';
import { readSocketLog, withMessageTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import { NO_BODY, NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import type { Message, SocketLog } from '../http/socket';
import { batchIn, splitResponse } from '../protocols/batch';
import type { Batch } from '../protocols/protocol';
import type { Clock } from '../values/times';
import { frameRequest, isFrame } from './frames';
import { Heartbeats } from './heartbeats';
import type { OriginMove } from './origins';
import { isRead } from './reads';

export type Ending = HttpResponse | NetworkError;

/** Keeps the calls of a batch, and entries added by hand, in their order without reaching the next moment. */
const A_LITTLE_LATER = 1e-5;

export interface RecordedSocket extends SocketLog {
  /** Among the sockets of its scenario. */
  number: number;
  heartbeats: Heartbeats;
  /** The page's frames, but for its heartbeats. */
  frames: Map<Message, Turn>;
}

/** One recorded request and its answer: an entry, one call of a batch, or a frame that the page sent on a socket. */
export class Turn {
  isUsed = false;
  /** The turn before this one that asked the same, whatever values the page made up for it. */
  previousOfKind: Turn | undefined;
  /** How many turns ask the same. The object is shared between them. */
  kind = { size: 1 };
  /** For a WebSocket's handshake: what the socket carried. */
  socket: RecordedSocket | undefined;
  #isWrite: boolean | undefined;
  #digest: string | undefined;

  constructor(
    readonly entry: Entry,
    /** At today's origins. */
    readonly request: HttpRequest,
    readonly sentAt: number,
    /** For a turn that got no answer, when the page dropped it or the scenario ended. */
    readonly answeredAt: number,
    private readonly move: OriginMove | undefined,
    private readonly part?: { batch: RecordedBatch; index: number },
  ) {}

  get isWrite(): boolean {
    return (this.#isWrite ??= !isRead(this.request));
  }

  get isAnswered(): boolean {
    return !this.entry.har._unanswered;
  }

  get duration(): number {
    return this.answeredAt - this.sentAt;
  }

  get clock(): Clock {
    const { pageTime, har } = this.entry;
    return { now: pageTime + this.sentAt - (har._sentAt ?? this.sentAt), elapsed: this.sentAt };
  }

  /** The server answered the batch that this call was in as a whole, as with a 503. */
  get sharesItsAnswer(): boolean {
    return this.part !== undefined && this.part.batch.partsOf(this.entry) === undefined;
  }

  /** Equal for turns with the same status and body. */
  get digest(): string {
    if (this.#digest) return this.#digest;
    const ending = this.ending();
    if (ending instanceof NetworkError) return (this.#digest = ending.reason);
    return (this.#digest = ending.status + createHash('md5').update(ending.body).digest('base64'));
  }

  /** Whether this is every call of its entry, in their order. */
  static areWholeBatch(turns: Turn[]): boolean {
    const batch = turns[0]?.part?.batch;
    return (
      turns.length === batch?.size && turns.every(({ part }, index) => part?.batch === batch && part.index === index)
    );
  }

  /** `entry` is a listener's changed copy, if there is one. `url` is where the answer is served now. */
  ending(entry = this.entry, url = this.request.url): Ending {
    if (isFrame(this.request)) return { status: 200, headers: {}, body: NO_BODY };
    return this.#moved(this.part?.batch.partsOf(entry)?.[this.part.index] ?? entry.outcome(), url);
  }

  /** For a call of a batch, the answer to all of it. */
  wholeEnding(entry: Entry, url: string): Ending {
    return this.#moved(entry.outcome(), url);
  }

  #moved(ending: Ending, url: string): Ending {
    return ending instanceof NetworkError ? ending : (this.move?.response(ending, url) ?? ending);
  }
}

class RecordedBatch {
  #latest: { entry: Entry; parts: HttpResponse[] | undefined } | undefined;

  constructor(private readonly batch: Batch) {}

  get size(): number {
    return this.batch.calls.length;
  }

  partsOf(entry: Entry): HttpResponse[] | undefined {
    if (this.#latest?.entry !== entry) {
      const outcome = entry.outcome();
      this.#latest = { entry, parts: outcome instanceof NetworkError ? undefined : splitResponse(this.batch, outcome) };
    }
    return this.#latest.parts;
  }
}

/** In the order they were sent. An entry with no times of its own comes right after the one before it in the file. */
export function turnsOf(entries: Entry[], moveOf: (entry: Entry) => OriginMove | undefined, splits: boolean): Turn[] {
  let [latest, sockets] = [0, 0];
  const foreignStart = startOfForeignSockets(entries);
  const turns = entries.flatMap((entry) => {
    const byDate = Math.max(entry.recordedAt - foreignStart, latest + A_LITTLE_LATER);
    const { _sentAt: sentAt = byDate || latest + A_LITTLE_LATER, _answeredAt = 0 } = entry.har;
    const move = moveOf(entry);
    const request = move?.request(entry.request) ?? entry.request;
    const batch = splits ? batchIn(request) : undefined;
    latest = sentAt + (batch?.calls.length ?? 1) * A_LITTLE_LATER;
    const answeredAt = Math.max(_answeredAt, latest);
    if (batch) {
      const recorded = new RecordedBatch(batch);
      return batch.calls.map(
        (call, index) =>
          new Turn(entry, call, sentAt + index * A_LITTLE_LATER, answeredAt, move, { batch: recorded, index }),
      );
    }
    const turn = new Turn(entry, request, sentAt, answeredAt, move);
    if (!entry.isSocket) return turn;
    turn.socket = socketOf(turn, ++sockets, move);
    return [turn, ...turn.socket.frames.values()];
  });
  return turns.sort((a, b) => a.sentAt - b.sentAt);
}

/** Another tool's entries have only their dates to say which request came before a frame. NaN where that is not needed. */
function startOfForeignSockets(entries: Entry[]): number {
  const isNeeded = entries.some(({ isSocket }) => isSocket) && entries.every(({ har }) => har._sentAt === undefined);
  return isNeeded ? entries[0]!.recordedAt : NaN;
}

function socketOf({ entry, request, sentAt }: Turn, number: number, move: OriginMove | undefined): RecordedSocket {
  // With no `_sentAt`, an imported socket's own times start at its handshake.
  const shift = entry.har._sentAt === undefined ? (at: number) => at + sentAt : (at: number) => at;
  const log = readSocketLog(withMessageTimes(entry.har, shift), sentAt);
  const heartbeats = new Heartbeats(log.messages, request.url);
  const sent = log.messages.filter((message) => message.from === 'page' && !heartbeats.all.has(message));
  const turnOf = ({ data, at }: Message) => {
    const frame = frameRequest(number, data);
    return new Turn(entry, move?.request(frame) ?? frame, at, at + A_LITTLE_LATER, undefined);
  };
  return { ...log, number, heartbeats, frames: new Map(sent.map((message) => [message, turnOf(message)])) };
}
