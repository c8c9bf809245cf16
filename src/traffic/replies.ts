import { setTimeout as sleep } from 'node:timers/promises';
import { NetworkError, type HttpResponse } from '../http/message';
import { inRange } from '../http/range';
import { toSeenResponse } from '../matching/request-view';
import { overlay } from '../mocks/changes';
import type { Answerer, Call } from '../mocks/mock';
import { toResponse, type PreparedReply } from '../mocks/reply';
import type { RuleBook } from '../mocks/rule-book';
import type { Exchange } from './exchange';

/** For a reply that belongs to no mock, and so has no params and no count. */
export function firstCall({ view, resourceType }: Exchange): Call {
  return { view, resourceType, number: 1, seen: () => view.toSeen({}, 1) };
}

export async function replyWith(answerer: Answerer, call: Call, stopped: AbortSignal): Promise<HttpResponse> {
  const answer = await answerer(call);
  if (Buffer.isBuffer(answer.body)) return answer as HttpResponse;
  await delayOrAbort(answer as PreparedReply, stopped);
  const reply = answer as PreparedReply;
  const response = toResponse(reply, { resourceType: call.resourceType, path: call.view.parts.path });
  const isWholeFile = response.status === 200 && reply.body?.isText === false && !reply.feed;
  return isWholeFile ? inRange(response, call.view.request) : response;
}

/** Applies each `modifyResponse` that matches, oldest first. Returns `original` itself if none changes it. */
export async function changeResponse(
  original: HttpResponse,
  { view, callCount, source }: Exchange,
  rules: RuleBook,
  stopped: AbortSignal,
): Promise<HttpResponse> {
  let response = original;
  for (const { matcher, change } of rules.responseChanges) {
    const params = matcher.match(view);
    if (!params) continue;
    const seen = () => ({ ...view.toSeen(params, callCount), source, response: toSeenResponse(response) });
    const reply = await change(response, seen);
    await delayOrAbort(reply, stopped);
    response = overlay(response, reply);
  }
  return response;
}

async function delayOrAbort({ delay, abort }: PreparedReply, signal: AbortSignal): Promise<void> {
  if (delay) await sleep(delay, undefined, { signal }).catch(() => Promise.reject(new NetworkError('aborted')));
  if (abort) throw new NetworkError(abort);
}
