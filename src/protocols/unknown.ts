import { getOrAdd, minBy } from '../base/collections';
import { gapsBetween } from '../base/pace';
import { MessageView } from './message-view';
import type { Dialect, NamedCall } from './protocol';
import { isNamedAsRead } from './read-names';

/* What can be worked out about a protocol that has no file here. */

/** Names that say by themselves that they number a call. */
const CALL_NUMBER_NAME =
  /^(_?(msg|req|request|call|rpc|correlation|corr|cmd|command|ack|seq|callback|cb)[_-]?(id|no|num|number|ref)|seq|sequence)$/i;
/** Names that a call's number may have, and a thing's too. */
const DOUBTFUL_NAME =
  /^(_?id|[a-z]|[a-z]id|ref|tag|no|num|counter|ack|nonce|txn?|ticket|(message|txn?|transaction)[_-]?id)$/i;
/** A counter that starts with the socket may have been used by a few messages that were never sent. */
const HEAD_START = 3;
const OPERATION_NAMES = ['method', 'type', 'action', 'op', 'cmd', 'command', 'event', 'call'];
/** The field in which a reply may repeat a number under another name than the call's. */
const REPLY_NAME = /reply|response|^re$|ack|^(id|ref)$/i;

const lastKey = (field: string) => field.slice(field.lastIndexOf('.') + 1);
const counterIn = (value: string) => Number(/^(?:[a-z]{1,10}[-_:#]?)?(\d{1,9})$/.exec(value)?.[1] ?? NaN);
const looksMadeUp = (value: string) =>
  /^[\w.+/=-]{8,}$/.test(value) && /\d|[a-z][A-Z]/.test(value) && !/^[A-Z]+[-_]?[\d-]+$/.test(value);

export function isOperationName(field: string): boolean {
  return OPERATION_NAMES.includes(field);
}

/** A JSON body whose first fields name the operation, as in `{"action":"items-get"}`. `type` may as well be a thing's. */
export function homeMadeCallIn(text: string): NamedCall | undefined {
  const [, namedBy, name] = /^\{[^{[]{0,200}?"(method|action|op|cmd|command)":\s*"([\w.:/-]{1,100})"/.exec(text) ?? [];
  return isNamedAsRead(name) && !/^[A-Z]+$/.test(name!) ? { name, namedBy, isRead: true } : undefined;
}

export function isReadByItsName(message: MessageView): boolean {
  return OPERATION_NAMES.some((field) => isNamedAsRead(message.get(field)));
}

/**
 * Finds the field that numbers the page's calls: one that is new in each message, and that a reply repeats.
 * `wasGiven` tells a value that a server gave, which names a thing and no call.
 */
export function inferNumbering(
  messages: MessageView[],
  wasGiven: (value: string) => boolean,
): NonNullable<Dialect['numbersIn']> {
  const sent = messages.filter(({ from }) => from === 'page');
  const fields = [...new Set(sent.flatMap(({ names }) => names))].filter((field) => field !== '');
  const isNamed = (field: string) => CALL_NUMBER_NAME.test(lastKey(field));
  for (const field of [...fields.filter(isNamed), ...fields.filter((each) => DOUBTFUL_NAME.test(each))]) {
    const calls = sent.filter((message) => message.get(field) !== undefined);
    const values = calls.map((call) => call.get(field)!);
    const steps = gapsBetween(values.map(counterIn));
    const isCounter = !Number.isNaN(counterIn(values[0]!)) && steps.every((step) => step > 0);
    const isMadeUp =
      !isCounter && values.every(looksMadeUp) && new Set(values).size === values.length && !wasGiven(values[0]!);
    const mayBe = isMadeUp || (isCounter && (isNamed(field) || isRunningCounter(field, steps, calls, sent)));
    const echo = mayBe ? echoOf(field, messages) : undefined;
    if (!echo || echo.replies.size < calls.length / 2) continue;
    const isDoubtful = !isNamed(field) && isCounter;
    if (isDoubtful && choosesTheAnswer(field, calls, echo)) continue;
    const first = counterIn(values[0]!);
    const follows = (value: string, previous: string | undefined) =>
      previous === undefined
        ? first > 1 || counterIn(value) <= first + HEAD_START
        : counterIn(value) > counterIn(previous);
    return (message) => {
      if (message.from === 'server') return [{ field: echo.field, use: 'answers' }];
      const value = message.get(field) ?? '';
      const isOfItsMake = isCounter ? counterIn(value) >= 0 : looksMadeUp(value);
      return isOfItsMake ? [{ field, use: 'opens', follows: isDoubtful ? follows : undefined }] : [];
    };
  }
  return () => [];
}

/**
 * A bare `id` may as well name a thing. A counter of calls goes up by one, is in every message that has fields, and runs
 * across different calls, unless they only read.
 */
function isRunningCounter(field: string, steps: number[], calls: MessageView[], sent: MessageView[]): boolean {
  const from = sent.indexOf(calls[0]!);
  const isEverywhere = sent
    .slice(from)
    .every((message) => message.get(field) !== undefined || message.names.length <= 1);
  const differ = calls.some((call) => without(field, call) !== without(field, calls[0]));
  return (
    steps.length > 0 && steps.every((step) => step === 1) && isEverywhere && (differ || isReadByItsName(calls[0]!))
  );
}

function without(field: string, message: MessageView | undefined): string | undefined {
  return message?.with(new Map([[field, '0']])).data.toString('latin1');
}

interface Echo {
  field: string;
  /** The first reply to each call. */
  replies: Map<MessageView, MessageView>;
}

function echoOf(field: string, messages: MessageView[]): Echo | undefined {
  const calls = new Map<string, MessageView>();
  const echoes = new Map<string, Echo['replies']>();
  for (const message of messages) {
    if (message.from === 'page') calls.set(message.get(field) ?? '', message);
    for (const name of message.from === 'server' ? message.names : []) {
      const isAlike = name === field || (!name.includes('.') && (REPLY_NAME.test(name) || CALL_NUMBER_NAME.test(name)));
      const call = isAlike && message.get(name) !== '' ? calls.get(message.get(name)!) : undefined;
      const replies = call && getOrAdd(echoes, name, () => new Map<MessageView, MessageView>());
      if (replies && !replies.has(call)) replies.set(call, message);
    }
  }
  const best = minBy(echoes, ([name, replies]) => -replies.size - (name === field ? 0.5 : 0));
  return best && { field: best[0], replies: best[1] };
}

/** `get 1` and then `get 2` with different answers: nothing but the number can have chosen them. */
function choosesTheAnswer(field: string, calls: MessageView[], echo: Echo): boolean {
  return calls.slice(1).some((call, index) => {
    const [answer, previous] = [call, calls[index]!].map((each) => without(echo.field, echo.replies.get(each)));
    return without(field, call) === without(field, calls[index]) && answer !== previous;
  });
}
