import { isRecord } from '../base/checks';
import { jsonItems } from '../formats/json-leaves';
import { withText, type BatchReader } from './protocol';

const DOCUMENT_START = /^(?:\s|#.*\n)*(?:\{\s*[\w.]|(?:query|mutation|subscription|fragment)\b[^{]*\{)/;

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
