import { isJsonDocument } from '../formats/json-leaves';
import type { HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';
import { textOf } from '../protocols/batch';
import { isOperation } from '../protocols/graphql';
import { rpcCallIn } from '../protocols/json-rpc';

const SAFE_METHOD = /^(GET|HEAD|OPTIONS|QUERY|SEARCH|PROPFIND|REPORT)$/;
const READING_VERB = '(?:[gG]et|[lL]ist|[fF]ind|[fF]etch|[sS]earch|[qQ]uery|[cC]ount|[dD]escribe)';
/** `notes.list`, `eth_getBalance`. */
const READING_PROCEDURE = new RegExp(`(^|[._/])${READING_VERB}(?![a-z])(?!Or[A-Z]|And[A-Z])[^./]*$`);
/** `/search`, `/Notes/ListNotes`, `/trpc/notes.list`. But `POST /list` may well add to a list. */
const READING_PATH = new RegExp(
  `(/_?(search|query|find)|/${READING_VERB}(?!Or[A-Z]|And[A-Z])[A-Z]\\w*|\\.${READING_VERB}(?![a-z]|Or[A-Z])\\w*)/?$`,
);

/** Whether a request, which is no batch, leaves the server as it was. In doubt it is a write, and replays by count. */
export function isRead(request: HttpRequest): boolean {
  if (SAFE_METHOD.test(request.method)) return true;
  if (request.method !== 'POST') return false;
  const text = textOf(request);
  const rpc = rpcCallIn(text);
  if (rpc) return READING_PROCEDURE.test(rpc.method);
  const operation = operationIn(text, request);
  return operation ? isQuery(operation) : READING_PATH.test(splitUrl(request.url).path);
}

/** GraphQL and JSON-RPC send every call to one URL, which then says nothing of what a call is about. */
export function isCallAtSharedUrl(request: HttpRequest): boolean {
  const text = textOf(request);
  return rpcCallIn(text) !== undefined || operationIn(text, request) !== undefined;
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
  if (typeof query !== 'string') return READING_PROCEDURE.test(name) || name.endsWith('Query');
  const code = query.replace(/"""[^]*?"""|"(?:[^"\\]|\\.)*"|#.*/g, '');
  const mutations = [...code.matchAll(/(?:^|\})\s*mutation\b\s*(\w*)/g)];
  return !mutations.some(([, own]) => !name || own === name);
}
