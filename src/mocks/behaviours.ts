import { STATUS_CODES } from 'node:http';
import { checkChoice, checkKeys, checkNumber, isRecord, refuse } from '../base/checks';
import { count } from '../base/text';
import { isCommonMethod, isMethodName } from '../matching/condition';
import { Explained } from '../matching/explanation';
import type { SeenRequest } from '../matching/types';
import type { Answerer, MockBehaviour } from './mock';
import { checkStatus, prepareReply } from './reply';

const WHEN_EXHAUSTED = ['repeat', 'cycle', 'fallthrough', 'fail'] as const;

/** Data is checked now, where it is written; a function's result when it is called. */
export function answererOf(reply: unknown, root: string, what = 'The reply'): Answerer {
  if (typeof reply === 'function') {
    const make = reply as (request: SeenRequest) => unknown;
    return async (call) => prepareReply(await make(call.seen()), root, "The reply function's result");
  }
  const prepared = prepareReply(typeof reply === 'number' ? { status: reply } : reply, root, what);
  return () => prepared;
}

export function responseBehaviour(reply: unknown, options: unknown, root: string): MockBehaviour {
  const { times } = checkKeys('The options object', options ?? {}, ['times']);
  return {
    answer: answererOf(reply, root),
    times: times === undefined ? undefined : checkNumber('times', times, 1, 'whole'),
  };
}

export function sequenceBehaviour(replies: unknown, options: unknown, root: string): MockBehaviour {
  if (!Array.isArray(replies) || replies.length === 0) refuse('The replies', 'an array of at least one reply', replies);
  const { whenExhausted = 'repeat' } = checkKeys('The options object', options ?? {}, ['whenExhausted']);
  const then = checkChoice('whenExhausted', whenExhausted, WHEN_EXHAUSTED);
  const answers = Array.from(replies, (reply, index) => answererOf(reply, root, `Reply ${index + 1}`));
  return {
    times: then === 'fallthrough' ? answers.length : undefined,
    answer(call) {
      if (then === 'fail' && call.number > answers.length) {
        const { method, url } = call.view.request;
        throw new Explained({
          headline: `The sequence for ${method} ${url} is exhausted: it has ${count(answers.length, 'reply', 'replies')}, and this is call ${call.number}`,
          advice: "Add a reply, or set whenExhausted to 'repeat', 'cycle' or 'fallthrough'.",
        });
      }
      const index = then === 'cycle' ? (call.number - 1) % answers.length : Math.min(call.number, answers.length) - 1;
      return answers[index]!(call);
    },
  };
}

/** Reads `mockRequest(method?, urls, statusOrBody, body?)`. */
export function parseShorthand(args: unknown[], root: string): { spec: unknown; behaviour: MockBehaviour } {
  const [first] = args;
  const hasMethod =
    typeof first === 'string' &&
    (isCommonMethod(first) ||
      (args.length > 2 && typeof args[1] !== 'number' && (isMethodName(first) || /^[A-Z-]+$/.test(first))));
  const [urls, statusOrBody, bodyAfterStatus] = hasMethod ? args.slice(1) : args;
  const hasStatus = typeof statusOrBody === 'number';
  if (!hasMethod && typeof first === 'string' && /^\w+$/.test(first) && args.length > 2 && !hasStatus) {
    refuse('The method', 'one of GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS or ANY, or another in capitals', first);
  }
  if (urls === undefined) refuse('The URL', "a pattern such as '/api/users', a RegExp or an array of these", urls);
  if (!hasStatus && bodyAfterStatus !== undefined && bodyAfterStatus !== null)
    refuse('The status before the body', 'a number', statusOrBody);
  const status = hasStatus ? checkStatus('The status', statusOrBody) : undefined;
  const body = hasStatus ? (bodyAfterStatus ?? undefined) : statusOrBody;
  const withMethod = (url: unknown): unknown => {
    if (Array.isArray(url)) return url.map(withMethod);
    return Object.getPrototypeOf(url ?? 0) === Object.prototype
      ? { method: first, ...(url as object) }
      : { method: first, url: url ?? null };
  };
  return { spec: hasMethod ? withMethod(urls) : urls, behaviour: { answer: shorthandAnswerer(status, body, root) } };
}

function shorthandAnswerer(status: number | undefined, body: unknown, root: string): Answerer {
  if (typeof body === 'function') {
    const make = body as (request: SeenRequest) => unknown;
    return answererOf(async (request: SeenRequest) => ({ status, body: await make(request) }), root);
  }
  const answer = answererOf({ status, body }, root);
  // As with the predecessor, a scenario may change the object later, and the page gets it as it is then.
  if (isRecord(body) || Array.isArray(body)) return () => prepareReply({ status, body }, root);
  if (body !== undefined || status === undefined) return answer;
  // As with the predecessor, a bare status comes with its phrase as the body. A script would run that as code.
  const withPhrase = answererOf({ status, body: STATUS_CODES[status] }, root);
  return (call) => (call.resourceType === 'xhr' ? withPhrase : answer)(call);
}
