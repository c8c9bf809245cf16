import { isRecord } from '../base/checks';
import { isJsonDocument, jsonItems } from '../formats/json-leaves';
import type { HttpRequest } from '../http/message';
import { graphQLCalls, operationOf } from './graphql-call';
import { withText, type BatchReader, type Dialect, type Protocol } from './protocol';
import { isNamedAsRead } from './read-names';

const DOCUMENT_START = /^(?:\s|#.*\n)*(?:\{\s*[\w.]|(?:query|mutation|subscription|fragment)\b[^{]*\{)/;
/** A string, a comment, a name or number, or a mark. Commas count as white space. */
const TOKEN = /"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|#.*|\.{3}|-?\d[\w.+-]*|\w+|[^\s,]/g;

/** Whether parsed JSON is a GraphQL operation: a document, or the name or hash of a persisted one. */
export function isOperation(data: unknown): data is Record<string, unknown> {
  if (!isRecord(data)) return false;
  if (typeof data.query === 'string') return DOCUMENT_START.test(data.query);
  const isNamed = ['operationName', 'documentId', 'doc_id'].some((key) => typeof data[key] === 'string');
  return isNamed || (isRecord(data.extensions) && 'persistedQuery' in data.extensions);
}

/** An array of operations, answered by an array in the same order. */
export const readGraphQLBatch: BatchReader = (request, text) => {
  const items = /"(query|operationName|documentId|doc_id|persistedQuery)"/.test(text) ? jsonItems(text) : undefined;
  if (!items?.length || !items.every((item) => isOperation(JSON.parse(item)))) return undefined;
  return {
    calls: items.map((item) => withText(request, item)),
    split: (body) => itemsIfAsMany(body, items.length),
    join: toJsonArray,
  };
};

export function itemsIfAsMany(body: string, calls: number): string[] | undefined {
  const items = jsonItems(body);
  return items?.length === calls ? items : undefined;
}

export function toJsonArray(items: string[]): string {
  return `[${items.join(',')}]`;
}

function operationIn(text: string, { headers }: HttpRequest): Record<string, unknown> | undefined {
  if (headers['content-type']?.startsWith('application/graphql') && !text.startsWith('{"')) return { query: text };
  const mayBeOne = /"(query|operationName|documentId|doc_id|persistedQuery)"/.test(text) && isJsonDocument(text);
  const data: unknown = mayBeOne ? JSON.parse(text) : undefined;
  return isOperation(data) ? data : undefined;
}

/** A persisted operation comes without its document, and only its name is left to go by. */
function isQuery({ query, operationName }: Record<string, unknown>): boolean {
  const name = typeof operationName === 'string' ? operationName : '';
  if (typeof query !== 'string') return isNamedAsRead(name) || name.endsWith('Query');
  const code = query.replace(/"""[^]*?"""|"(?:[^"\\]|\\.)*"|#.*/g, '');
  const mutations = [...code.matchAll(/(?:^|\})\s*mutation\b\s*(\w*)/g)];
  return !mutations.some(([, own]) => !name || own === name);
}

/** Over a socket an operation has an id, which each of its results repeats. Two generations name their types apart. */
const OVER_A_SOCKET: Dialect = {
  numbersIn(message) {
    const opens = message.from === 'page' && /^(subscribe|start)$/.test(message.get('type') ?? '');
    return [{ field: 'id', use: opens ? 'opens' : 'refers' }];
  },
  isRead(message) {
    const query = message.get('payload.query');
    const operationName = message.get('payload.operationName');
    return query !== undefined && !/(^|\})\s*subscription\b/.test(query) && isQuery({ query, operationName });
  },
  isHousekeeping: (message) => /^(complete|stop|connection_terminate)$/.test(message.get('type') ?? ''),
  heartbeat: {
    isBeat: (message) => /^(ping|pong|ka)$/.test(message.get('type') ?? ''),
    replyTo: (message) => (message.get('type') === 'ping' ? '{"type":"pong"}' : undefined),
  },
};

export const graphQL: Protocol = {
  batchIn: readGraphQLBatch,
  callIn(request, text) {
    const operation = operationIn(text, request);
    const [call] = operation ? graphQLCalls({ body: operation, query: {} }) : [];
    return operation && { name: call && operationOf(call), namedBy: 'operation', isRead: isQuery(operation) };
  },
  respell(field, text) {
    if (!/^body$|\.query$/.test(field) || !DOCUMENT_START.test(text) || isJsonDocument(text)) return undefined;
    return text
      .match(TOKEN)!
      .filter((token) => !token.startsWith('#'))
      .join(' ');
  },
  fixedFields: /persistedQuery/,
  operationFields: /^(operationName|query|documentId|doc_id|extensions\.persistedQuery\..*)$/,
  dialectOn: ({ page: [first] }) =>
    typeof first === 'string' && /"type":\s*"connection_init"/.test(first) ? OVER_A_SOCKET : undefined,
};
