import type { HttpRequest, HttpResponse } from '../http/message';

/** A request that carries several calls, and how its protocol lays out their answers. */
export interface Batch {
  /** Each call as it would be sent alone. */
  calls: HttpRequest[];
  /** The body that each call would have got alone. Undefined if the server answered the batch as a whole. */
  split(body: string): string[] | undefined;
  join(bodies: string[]): string;
  /** For a protocol that gives each call a status of its own. */
  statusOf?(body: string): number;
  /** Whether a streamed answer has all its results. A client may leave it then, before the server has ended it. */
  isFinished?(body: string): boolean;
}

/** `text` is the request's body. Undefined for a request that is no batch of this protocol. */
export type BatchReader = (request: HttpRequest, text: string) => Batch | undefined;

export function withText<T extends HttpRequest | HttpResponse>(message: T, text: string): T {
  return { ...message, body: Buffer.from(text), ...('status' in message && { flow: undefined, feed: undefined }) };
}
