import { jsonMembers } from '../formats/json-leaves';
import { splitUrl } from '../http/url';
import { itemsIfAsMany, toJsonArray } from './graphql';
import { withText, type BatchReader, type Dialect, type Protocol } from './protocol';
import { isFinishedStream, isStreamedAnswer, joinStreams, splitStream } from './trpc-stream';

/** `/trpc/a,b?batch=1`, with the inputs by index: in `input` for queries, in the body for mutations. */
const readTrpcBatch: BatchReader = (request, text) => {
  if (!request.url.includes('batch=1')) return undefined;
  const { origin, path, query } = splitUrl(request.url);
  const search = new URLSearchParams(query);
  const isInBody = text !== '';
  const inputs = jsonMembers(isInBody ? text : (search.get('input') ?? ''));
  if (search.get('batch') !== '1' || !inputs || ![...inputs.keys()].every((key) => /^\d+$/.test(key))) return undefined;
  search.delete('batch');
  search.delete('input');
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const procedures = path.slice(folder.length).split(/,|%2C/i);
  const calls = procedures.map((procedure, index) => {
    const input = inputs.get(String(index));
    const own = new URLSearchParams(search);
    if (!isInBody && input !== undefined) own.set('input', input);
    const call = { ...request, url: origin + folder + procedure + (own.size > 0 ? `?${own.toString()}` : '') };
    return isInBody ? withText(call, input ?? '') : call;
  });
  return {
    calls,
    split: (body) => (isStreamedAnswer(body) ? splitStream(body, calls.length) : itemsIfAsMany(body, calls.length)),
    join: (bodies) => (bodies.every(isStreamedAnswer) ? joinStreams(bodies) : toJsonArray(bodies)),
    isFinished: isFinishedStream,
    statusOf: (body) => Number((/^\{\s*"error"/.test(body) && /"httpStatus":\s*(\d{3})/.exec(body)?.[1]) || 200),
  };
};

/** Over a socket it is close to JSON-RPC, with the kind of procedure as the method. */
const OVER_A_SOCKET: Dialect = {
  numbersIn: (message) =>
    message.names
      .filter((field) => /^(\d+\.)?id$/.test(field))
      .map((field) => {
        const beside = (name: string) => message.get(field.replace(/id$/, name));
        return { field, use: /^(query|mutation|subscription)$/.test(beside('method') ?? '') ? 'opens' : 'refers' };
      }),
  isRead: (message) => message.get('method') === 'query',
  heartbeat: {
    isBeat: ({ data }) => data === 'PING' || data === 'PONG',
    replyTo: ({ data }) => (data === 'PING' ? 'PONG' : undefined),
  },
};

export const trpc: Protocol = {
  batchIn: readTrpcBatch,
  dialectOn: ({ page }) =>
    page.some(
      (data) =>
        typeof data === 'string' &&
        /"method":"(query|mutation|subscription)","params":\{.*"path":/.test(data.slice(0, 2000)),
    )
      ? OVER_A_SOCKET
      : undefined,
};
