import { editJson, isJsonDocument, jsonItems, jsonMembers } from '../formats/json-leaves';
import { toJsonArray } from './graphql';
import { withText, type BatchReader, type Dialect, type Protocol } from './protocol';
import { isNamedAsRead } from './read-names';

interface RpcCall {
  method: string;
  /** As it is written in the JSON. A notification has none. */
  id: string | undefined;
}

/** Version 1 has no `jsonrpc` member, so there a call is known by having its three members and no others. */
function rpcCallIn(text: string): RpcCall | undefined {
  const members = text.includes('"method"') ? jsonMembers(text) : undefined;
  const method = members?.get('method');
  if (!members || !method?.startsWith('"')) return undefined;
  const isCall = members.has('jsonrpc') || (members.size === 3 && members.has('id') && members.has('params'));
  return isCall ? { method: JSON.parse(method) as string, id: members.get('id') } : undefined;
}

/** The answer under the id of the call that is now asking. An error about the id itself has `null`, and keeps it. */
function withRpcId(answer: string, id: string): string {
  if (!isJsonDocument(answer)) return answer;
  return editJson(answer, ({ path, kind, value }) =>
    kind !== 'key' && path.length === 1 && path[0] === 'id' && value !== 'null' ? id : undefined,
  );
}

/** An array of calls. Their answers come in any order and are told by id; a notification gets none. */
const readJsonRpcBatch: BatchReader = (request, text) => {
  const items = text.includes('"method"') ? jsonItems(text) : undefined;
  const calls = items?.map(rpcCallIn);
  if (!items?.length || !calls?.every((call) => call !== undefined)) return undefined;
  return {
    calls: items.map((item) => withText(request, item)),
    split(body) {
      const byId = new Map(jsonItems(body)?.map((answer) => [jsonMembers(answer)?.get('id'), answer]));
      const answers = calls.map(({ id }) => (id === undefined ? '' : byId.get(id)));
      const ids = calls.flatMap(({ id }) => id ?? []);
      return new Set(ids).size === ids.length && answers.every((answer) => answer !== undefined) ? answers : undefined;
    },
    join: (bodies) => (bodies.some(Boolean) ? toJsonArray(bodies.filter(Boolean)) : ''),
  };
};

const OVER_A_SOCKET: Dialect = {
  // Either side may call. Only the page's calls are numbered anew, and only the server's results repeat those numbers.
  numbersIn: (message) =>
    message.names
      .filter((field) => /^(\d+\.)?id$/.test(field))
      .filter((field) => (message.get(field.replace(/id$/, 'method')) !== undefined) === (message.from === 'page'))
      .map((field) => ({ field, use: message.from === 'page' ? 'opens' : 'answers' })),
  isRead: (message) => isNamedAsRead(message.get('method')),
};

export const jsonRpc: Protocol = {
  batchIn: readJsonRpcBatch,
  callIn(_, text) {
    const { method, id } = rpcCallIn(text) ?? {};
    if (method === undefined) return undefined;
    const number =
      id === undefined
        ? undefined
        : { field: 'id', text: id, putInto: (answer: string, number = id) => withRpcId(answer, number) };
    return { name: method, namedBy: 'method', isRead: isNamedAsRead(method), number };
  },
  operationFields: /^method$/,
  dialectOn: ({ page }) =>
    page.some((data) => typeof data === 'string' && rpcCallIn(jsonItems(data)?.[0] ?? data))
      ? OVER_A_SOCKET
      : undefined,
};
