import { joinResponses, splitResponse, textOf } from '../batches/batch';
import { readGraphQLBatch, toJsonArray } from '../batches/graphql';
import { withText, type Batch } from '../batches/protocol';
import { jsonItems } from '../http/json-leaves';
import { withoutHeaders, type HttpResponse } from '../http/message';
import { RequestView } from '../matching/request-view';
import type { Call, Mock } from '../mocks/mock';
import type { RuleBook } from '../mocks/rule-book';
import type { Exchange } from './exchange';
import { replyWith } from './replies';

/** A GraphQL batch, some of whose calls are taken by mocks that name an operation. */
export interface MockedCalls {
  whole: RequestView;
  batch: Batch;
  /** For each call, the mock that has it. */
  claims: ({ mock: Mock; call: Call } | undefined)[];
  /** The other calls, as a batch of their own. */
  rest: RequestView | undefined;
}

export function claimCalls({ view, request, resourceType }: Exchange, rules: RuleBook): MockedCalls | undefined {
  const namesOperation = ({ matcher }: Mock) => matcher.namesOperation;
  const batch =
    request.body && rules.mocks.candidates(view).some(namesOperation) && readGraphQLBatch(request, textOf(request));
  if (!batch) return undefined;
  const claims = batch.calls.map((call) => {
    const own = new RequestView(call);
    // A newer mock for the whole URL comes first, as it does for a call that is sent alone.
    const newest = rules.newestFor(own, view);
    return newest && namesOperation(newest) ? rules.claim(own, resourceType, false) : undefined;
  });
  if (!claims.some(Boolean)) return undefined;
  const others = batch.calls.filter((_, index) => !claims[index]).map(textOf);
  const headers = withoutHeaders(request.headers, ['content-encoding']);
  const rest = others.length > 0 ? new RequestView(withText({ ...request, headers }, toJsonArray(others))) : undefined;
  return { whole: view, batch, claims, rest };
}

/** The mocks' answers, each as it would be for its call alone. */
export function answerCalls(
  { claims, whole }: MockedCalls,
  stopped: AbortSignal,
): Promise<(HttpResponse | undefined)[]> {
  const answerOne = async (claim: MockedCalls['claims'][number], index: number) => {
    if (!claim) return undefined;
    const { mock, call } = claim;
    // A reply may be written for the whole batch: a function then trips over a single call, and the body is an array.
    const response = await replyWith(mock.answer, call, stopped).catch((error: unknown) => {
      if (!(error instanceof TypeError)) throw error;
      return replyWith(
        mock.answer,
        { ...call, view: whole, seen: () => whole.toSeen(call.seen().params, call.number) },
        stopped,
      ).catch(() => Promise.reject(error));
    });
    const items = jsonItems(response.body.toString());
    const item = items?.length === claims.length ? items[index] : items?.length === 1 ? items[0] : undefined;
    return item === undefined ? response : withText(response, item);
  };
  return Promise.all(claims.map(answerOne));
}

export function joinWithRest(
  mocked: MockedCalls,
  answers: (HttpResponse | undefined)[],
  rest: HttpResponse | undefined,
): HttpResponse {
  const request = mocked.rest?.request;
  const others = rest && splitResponse(readGraphQLBatch(request!, textOf(request!))!, rest);
  if (rest && !others) return rest;
  const headers = others?.[0]?.headers;
  // The server's headers are the ones to keep, as they have its CORS rules.
  const parts = answers.map((answer) =>
    answer ? { ...answer, headers: { ...answer.headers, ...headers, ...pickCookies(answer) } } : others!.shift()!,
  );
  return joinResponses(mocked.batch, parts);
}

function pickCookies({ headers }: HttpResponse): HttpResponse['headers'] {
  return headers['set-cookie'] ? { 'set-cookie': headers['set-cookie'] } : {};
}
