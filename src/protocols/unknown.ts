import { getOrAdd, minBy } from '../base/collections';
import { MessageView } from './message-view';
import type { Dialect } from './protocol';
import { isNamedAsRead } from './read-names';

/* What can be worked out about a protocol that has no file here. */

/** Names that say by themselves that they number a call. */
const CALL_NUMBER_NAME =
  /^(_?(msg|message|req|request|call|rpc|correlation|corr|txn?|transaction|cmd|command|ack|seq|callback|cb)[_-]?(id|no|num|number|ref)|seq|sequence|ref|rid|cid|txn|ack|nonce|serial)$/i;
/** Names of counters that choose what is asked, and that an answer repeats too. */
const CHOOSING_NAME = /page|offset|index|step|level|version|rev|count|amount|value|limit|size|position|chunk|part/i;
const OPERATION_NAMES = ['method', 'type', 'action', 'op', 'cmd', 'command', 'event', 'call'];
/** The field in which a reply may repeat a number under another name than the call's. */
const REPLY_NAME = /reply|response|^re$|ack|^(id|ref)$/i;

const lastKey = (field: string) => field.slice(field.lastIndexOf('.') + 1);
const counterIn = (value: string) => Number(/^\D{0,20}(\d{1,9})$/.exec(value)?.[1] ?? NaN);
const looksMadeUp = (value: string) => /^[\w.+/=-]{8,}$/.test(value) && /\d|[a-z][A-Z]/.test(value);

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
  for (const field of [...fields.filter(isNamed), ...fields.filter((each) => !isNamed(each) && !each.includes('.'))]) {
    const calls = sent.filter((message) => message.get(field) !== undefined);
    const values = calls.map((call) => call.get(field)!);
    const steps = values.slice(1).map((value, index) => counterIn(value) - counterIn(values[index]!));
    const isCounter = !Number.isNaN(counterIn(values[0]!)) && steps.every((step) => step > 0);
    const isMadeUp =
      !isCounter && values.every(looksMadeUp) && new Set(values).size === values.length && !wasGiven(values[0]!);
    const mayBe = isNamed(field)
      ? isCounter || isMadeUp
      : isMadeUp
        ? field === 'id'
        : isCounter && isRunningCounter(field, steps, calls, sent);
    const echo = mayBe ? echoOf(field, messages) : undefined;
    if (!echo || echo.replies.size < calls.length / 2) continue;
    if (!isNamed(field) && isCounter && choosesTheAnswer(field, calls, echo)) continue;
    return (message) => {
      if (message.from === 'server') return [{ field: echo.field, use: 'answers' }];
      const value = message.get(field) ?? '';
      return (isCounter ? counterIn(value) >= 0 : looksMadeUp(value)) ? [{ field, use: 'opens' }] : [];
    };
  }
  return () => [];
}

/** A bare `id` may as well name a thing. A counter of calls goes up by one, and is in every message that has fields. */
function isRunningCounter(field: string, steps: number[], calls: MessageView[], sent: MessageView[]): boolean {
  const from = sent.indexOf(calls[0]!);
  const isEverywhere = sent
    .slice(from)
    .every((message) => message.get(field) !== undefined || message.names.length <= 1);
  return (
    !CHOOSING_NAME.test(field) &&
    !/\w(_id|Id)$/.test(field) &&
    steps.length > 0 &&
    steps.every((step) => step === 1) &&
    isEverywhere
  );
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
  const without = (name: string, message?: MessageView) =>
    message?.with(new Map([[name, '0']])).data.toString('latin1');
  return calls.slice(1).some((call, index) => {
    const [answer, previous] = [call, calls[index]!].map((each) => without(echo.field, echo.replies.get(each)));
    return without(field, call) === without(field, calls[index]) && answer !== previous;
  });
}
