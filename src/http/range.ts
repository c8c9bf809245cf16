import { NO_BODY, type HttpRequest, type HttpResponse } from './message';

/** The part of a whole answer that the request's `Range` asks for. A browser lets media seek only if it gets that. */
export function inRange(response: HttpResponse, { method, headers }: HttpRequest): HttpResponse {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(headers.range ?? '') ?? [];
  if (method !== 'GET' || (!first && !last)) return response;
  const size = response.body.length;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  const answer = (status: number, range: string, body: Buffer) => ({
    status,
    headers: { ...response.headers, 'accept-ranges': 'bytes', 'content-range': `bytes ${range}/${size}` },
    body,
  });
  return start > end
    ? answer(416, '*', NO_BODY)
    : answer(206, `${start}-${end}`, response.body.subarray(start, end + 1));
}
