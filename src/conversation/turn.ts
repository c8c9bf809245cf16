import { createHash } from 'node:crypto';
import { asBytes, type Place } from '../formats/format';
import { searchableText } from '../formats/views';
import { readSocketLog, withMessageTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import { sharedBodyOf } from '../har/shared-bodies';
import { NO_BODY, NetworkError, type HttpRequest, type HttpResponse } from '../http/message';
import { batchIn, splitResponse } from '../protocols/batch';
import { isRead } from '../protocols/calls';
import { isFrame } from '../protocols/frames';
import { NO_OWN_FORMATS, placeOfRequest, placeOfResponse } from '../protocols/places';
import type { Batch } from '../protocols/protocol';
import type { Clock } from '../values/times';
import type { FieldReader } from './fields';
import type { OriginMove } from './origins';
import { postedReadsAmong } from './posted-reads';
import { RecordedSocket, type Said } from './recorded-socket';
import { isLargeFile } from './static-texts';

export type Ending = HttpResponse | NetworkError;

/** Keeps the calls of a batch, and entries added by hand, in their order without reaching the next moment. */
const A_LITTLE_LATER = 1e-5;

/** One recorded request and its answer: an entry, one call of a batch, or a frame that the page sent on a socket. */
export class Turn {
  isUsed = false;
  /** The turn before this one that asked the same, whatever values the page made up for it. */
  previousOfKind: Turn | undefined;
  /** How many turns ask the same. The object is shared between them. */
  kind = { size: 1 };
  /** The ids that the page made up for it. Turns of one kind with the same ids are about the same thing. */
  ids = '';
  /** For a WebSocket's handshake: what the socket carried. */
  socket: RecordedSocket | undefined;
  /** For a message that the page sent on a socket. */
  message: Said | undefined;
  /** `ignore.requests` names it. */
  isIgnored = false;
  /** The user's own. */
  formats = NO_OWN_FORMATS;
  #isWrite: boolean | undefined;
  /** For a read over a socket: the replies, without their numbers. */
  #replies: Buffer | undefined;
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

  static ofMessage(message: Said, { entry, move }: Turn): Turn {
    const { view, at, replies, socket } = message;
    const isRead = socket.isRead(message);
    const request = socket.requestFor(view);
    const answeredAt = Math.max(isRead ? replies[0]!.at : at, at + A_LITTLE_LATER);
    const turn = (message.turn = new Turn(entry, move?.request(request) ?? request, at, answeredAt, undefined));
    turn.message = message;
    turn.#isWrite = !isRead;
    if (isRead) turn.#replies = Buffer.concat(replies.map((reply) => asBytes(socket.unnumbered(reply.view).data)));
    return turn;
  }

  get isWrite(): boolean {
    return (this.#isWrite ??= !isRead(this.request));
  }

  markAsRead(): void {
    this.#isWrite = false;
  }

  /** 0 for a network error. */
  get status(): number {
    return this.message ? 200 : Number(this.entry.har.response?.status) || 0;
  }

  get isAnswered(): boolean {
    return !this.entry.har._unanswered;
  }

  get duration(): number {
    return this.answeredAt - this.sentAt;
  }

  get clock(): Clock {
    const { pageTime, har } = this.entry;
    const jump = this.message?.bundle.frames.at(-1)!.clockJump ?? 0;
    return { now: pageTime + jump + this.sentAt - (har._sentAt ?? this.sentAt), elapsed: this.sentAt };
  }

  /** The server answered the batch that this call was in as a whole, as with a 503. */
  get sharesItsAnswer(): boolean {
    return this.part !== undefined && this.part.batch.partsOf(this.entry) === undefined;
  }

  /** Equal for turns with the same status and body. */
  get digest(): string {
    if (this.#digest) return this.#digest;
    const hash = isLargeFile(this.entry) && sharedBodyOf(this.entry.har);
    if (hash) return (this.#digest = this.status + hash);
    const ending = this.ending();
    if (ending instanceof NetworkError) return (this.#digest = ending.reason);
    return (this.#digest =
      ending.status +
      createHash('md5')
        .update(this.#replies ?? ending.body)
        .digest('base64'));
  }

  get requestPlace(): Place {
    return placeOfRequest(this.request, this.formats);
  }

  placeOf(response: HttpResponse): Place {
    return placeOfResponse(this.request.url, response, this.formats);
  }

  /** All the text in its answer, to look for words in. */
  get answerText(): string {
    const ending = this.ending();
    if (this.message) return this.message.replies.map(({ view }) => searchableText(view.data, view.place)).join('\n');
    return ending instanceof NetworkError ? '' : searchableText(ending.body, this.placeOf(ending));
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
export function turnsOf(entries: Entry[], moveOf: (entry: Entry) => OriginMove | undefined, read: FieldReader): Turn[] {
  const { needsWholeRequests, formats } = read;
  let [latest, sockets] = [0, 0];
  const foreignStart = startOfForeignSockets(entries);
  const turns = entries.flatMap((entry) => {
    const byDate = Math.max(entry.recordedAt - foreignStart, latest + A_LITTLE_LATER);
    const { _sentAt: sentAt = byDate || latest + A_LITTLE_LATER, _answeredAt = 0 } = entry.har;
    const move = moveOf(entry);
    const request = move?.request(entry.request, formats) ?? entry.request;
    const batch = needsWholeRequests ? undefined : batchIn(request);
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
    turn.formats = formats;
    const socket = (turn.socket = socketOf(turn, ++sockets, entries));
    const sent = socket.messages.filter(({ view }) => view.from === 'page');
    return [turn, ...sent.map((message) => Turn.ofMessage(message, turn))];
  });
  turns.sort((a, b) => a.sentAt - b.sentAt);
  for (const turn of turns) {
    turn.formats = formats;
    turn.isIgnored = read.isIgnored?.(turn.message ? turn.message.socket.request : turn.request) ?? false;
    turn.isIgnored ||= turn.entry.har._lent === true;
    if (!turn.message && read.isListedRead?.(turn.request)) turn.markAsRead();
  }
  for (const turn of postedReadsAmong(turns, read)) turn.markAsRead();
  return turns;
}

/** Another tool's entries have only their dates to say which request came before a frame. NaN where that is not needed. */
function startOfForeignSockets(entries: Entry[]): number {
  const isNeeded = entries.some(({ isSocket }) => isSocket) && entries.every(({ har }) => har._sentAt === undefined);
  return isNeeded ? entries[0]!.recordedAt : NaN;
}

function socketOf(handshake: Turn, number: number, entries: Entry[]): RecordedSocket {
  const { entry, sentAt } = handshake;
  // With no `_sentAt`, an imported socket's own times start at its handshake.
  const shift = entry.har._sentAt === undefined ? (at: number) => at + sentAt : (at: number) => at;
  const log = readSocketLog(withMessageTimes(entry.har, shift), sentAt);
  const wasGiven = (value: string) =>
    entries.some(({ har }) => har._given?.includes(value) || har.response?.content?.text?.includes(value));
  return new RecordedSocket(number, log, handshake, wasGiven);
}
