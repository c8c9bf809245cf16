import { countBefore } from '../base/collections';
import { Evidence, isStaticFile, isTelemetry, nearness } from './evidence';
import type { Turn } from './turn';

/** What led to an answer. */
export interface Causes {
  turns: Turn[];
  /** They have to do with the answer by their path or their content, and did not merely come before it. */
  areEvident: boolean;
  /** Telemetry that came before the answer. Nothing waits for it. */
  passedOver: Turn[];
}

export const NO_CAUSES: Causes = { turns: [], areEvident: false, passedOver: [] };

/** Only so many neighbours of a turn are looked at, which keeps a long recording linear. */
export const NEIGHBOURS = 30;
/** Writes that start closer together than this were sent side by side. */
export const SIDE_BY_SIDE_MS = 50;
/** A request that is made this often is likely a timer's. */
const PERIODIC = 3;

/** Works out, from the times in a recording, which requests led to an answer. */
export class CauseFinder {
  readonly #writes: Turn[];
  readonly #writesByAnswer: Turn[];
  readonly #evidence = new Evidence();

  /** `turns` are in the order they were sent. */
  constructor(private readonly turns: Turn[]) {
    this.#writes = turns.filter(({ isWrite }) => isWrite);
    this.#writesByAnswer = this.#writes.toSorted((a, b) => a.answeredAt - b.answeredAt);
  }

  /** For an answer that differs from `previous`, the one before it: the writes in between, and what it waited for. */
  ofChange(turn: Turn, previous: Turn): Causes {
    const since = [
      ...between(this.#writes, previous.sentAt, turn.sentAt, sentAt),
      ...between(this.#writesByAnswer, previous.sentAt, turn.sentAt, answeredAt),
    ];
    const writes = [...new Set([...since, ...this.#writesDuring(turn)])].filter(({ kind }) => kind !== turn.kind);
    // The answer before may have seen a write that ran beside it, so such a write must not rule out a later one.
    const isLater = ({ sentAt }: Turn) => sentAt > previous.answeredAt;
    const later = this.#likeliest(turn, previous, writes.filter(isLater));
    const beside = this.#likeliest(
      turn,
      previous,
      writes.filter((write) => !isLater(write)),
    );
    if (later.turns.length === 0) return this.#withTrigger(turn, { ...beside, passedOver: later.passedOver });
    return beside.areEvident ? { ...later, turns: [...beside.turns, ...later.turns] } : later;
  }

  /** For the first answer to a read. Of all the writes before it, only those that evidently concern it count. */
  ofFirstRead(turn: Turn, isMissing: (write: Turn) => boolean): Causes {
    if (isStaticFile(turn)) return NO_CAUSES;
    const writes = between(this.#writes, -Infinity, turn.sentAt, sentAt);
    // Weighing them is most of the cost of a request, and as a rule they have all come.
    const before = writes.some(isMissing) ? this.#likeliest(turn, undefined, writes) : NO_CAUSES;
    const during = this.#withTrigger(turn, this.#likeliest(turn, undefined, this.#writesDuring(turn)));
    const earlier = before.areEvident ? before.turns.filter(({ kind }) => kind.size < PERIODIC) : [];
    return { ...during, turns: [...earlier, ...during.turns] };
  }

  /** A write keeps its place by count. But it may be a long poll, whose answer came only after another write. */
  ofWrite(turn: Turn): Causes {
    const during = this.#writesDuring(turn).filter((write) => write.kind !== turn.kind && !isTelemetry(write));
    const showing = this.#evidence.showingIn(turn, undefined, during);
    const turns = showing.length > 0 ? showing : during.filter(({ sentAt }) => sentAt - turn.sentAt >= SIDE_BY_SIDE_MS);
    return { ...NO_CAUSES, turns };
  }

  /**
   * For a frame or a piece of a stream that came at `at`, after another at `from`: the writes in between, and an earlier
   * one that shows in it and has not been `credited` with another. The connection's own frames are left to the caller.
   */
  ofMessage(connection: Turn, textOf: () => string, from: number, at: number, credited: Set<Turn>): Turn[] {
    const writes = between(this.#writes, connection.sentAt, at, sentAt).filter(
      (write) =>
        write.entry !== connection.entry && !isTelemetry(write) && (write.sentAt > from || !credited.has(write)),
    );
    const showing = this.#evidence.showingInMessage(textOf, writes);
    const since = writes.filter((write) => write.sentAt > from);
    for (const write of showing) credited.add(write);
    if (showing.some((write) => write.sentAt > from)) return showing;
    const rare = since.filter(({ kind }) => kind.size < PERIODIC);
    // The last one is the likeliest cause, however often it is made.
    return [...new Set([...showing, ...rare, ...since.slice(-1)])];
  }

  /** Whether the answer to a read would have been another without the write. */
  showsWrite(read: Turn, write: Turn): boolean {
    let previous = read.previousOfKind;
    for (let steps = 0; previous && previous.ids !== read.ids; steps++) {
      if (steps === NEIGHBOURS) return false;
      previous = previous.previousOfKind;
    }
    if (!previous) return this.#evidence.showingIn(read, undefined, [write]).length > 0;
    const hasChanged = previous.answeredAt < write.sentAt && previous.digest !== read.digest;
    return hasChanged && this.ofChange(read, previous).turns.includes(write);
  }

  /** When the page was last busy before `at`. Polls and reports go on regardless, and do not count. */
  lastActivityBefore(connection: Turn, at: number): number {
    const busy = between(this.turns, -Infinity, at, sentAt).filter(
      (turn) =>
        turn.entry !== connection.entry &&
        turn.isAnswered &&
        (turn.isWrite || !turn.previousOfKind) &&
        !isTelemetry(turn),
    );
    return Math.max(connection.answeredAt, ...busy.map((turn) => Math.min(turn.answeredAt, at)));
  }

  /** Whether an answer whose head had come was waiting for a write: one that was sent after the head shows in it. */
  showsLaterWrite(turn: Turn, endAt: number): boolean {
    const writes = between(this.#writes, turn.answeredAt, endAt, sentAt);
    return this.#evidence.showingIn(turn, undefined, writes).length > 0;
  }

  /** Reads that the page made for the first time between two messages. It may need their answers before the later one. */
  firstReadsBetween(connection: Turn, from: number, to: number): Turn[] {
    return between(this.turns, from, to, sentAt).filter(
      (turn) =>
        !turn.isWrite &&
        !turn.previousOfKind &&
        turn.isAnswered &&
        !turn.socket &&
        turn.entry !== connection.entry &&
        !isStaticFile(turn) &&
        !isTelemetry(turn),
    );
  }

  /** Whether a turn is a connection, whose answer goes on while the page does other things. */
  isConnection({ socket, entry, answeredAt }: Turn): boolean {
    // Entries that were recorded in front of older ones have times below zero.
    const { end = 'complete', endAt = answeredAt } = entry.har._stream ?? {};
    return socket !== undefined || end !== 'complete' || between(this.#writes, answeredAt, endAt, sentAt).length > 0;
  }

  waitedForWrite(turn: Turn): boolean {
    return this.#writesDuring(turn).some((write) => !isTelemetry(write));
  }

  #likeliest(turn: Turn, previous: Turn | undefined, writes: Turn[]): Causes {
    if (writes.length === 0) return NO_CAUSES;
    const scores = writes.map((write) => nearness(write, turn));
    const best = Math.max(1, ...scores);
    const onResource = writes.filter((_, index) => scores[index] === best);
    const elsewhere = writes.filter((write) => !onResource.includes(write));
    const others = elsewhere.filter((write) => !isTelemetry(write));
    const passedOver = elsewhere.filter(isTelemetry);
    const evident = [...onResource, ...this.#evidence.showingIn(turn, previous, others)];
    if (evident.length > 0) return { turns: evident, areEvident: true, passedOver };
    const rare = others.filter(({ kind }) => kind.size < PERIODIC);
    const isLikely = (write: Turn) => rare.length === 0 || rare.includes(write) || write.sentAt > turn.sentAt;
    return { turns: others.filter(isLikely), areEvident: false, passedOver };
  }

  /** A write that had come once already while the request was open, and did not end it, is not what it waited for. */
  #writesDuring(turn: Turn): Turn[] {
    if (!turn.isAnswered || Number(turn.entry.har.response?.status) === 0) return [];
    return between(this.#writes, turn.sentAt, turn.answeredAt, sentAt).filter(
      ({ entry, previousOfKind }) => entry !== turn.entry && !(previousOfKind && previousOfKind.sentAt > turn.sentAt),
    );
  }

  /** A GET can end a long poll too: the poll stood open for long, and was answered together with it. */
  #withTrigger(turn: Turn, causes: Causes): Causes {
    if (causes.turns.length > 0 || turn.duration < 100 || !turn.isAnswered) return causes;
    const last = between(this.turns, turn.sentAt, turn.answeredAt, sentAt).at(-1);
    if (!last || last.isWrite || last.entry === turn.entry || isStaticFile(last) || isTelemetry(last)) return causes;
    const isTogether = Math.abs(last.answeredAt - turn.answeredAt) <= 30 && last.duration <= turn.duration / 4;
    return isTogether && !((last.previousOfKind?.sentAt ?? -1) > turn.sentAt) ? { ...causes, turns: [last] } : causes;
  }
}

const sentAt = (turn: Turn) => turn.sentAt;
const answeredAt = (turn: Turn) => turn.answeredAt;

/** The last of the turns that lie strictly between two times. */
function between(sorted: Turn[], from: number, to: number, timeOf: (turn: Turn) => number): Turn[] {
  const end = countBefore(sorted, to, timeOf);
  const start = Math.max(countBefore(sorted, from, timeOf), end - NEIGHBOURS);
  return sorted.slice(start, end).filter((turn) => timeOf(turn) > from);
}
