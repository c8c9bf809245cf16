import { jsonItems } from '../formats/json-leaves';
import { withoutHeaders, type HttpResponse } from '../http/message';
import { RequestView } from '../matching/request-view';
import type { Claim, Mock } from '../mocks/mock';
import type { RuleBook } from '../mocks/rule-book';
import { isResult, joinResponses, splitResponse, textOf } from '../protocols/batch';
import { readGraphQLBatch, toJsonArray } from '../protocols/graphql';
import { withText, type Batch } from '../protocols/protocol';
import type { Exchange } from './exchange';
import { replyWith } from './replies';

/** A GraphQL batch, some of whose calls are taken by mocks that name an operation. */
export interface MockedCalls {
  whole: RequestView;
  batch: Batch;
  /** For each call, the mock that has it. */
  claims: (Claim | undefined)[];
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

/** For each call, what its mock answers. Or one answer for the whole batch, where a mock gives that. */
export async function answerCalls(
  { claims, whole, batch }: MockedCalls,
  stopped: AbortSignal,
): Promise<(HttpResponse | undefined)[] | HttpResponse> {
  const answerOne = async ({ mock, call }: Claim) => {
    try {
      return await replyWith(mock.answer, call, stopped);
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      // A function that was written for the whole batch trips over a single call.
      const seen = () => whole.toSeen(call.seen().params, call.number);
      return replyWith(mock.answer, { ...call, view: whole, seen }, stopped).catch(() => Promise.reject(error));
    }
  };
  const answers = await Promise.all(claims.map(async (claim) => claim && answerOne(claim)));
  const itemsOf = ({ body }: HttpResponse) => jsonItems(body.toString());
  const forAll = answers.find(
    (answer) => answer && (!isResult(batch, answer) || itemsOf(answer)?.length === claims.length),
  );
  return (
    forAll ??
    answers.map((answer) => (answer && itemsOf(answer)?.length === 1 ? withText(answer, itemsOf(answer)![0]!) : answer))
  );
}

export function joinWithRest(
  mocked: MockedCalls,
  answers: (HttpResponse | undefined)[],
  rest?: HttpResponse,
): HttpResponse {
  const request = mocked.rest?.request;
  const others = rest && splitResponse(readGraphQLBatch(request!, textOf(request!))!, rest);
  if (rest && !others) return rest;
  // The server's headers win, as they have its CORS rules.
  const headers = withoutHeaders(rest?.headers ?? {}, ['set-cookie']);
  const parts = answers.map((answer) =>
    answer ? { ...answer, headers: { ...answer.headers, ...headers } } : others!.shift()!,
  );
  return joinResponses(mocked.batch, parts);
}
