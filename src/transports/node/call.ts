import type { HeaderMap, HttpRequest } from '../../http/message';

/** As Node has it: each character of a header stands for a byte. */
export interface WireHead {
  status: number;
  statusText: string;
  headers: HeaderMap;
}

export interface Upstream {
  head: WireHead;
  /** As it came, so perhaps compressed. */
  body: AsyncIterable<Buffer>;
}

/** A request that some code in a Node process has made, and that waits for us. */
export interface NodeCall {
  request: HttpRequest;
  /** Aborted when the caller gives the request up. */
  left: AbortSignal;
  /** Sends it with the caller's own agent, so that its proxy and its certificates apply. */
  sendOn(request: HttpRequest): Promise<Upstream>;
  answer(head: WireHead): void;
  write(piece: Buffer): void;
  end(): void;
  fail(error: Error): void;
}

/** What is known of a request before its body. */
export type Target = Omit<HttpRequest, 'body'>;

/** Called in the caller's async context. Returns what is to take the request, or nothing to leave it alone. */
export type Claimant = (target: Target) => ((call: NodeCall) => void) | undefined;

/** These are about one connection, and each side of ours writes its own. */
export const HOP_HEADERS = ['connection', 'keep-alive', 'transfer-encoding'];
export const FRAMING_HEADERS = [...HOP_HEADERS, 'host', 'content-length', 'expect'];
