import { joinResponses, textOf } from '../batches/batch';
import { rpcCallIn, withRpcId } from '../batches/json-rpc';
import { withText, type Batch } from '../batches/protocol';
import type { Entry } from '../har/entry';
import { NetworkError, type HttpResponse } from '../http/message';
import type { Conversation, Question } from './conversation';
import type { Choice } from './order/choice';
import { Turn, type Ending } from './turn';
import type { Binding } from './values/bindings';

/** One call of a request, and the turn that it is given. */
export class Call {
  /** Those that this call was the first to make. */
  readonly newBindings: Binding[];
  readonly givenUp: Turn[] = [];
  choice!: Choice;
  #bindings: Binding[] = [];

  constructor(
    readonly conversation: Conversation,
    readonly question: Question,
    choice: Choice,
    newIds: Binding[],
    private readonly options: { usesUp: boolean; isPaced: boolean },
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
    if (waitsFor) this.givenUp.push(...(await progress.waitFor(waitsFor.turns, waitsFor.ms)));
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

  /** With the values of this run in the place of the recorded ones. */
  inThisRun(ending: Ending): Ending {
    const { progress, values } = this.conversation;
    progress.note(this.choice.turn, 'answered');
    if (ending instanceof NetworkError) return ending;
    // Another request may have been given the same turn in the meantime.
    for (const binding of this.#bindings) values.bindings.add(binding);
    return values.bindings.currentResponse(ending);
  }

  #accept(choice: Choice): void {
    const { progress, values } = this.conversation;
    const { turn, givenUp = [] } = (this.choice = choice);
    turn.isUsed ||= this.options.usesUp;
    progress.note(turn, this.mustWait || choice.staysPending || this.options.isPaced ? 'sent' : 'answered');
    this.givenUp.push(...givenUp);
    this.#bindings = this.conversation.bindingsFor(turn, this.question);
    this.newBindings.push(...this.#bindings.filter((binding) => values.bindings.add(binding)));
  }
}

/** A recording's answer to one request, which may be a batch. */
export class Playback {
  constructor(
    readonly calls: Call[],
    private readonly batch: Batch | undefined,
    private readonly renew: (response: HttpResponse, call: Call) => HttpResponse,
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
  ending(url: string, changed?: Map<Entry, Entry>): Ending {
    const { calls, batch } = this;
    const entryOf = ({ choice: { turn } }: Call) => changed?.get(turn.entry) ?? turn.entry;
    const finish = (call: Call, recorded: Ending) => {
      const ending = call.inThisRun(recorded);
      return ending instanceof NetworkError ? ending : this.renew(ending, call);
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
      !calls.some(({ question, choice }) => newRpcId(question, choice.turn));
    if (isAsRecorded) return finish(calls[0]!, calls[0]!.choice.turn.wholeEnding(entryOf(calls[0]!), url));
    return joinResponses(batch, parts as HttpResponse[]);
  }
}

function newRpcId({ request, fields }: Question, turn: Turn): string | undefined {
  const id = fields.ignored?.has('body.id') ? rpcCallIn(textOf(request))?.id : undefined;
  return id !== undefined && id !== rpcCallIn(textOf(turn.request))?.id ? id : undefined;
}

/** A JSON-RPC answer under the id of the call that is asking now. */
export function underAskersId(question: Question, turn: Turn, ending: Ending): Ending {
  const id = newRpcId(question, turn);
  return id === undefined || ending instanceof NetworkError
    ? ending
    : withText(ending, withRpcId(ending.body.toString(), id));
}
