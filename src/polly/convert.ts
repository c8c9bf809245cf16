import type { Request, Response } from '@pollyjs/core';
import { isDeepStrictEqual } from 'node:util';
import { asText } from '../http/body';
import { NO_BODY, toRequestHeaders, type HeaderMap, type HttpRequest, type HttpResponse } from '../http/message';
import { checkHeaders } from '../mocks/reply';

export type PollyAnswer = Pick<Response, 'statusCode' | 'headers' | 'body' | 'encoding'>;

/** Polly's URL parser throws on a percent sign that starts no valid escape. */
export function toPollyUrl(url: string): string {
  try {
    if (url.includes('%')) decodeURIComponent(url);
    return url;
  } catch {
    return url.replaceAll('%', '%25');
  }
}

export function toPollyRequest({ method, url, headers, body }: HttpRequest) {
  return { method, url: toPollyUrl(url), headers, body: body && ((asText(body) ?? body) as string) };
}

export function toPollyAnswer({ status, headers, body }: HttpResponse): PollyAnswer {
  const text = asText(body);
  // Polly refuses a status over 599, which some servers do send.
  const head = { statusCode: Math.min(status, 599), headers };
  return text === undefined
    ? { ...head, body: body.toString('base64'), encoding: 'base64' }
    : { ...head, body: text, encoding: undefined };
}

export function toBytes(body: unknown, encoding?: string): Buffer {
  if (body === undefined || body === null) return NO_BODY;
  if (body instanceof Uint8Array) return Buffer.from(body);
  return typeof body === 'string'
    ? Buffer.from(body, encoding as BufferEncoding | undefined)
    : Buffer.from(JSON.stringify(body));
}

/** What listeners made of `original`, which Polly was given as `given`. The same object if they changed nothing. */
export function fromPollyResponse(response: Response, original?: HttpResponse, given?: PollyAnswer): HttpResponse {
  const headers: HeaderMap = { ...response.headers };
  const isSameBody = original && response.body === given?.body;
  const isSameStatus = original && response.statusCode === given?.statusCode;
  if (isSameBody && isSameStatus && isDeepStrictEqual(headers, original.headers)) return original;
  return {
    status: isSameStatus ? original.status : response.statusCode,
    headers: checkHeaders("The response's headers", headers),
    latin1Headers: original?.latin1Headers,
    body: isSameBody ? original.body : toBytes(response.body, response.encoding),
    ...(isSameBody && { bodyMissing: original.bodyMissing, feed: original.feed }),
  };
}

/** Polly respells every URL, so a change shows only against how Polly had the request at first. */
export function trackChanges(pollyRequest: Request, original: HttpRequest): () => HttpRequest {
  const first = { url: pollyRequest.url, body: pollyRequest.body };
  return () => {
    const now: HttpRequest = {
      ...original,
      method: pollyRequest.method,
      url: pollyRequest.url === first.url ? original.url : pollyRequest.url,
      headers: toRequestHeaders({ ...pollyRequest.headers }),
    };
    if (pollyRequest.body !== first.body) Object.assign(now, { body: toBytes(pollyRequest.body), bodyWithheld: false });
    return isDeepStrictEqual(now, original) ? original : now;
  };
}
