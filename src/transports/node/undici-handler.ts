import { collect } from '../../base/collections';
import { ignore } from '../../base/waiting';
import { toHeaderList, type HeaderMap } from '../../http/message';
import type { NodeCall, WireHead } from './call';

/* Undici tells of a response through a handler. Its methods have other names from version 7 on, and both are in use. */

interface Controller {
  abort(reason: Error): void;
}

export interface Handler {
  onConnect?(abort: (reason: Error) => void): void;
  onHeaders?(status: number, raw: Buffer[], resume: () => void, statusText: string): unknown;
  onData?(piece: Buffer): unknown;
  onComplete?(trailers: Buffer[]): void;
  onError?(error: Error): void;
  onRequestStart?(controller: Controller, context: object): void;
  onResponseStart?(controller: Controller, status: number, headers: HeaderMap, statusText: string): void;
  onResponseData?(controller: Controller, piece: Buffer): void;
  onResponseEnd?(controller: Controller, trailers: object): void;
  onResponseError?(controller: Controller, error: Error): void;
}

export type Receiver = Pick<NodeCall, 'answer' | 'write' | 'end' | 'fail'>;

/** How to answer a caller's handler. `left` is aborted when that gives up. */
export function receiverFor(handler: Handler, left: AbortController): Receiver {
  const isNew = typeof handler.onRequestStart === 'function';
  let isOver = false;
  const fail = (error: Error) => {
    if (isOver) return;
    isOver = true;
    if (isNew) handler.onResponseError?.(controller, error);
    else handler.onError?.(error);
  };
  const abort = (reason = new Error('The request was aborted.')) => void (isOver || (fail(reason), left.abort()));
  const controller = { abort, pause: ignore, resume: ignore, rawHeaders: [] as Buffer[], rawTrailers: [] };
  if (isNew) handler.onRequestStart!(controller, {});
  else handler.onConnect?.(abort);
  return {
    answer({ status, statusText, headers }) {
      if (isOver) return;
      const raw = toHeaderList(headers).flatMap(({ name, value }) => [Buffer.from(name), Buffer.from(value, 'latin1')]);
      controller.rawHeaders = raw;
      if (isNew) handler.onResponseStart?.(controller, status, headers, statusText);
      else handler.onHeaders?.(status, raw, ignore, statusText);
    },
    write: (piece) => void (isOver || (isNew ? handler.onResponseData?.(controller, piece) : handler.onData?.(piece))),
    end() {
      if (isOver) return;
      isOver = true;
      if (isNew) handler.onResponseEnd?.(controller, {});
      else handler.onComplete?.([]);
    },
    fail,
  };
}

/** A handler of the same kind as `like`, which passes a response on to `receiver`. */
export function handlerFor(receiver: Receiver, like: Handler, signal: AbortSignal): Handler {
  const whenLeft = (abort: Controller['abort']) =>
    signal.aborted
      ? abort(signal.reason as Error)
      : signal.addEventListener('abort', () => abort(signal.reason as Error));
  // A status such as 103 is not the answer yet.
  const answer = (head: WireHead) => void (head.status >= 200 && receiver.answer(head));
  if (typeof like.onRequestStart === 'function') {
    return {
      onRequestStart: (controller) => whenLeft((reason) => controller.abort(reason)),
      onResponseStart: (_, status, headers, statusText) => answer({ status, statusText, headers }),
      onResponseData: (_, piece) => receiver.write(piece),
      onResponseEnd: () => receiver.end(),
      onResponseError: (_, error) => receiver.fail(error),
    };
  }
  return {
    onConnect: whenLeft,
    onHeaders: (status, raw, _, statusText) =>
      answer({ status, statusText, headers: headersOf(raw.map((each) => each.toString('latin1'))) }),
    onData: (piece) => receiver.write(piece),
    onComplete: () => receiver.end(),
    onError: (error) => receiver.fail(error),
  };
}

/** Undici takes headers as an object, as pairs, or as one list of names and values in turn. */
export function headersOf(given: unknown): HeaderMap {
  const isFlat = Array.isArray(given) && !Array.isArray(given[0]);
  const pairs: unknown[][] = isFlat
    ? given.flatMap((name: unknown, index) => (index % 2 === 0 ? [[name, given[index + 1] as unknown]] : []))
    : Symbol.iterator in Object(given)
      ? [...(given as Iterable<unknown[]>)]
      : Object.entries(given ?? {});
  return collect(
    pairs.flatMap(([name, value]) =>
      [value ?? []].flat().map((each) => [String(name).toLowerCase(), String(each)] as const),
    ),
  );
}
