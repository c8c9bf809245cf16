import { getOrAdd } from '../base/collections';
import type { FieldReader } from '../conversation/fields';
import { OriginMove } from '../conversation/origins';
import { turnsOf } from '../conversation/turn';
import { hasOwnTimes } from '../har/connections';
import type { Entry } from '../har/entry';
import type { Origins } from '../har/format';
import type { HttpRequest } from '../http/message';
import { batchIn } from '../protocols/batch';
import { isRead } from '../protocols/calls';
import type { Clock } from '../values/times';
import { closestTurn, type Closest } from './closest';
import { Conversation, type ConversationOptions, type Question } from './conversation';
import { noteEarlierLogin } from './earlier-login';
import { Call, Playback } from './playback';
import { Series } from './series';

export interface PlayerOptions extends ConversationOptions {
  origins: Origins;
  /** Milliseconds that the page's clock is ahead of the real one. */
  clockOffset(): number;
}

export interface TakeOptions {
  /** False for `matchRequestsBy: { order: false }`: a request always gets its first answer. */
  isOrdered?: boolean;
  /** `timing` will hold the answer back. */
  isPaced?: boolean;
}

/** Finds a file's answers to the requests of one run. A scenario's entries are asked only when those before have none. */
export class Player {
  /** Only a connection's messages wait for reads. */
  readonly #hasConnections: boolean;
  readonly #startedAt = Date.now();
  /** With batches taken apart, and for readers that need them whole. Each is made when it is first asked. */
  readonly #conversations = { byCall: [] as Conversation[], whole: [] as Conversation[] };
  readonly #moves = new Map<string, { move: OriginMove | undefined }>();
  /** Kept for conversations that are opened later. */
  readonly #writes: Question[] = [];

  constructor(
    private readonly scenarios: Entry[][],
    private readonly options: PlayerOptions,
  ) {
    this.#hasConnections = scenarios.some((entries) => entries.some(({ har }) => hasOwnTimes(har)));
  }

  get conversations(): readonly Conversation[] {
    return Object.values(this.#conversations).flat();
  }

  firstConversation(read: FieldReader): Conversation | undefined {
    const [first] = this.#each(read);
    return first;
  }

  has(request: HttpRequest, read: FieldReader): boolean {
    return this.#plan(request, read) !== undefined;
  }

  /** Uses up the answer. Undefined when there is none. */
  take(request: HttpRequest, read: FieldReader, options: TakeOptions = {}): Playback | undefined {
    const playback = this.#take(request, read, options, false);
    if (playback) return playback;
    // Bodies replay as recorded, so a page may follow a link in one to the origin of that time.
    for (const { move } of this.#moves.values()) {
      const url = move?.text(request.url) ?? request.url;
      const moved = url === request.url ? undefined : this.#take({ ...request, url }, read, options, true);
      if (moved) return moved;
    }
    return undefined;
  }

  /** Something else has answered this request. If it is in the recording, what waits for it can go on. */
  noteAnswered(request: HttpRequest, read: FieldReader): void {
    for (const call of this.#callsOf(request, read))
      if (!(isRead(call) || read.isListedRead?.(call)) || this.#hasConnections) this.#noteWrite(this.#ask(call, read));
  }

  /** For a batch, that of the first call that has no answer. */
  closest(request: HttpRequest, read: FieldReader): Closest | undefined {
    const questions = this.#callsOf(request, read).map((call) => this.#ask(call, read));
    const index = Math.max(
      0,
      questions.findIndex((question) => !this.#whoHas(question)),
    );
    const closest = closestTurn([...this.#each(read)], questions[index]!);
    return closest && questions.length > 1
      ? { ...closest, call: { number: index + 1, of: questions.length } }
      : closest;
  }

  requestOf(entry: Entry): HttpRequest {
    return this.#moveOf(entry)?.request(entry.request) ?? entry.request;
  }

  /** Ends every wait. */
  stop(): void {
    for (const conversation of this.conversations) conversation.progress.stop();
  }

  #take(request: HttpRequest, read: FieldReader, options: TakeOptions, isAtOldOrigin: boolean): Playback | undefined {
    const plan = this.#plan(request, read);
    if (!plan) return undefined;
    const { isOrdered = true, isPaced = false } = options;
    const calls: Call[] = [];
    for (const question of plan.questions) {
      // The calls before it may have bound the id that this one was going to.
      const conversation = calls.length === 0 ? plan.first : this.#whoHas(question);
      const found = conversation?.bindAndFind(question);
      if (!conversation || !found) return undefined;
      const { series, newIds } = found;
      const choice = isOrdered ? series.next() : series.first();
      noteEarlierLogin(conversation, choice.turn, request);
      calls.push(
        new Call(conversation, question, choice, newIds, { usesUp: isOrdered, isPaced, clock: () => this.#clock() }),
      );
      if (choice.turn.isWrite) this.#noteWrite(question, conversation);
    }
    return new Playback(calls, plan.batch, isAtOldOrigin);
  }

  #plan(request: HttpRequest, read: FieldReader) {
    const batch = read.needsWholeRequests ? undefined : batchIn(request);
    const questions = (batch?.calls ?? [request]).map((call) => this.#ask(call, read));
    const matches = questions.map((question) => this.#whoHas(question));
    return matches.every(Boolean) ? { batch, questions, first: matches[0]! } : undefined;
  }

  /** No id is bound while any scenario has the request as it stands. */
  #whoHas(question: Question): Conversation | undefined {
    for (const conversation of this.#each(question.read))
      if (conversation.seriesFor(question) instanceof Series) return conversation;
    for (const conversation of this.#each(question.read)) if (conversation.newIdsFor(question)) return conversation;
    return undefined;
  }

  #noteWrite(question: Question, except?: Conversation): void {
    this.#writes.push(question);
    for (const conversation of this.conversations) if (conversation !== except) this.#tell(conversation, question);
  }

  #tell(conversation: Conversation, write: Question): void {
    const turn = conversation.bindAndFind(write)?.series.firstMissing(conversation.progress);
    if (!turn) return;
    conversation.progress.note(turn, 'answered');
    for (const binding of conversation.bindingsFor(turn, write)) conversation.values.bindings.add(binding);
  }

  #callsOf(request: HttpRequest, read: FieldReader): HttpRequest[] {
    return (read.needsWholeRequests ? undefined : batchIn(request)?.calls) ?? [request];
  }

  #ask(request: HttpRequest, read: FieldReader): Question {
    return { request, read, fields: read(request), clock: this.#clock() };
  }

  #clock(): Clock {
    const now = Date.now();
    return { now: now + this.options.clockOffset(), elapsed: now - this.#startedAt };
  }

  *#each(read: FieldReader): Generator<Conversation> {
    const opened = this.#conversations[read.needsWholeRequests ? 'whole' : 'byCall'];
    for (const [index, entries] of this.scenarios.entries()) {
      if (!opened[index]) {
        const turns = turnsOf(entries, (entry) => this.#moveOf(entry), read);
        const conversation = (opened[index] = new Conversation(turns, this.options));
        for (const write of this.#writes) this.#tell(conversation, write);
      }
      yield opened[index];
    }
  }

  #moveOf({ har: { _origins } }: Entry): OriginMove | undefined {
    return getOrAdd(this.#moves, JSON.stringify(_origins ?? {}), () => ({
      move: OriginMove.between(_origins, this.options.origins),
    })).move;
  }
}
