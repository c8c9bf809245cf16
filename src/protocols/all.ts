import type { HttpRequest } from '../http/message';
import { actionCable } from './action-cable';
import { connect } from './connect';
import { crdts } from './crdts';
import { graphQL } from './graphql';
import { jsonRpc } from './json-rpc';
import { mqtt } from './mqtt';
import { next } from './next';
import { odata } from './odata';
import { phoenix } from './phoenix';
import type { Protocol } from './protocol';
import { signalR } from './signalr';
import { socketIo } from './socket-io';
import { sockJs } from './sockjs';
import { stomp } from './stomp';
import { trpc } from './trpc';

/** Where two could claim the same traffic, the more particular one comes first. */
const PROTOCOLS: Protocol[] = [
  socketIo,
  sockJs,
  signalR,
  phoenix,
  actionCable,
  stomp,
  mqtt,
  trpc,
  graphQL,
  jsonRpc,
  odata,
  connect,
  next,
  crdts,
];

export const PROTOCOL_FORMATS = PROTOCOLS.flatMap(({ formats = [] }) => formats);

/** SOAP's, AWS's, and the ways to override a method, besides those of the protocols here. */
const OPERATION_HEADERS = new Set([
  ...['soapaction', 'x-amz-target', 'x-method', 'x-method-override', 'x-http-method', 'x-http-method-override'],
  ...PROTOCOLS.flatMap(({ operationHeaders = [] }) => operationHeaders),
]);
const RESPELLING = PROTOCOLS.filter((protocol) => 'respell' in protocol);
const FIXED_FIELDS = PROTOCOLS.flatMap(({ fixedFields }) => fixedFields ?? []);

export function firstAnswer<T>(ask: (protocol: Protocol) => T | undefined): T | undefined {
  for (const protocol of PROTOCOLS) {
    const answer = ask(protocol);
    if (answer !== undefined) return answer;
  }
  return undefined;
}

export function steadyUrl(url: string): string {
  return PROTOCOLS.reduce((steady, protocol) => protocol.steadyUrl?.(steady) ?? steady, url);
}

/** The answer that ends a poll and says nothing. Undefined for a request that is no poll of a queue. */
export function emptyPollFor(request: HttpRequest): string | undefined {
  return firstAnswer((protocol) => protocol.emptyPollFor?.(request));
}

export function incidentalAt(url: string): string[] {
  return firstAnswer((protocol) => protocol.incidentalAt?.(url)) ?? [];
}

/** `field` is dotted, as in `query.page`. */
export function isFixedField(field: string): boolean {
  return FIXED_FIELDS.some((fields) => fields.test(field));
}

export function isOperationHeader(field: string): boolean {
  return field.startsWith('headers.') && OPERATION_HEADERS.has(field.slice('headers.'.length));
}

export function isOperationField(field: string): boolean {
  const inCall = field.replace(/^\w+\.(\d+\.)?/, '');
  return inCall === '(prefix)' || PROTOCOLS.some(({ operationFields }) => operationFields?.test(inCall));
}

export function isTransportsOwn(request: HttpRequest): boolean {
  return PROTOCOLS.some((protocol) => protocol.isTransportsOwn?.(request));
}

export function respelled(field: string, text: string): string {
  return RESPELLING.reduce((spelled, protocol) => protocol.respell!(field, spelled) ?? spelled, text);
}
