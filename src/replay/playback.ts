import type { Filling } from '../conversation/pattern';
import { isLargeFile } from '../conversation/static-texts';
import { Turn, type Ending } from '../conversation/turn';
import { isKeepAlive } from '../formats/event-stream';
import { asBytes, type Content, type Place } from '../formats/format';
import { isFinishedAnswer, piecesOf } from '../formats/pieces';
import type { Entry } from '../har/entry';
import { isEventStream } from '../http/flow';
import { NO_BODY, NetworkError, type Feed, type HttpRequest, type HttpResponse } from '../http/message';
import { joinResponses } from '../protocols/batch';
import { callIn } from '../protocols/calls';
import { placeOfResponse } from '../protocols/places';
import { withText, type Batch, type NamedCall } from '../protocols/protocol';
import type { Clock } from '../values/times';
import type { Binding } from './bindings';
import type { Choice } from './choice';
import type { Conversation, Question } from './conversation';
import { playCues, type Cue, type Stage } from './cues';

/** What a call needs of the player that made it. */
export interface CallOptions {
  usesUp: boolean;
  isPaced: boolean;
  /** The page's time, and how long the scenario has been running. */
  clock(): Clock;
}

/** One call of a request, and the turn that it is given. */
export class Call {
  /** Those that this call was the first to make. */
  readonly newBindings: Binding[];
  readonly givenUp: Turn[] = [];
  choice!: Choice;
  fillings: Filling[] = [];
  #bindings: Binding[] = [];

  constructor(
    readonly conversation: Conversation,
    readonly question: Question,
    choice: Choice,
    newIds: Binding[],
    private readonly options: CallOptions,
  ) {
    this.newBindings = [...newIds];
    this.#accept(choice);
  }

  get mustWait(): boolean {
    return this.choice.waitsFor !== undefined || this.choice.pauseMs !== undefined;
  }

  /** `dropped` resolves if the page gives the request up. Resolves with whether it has. */
  async wait(dropped: () => Promise<unknown> | undefined): Promise<boolean> {
    const { progress } = this.conversation;
    const { waitsFor, pauseMs, instead } = this.choice;
    if (waitsFor) this.givenUp.push(...(await progress.waitFor(waitsFor.turns, waitsFor.ms, waitsFor.isFeed)));
    if (pauseMs === undefined) return false;
    const paused = progress.pause(pauseMs).then(() => false);
    if (await Promise.race([paused, (instead && dropped()?.then(() => true)) ?? paused])) return true;
    if (!instead) return false;
    this.#accept(instead());
    return this.wait(dropped);
  }

  /** For a reader that cannot wait. */
  skipWait(): void {
    while (this.choice.instead) this.#accept(this.choice.instead());
  }

  /** With the values and the lifetimes of this run in the place of the recorded ones. */
  inThisRun(ending: Ending): Ending {
    const { progress, values } = this.conversation;
    progress.note(this.choice.turn, 'answered');
    if (ending instanceof NetworkError) return ending;
    // Another request may have been given the same turn in the meantime.
    for (const binding of this.#bindings) values.bindings.add(binding);
    if (!isLargeFile(this.choice.turn.entry)) return this.#renewed(ending, this.#placeOf(ending));
    return { ...this.#renewed({ ...ending, body: NO_BODY }, this.#placeOf(ending)), body: ending.body };
  }

  /** The same for a frame or a piece of a stream, which may repeat a value that was bound after the request. */
  messageInThisRun(data: Content, place: Place): Content {
    const body = asBytes(data);
    const renewed = this.#renewed({ status: 200, headers: {}, body }, place).body;
    return renewed === body ? data : typeof data === 'string' ? renewed.toString() : renewed;
  }

  /** A further request in the same conversation, such as a frame on the socket that this call opened. */
  ask(request: HttpRequest): Question {
    const { read } = this.question;
    return { request, read, fields: read(request), clock: this.options.clock() };
  }

  /** The call that such a request makes. */
  further(question: Question, choice: Choice, newIds: Binding[]): Call {
    return new Call(this.conversation, question, choice, newIds, { ...this.options, usesUp: true, isPaced: false });
  }

  /** How to play a recorded body that came piece by piece. A finished answer waits as they did, and is given whole. */
  feedOf(recorded: HttpResponse, stage: Pick<Stage, 'pace' | 'onGivenUp'>): Pick<HttpResponse, 'feed' | 'isFedWhole'> {
    const { flow, body } = recorded;
    if (!flow) return {};
    const { turn } = this.choice;
    const place = this.#placeOf(recorded);
    const isFedWhole = isFinishedAnswer(recorded) && !this.conversation.finder?.showsLaterWrite(turn, flow.endAt);
    const feed: Feed = async (write, left) => {
      const pieces = isFedWhole ? [{ data: body, at: flow.endAt }] : piecesOf(body, flow, place);
      const cues: Cue[] = [
        ...pieces.map((piece, index) => ({
          ...piece,
          place,
          isResult: index === 0 && turn.isWrite,
          isFiller: isKeepAlive(piece.data),
        })),
        ...(flow.end === 'open' ? [] : [{ at: flow.endAt }]),
      ];
      const play = ({ data }: Cue) => data !== undefined && write(this.messageInThisRun(data, place) as Buffer);
      const carriesNews = isEventStream(place.contentType) || flow.end === 'open';
      await playCues(cues, turn, this.conversation, { ...stage, play, left }, carriesNews);
      return flow.end;
    };
    return { feed, isFedWhole };
  }

  #placeOf(response: HttpResponse): Place {
    return placeOfResponse(this.question.request.url, response, this.question.read.formats);
  }

  #renewed(response: HttpResponse, place: Place): HttpResponse {
    const { values, lifetimes } = this.conversation;
    const { entry } = this.choice.turn;
    const age = this.options.clock().now - entry.pageTime;
    const current = values.bindings.currentResponse(response, place);
    return lifetimes.renew(current, place, entry.recordedAt, entry.recordedAt + age);
  }

  #accept(choice: Choice): void {
    const { progress, values } = this.conversation;
    const { turn, givenUp = [] } = (this.choice = choice);
    turn.isUsed ||= this.options.usesUp;
    progress.note(turn, this.mustWait || choice.staysPending || this.options.isPaced ? 'sent' : 'answered');
    this.givenUp.push(...givenUp);
    this.fillings = this.conversation.fillingsFor(turn, this.question);
    this.#bindings = this.conversation.bindingsFor(turn, this.question, this.fillings);
    this.newBindings.push(...this.#bindings.filter((binding) => values.bindings.add(binding)));
  }
}

/** A recording's answer to one request, which may be a batch. */
export class Playback {
  constructor(
    readonly calls: Call[],
    private readonly batch: Batch | undefined,
    /** The request went to the origin that the recording was made at, which has moved since. */
    readonly isAtOldOrigin = false,
  ) {}

  get entries(): Entry[] {
    return [...new Set(this.calls.map(({ choice }) => choice.turn.entry))];
  }

  get staysPending(): boolean {
    return this.calls.some(({ choice }) => choice.staysPending);
  }

  /** Undefined when the answer can be given now. Rejects if the page drops the request, as it did when recording. */
  wait(whenDropped: () => Promise<unknown> | undefined): Promise<void> | undefined {
    if (!this.calls.some(({ mustWait }) => mustWait)) return undefined;
    let dropped: Promise<unknown> | undefined;
    return Promise.all(this.calls.map((call) => call.wait(() => (dropped ??= whenDropped())))).then((ends) => {
      if (ends.includes(true)) throw new NetworkError('aborted');
    });
  }

  /** `changed` has the copies of entries that a listener was given. */
  ending(url: string, stage: Pick<Stage, 'pace' | 'onGivenUp'>, changed?: Map<Entry, Entry>): Ending {
    const { calls, batch } = this;
    const entryOf = ({ choice: { turn } }: Call) => changed?.get(turn.entry) ?? turn.entry;
    const finish = (call: Call, recorded: Ending) => {
      const ending = call.inThisRun(recorded);
      return recorded instanceof NetworkError
        ? ending
        : { ...(ending as HttpResponse), ...call.feedOf(recorded, stage) };
    };
    const parts = calls.map((call) => {
      const { turn } = call.choice;
      return finish(call, underAskersId(call.question, turn, turn.ending(entryOf(call), url)));
    });
    if (!batch) return parts[0]!;
    const whole = calls.findIndex(
      ({ choice }, index) => choice.turn.sharesItsAnswer || parts[index] instanceof NetworkError,
    );
    if (whole >= 0) return parts[whole]!;
    // A batch that comes as it was recorded keeps its bytes.
    const isAsRecorded =
      Turn.areWholeBatch(calls.map(({ choice }) => choice.turn)) &&
      !calls.some(({ question, choice }) => newNumber(question, choice.turn));
    if (isAsRecorded) return finish(calls[0]!, calls[0]!.choice.turn.wholeEnding(entryOf(calls[0]!), url));
    return joinResponses(batch, parts as HttpResponse[]);
  }
}

function newNumber({ request, fields }: Question, turn: Turn): NamedCall['number'] {
  const number = fields.ignored || turn.isIgnored ? callIn(request)?.number : undefined;
  const isSetAside = number && (turn.isIgnored || fields.ignored!.has(`body.${number.field}`));
  return isSetAside && number.text !== callIn(turn.request)?.number?.text ? number : undefined;
}

/** An answer under the number of the call that is asking now. */
export function underAskersId(question: Question, turn: Turn, ending: Ending): Ending {
  const number = newNumber(question, turn);
  return !number || ending instanceof NetworkError ? ending : withText(ending, number.putInto(ending.body.toString()));
}
