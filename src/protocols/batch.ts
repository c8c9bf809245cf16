import { toArray } from '../base/collections';
import { unpacked } from '../formats/compression';
import { asText } from '../http/body';
import { withoutHeaders, type HttpRequest, type HttpResponse } from '../http/message';
import { firstAnswer } from './all';
import { withText, type Batch } from './protocol';

const CALLS = new WeakSet<HttpRequest>();

export function isCallOfBatch(request: HttpRequest): boolean {
  return CALLS.has(request);
}

/** A field that is named by its place in a batch, as in `body.0.variables.id`, as the call itself has it. */
export function fieldInCall(field: string): string {
  return field.replace(/^(body|query\.input)\.(\d+|\*)(?=\.)/, '$1');
}

/** The body as text. Empty when there is none, or it is no text. */
export function textOf(request: HttpRequest): string {
  const { body } = unpacked(request);
  return (body && asText(body)) ?? '';
}

export function batchIn(request: HttpRequest): Batch | undefined {
  if (request.bodyWithheld) return undefined;
  const text = textOf(request);
  const batch = firstAnswer((protocol) => protocol.batchIn?.(request, text));
  for (const call of batch?.calls ?? []) CALLS.add(call);
  return batch;
}

/** The response that each call would have got alone. Undefined if the server answered the batch as a whole. */
export function splitResponse(batch: Batch, response: HttpResponse): HttpResponse[] | undefined {
  const isWhole =
    response.bodyMissing ||
    (response.flow && response.flow.end !== 'complete' && !batch.isFinished?.(response.body.toString())) ||
    (response.status >= 300 && !batch.statusOf);
  const bodies = isWhole ? undefined : batch.split(response.body.toString());
  return bodies?.map((body) => withStatus(withText(response, body), batch.statusOf?.(body) ?? response.status));
}

/** A batch has one status. So a response that is no call's result, such as a 503, is the answer to all of it. */
export function joinResponses(batch: Batch, parts: HttpResponse[]): HttpResponse {
  const failure = parts.find((part) => !isResult(batch, part));
  if (failure) return failure;
  const first = parts.find(({ body }) => body.length > 0) ?? parts[0]!;
  const cookies = [...new Set(parts.flatMap(({ headers }) => toArray(headers['set-cookie'])))];
  const headers = { ...withoutHeaders(first.headers, ['etag']), ...(cookies.length > 0 && { 'set-cookie': cookies }) };
  const isUnanimous = parts.every(({ status }) => status === first.status);
  const status = batch.statusOf ? (isUnanimous ? first.status : 207) : first.status < 300 ? first.status : 200;
  return withStatus(withText({ ...first, headers }, batch.join(parts.map(({ body }) => body.toString()))), status);
}

/** Whether a response can stand in a batch's answer as one call's part. */
export function isResult(batch: Batch, { status, body, bodyMissing }: HttpResponse): boolean {
  if (bodyMissing) return false;
  if (status < 300) return true;
  const text = body.toString();
  return batch.statusOf ? batch.statusOf(text) === status : status === 400 && /^\s*\{.*"errors?"/s.test(text);
}

function withStatus(response: HttpResponse, status: number): HttpResponse {
  return status === response.status ? response : { ...response, status, statusText: undefined };
}
