import { connect } from 'node:net';
import { getOrAdd } from '../../base/collections';
import { ignore } from '../../base/waiting';
import type { NodeCall } from '../node/call';
import type { Admission } from './directory';
import {
  errorOf,
  fromWireRequest,
  listenTo,
  postTo,
  toErrorMessage,
  toWire,
  type FromServer,
  type FromTest,
  type WireRequest,
} from './messages';

const GONE = {
  message: 'codeceptjs-mock-request: the test that this call was made for has ended',
  code: 'ECONNABORTED',
};

const links = new Map<string, Link>();

export function linkTo(admission: Admission): Link {
  return getOrAdd(links, admission.secret, () => new Link(admission));
}

/** The server's end of the line to one worker of a test run. */
export class Link {
  readonly post: (message: FromServer) => void;
  readonly #calls = new Map<number, NodeCall>();
  /** What the network said of a call, which its caller is to get as it was. */
  readonly #errors = new WeakMap<NodeCall, Error>();
  #latestId = 0;

  constructor({ port, secret }: Admission) {
    const socket = connect(port, '127.0.0.1').unref();
    this.post = postTo(socket);
    socket.on('error', ignore).on('close', () => {
      links.delete(secret);
      for (const call of this.#calls.values()) call.fail(errorOf(GONE));
    });
    listenTo<FromTest>(socket, (message) => this.#onMessage(message));
    this.post({ type: 'hello', secret });
  }

  hand(call: NodeCall, ticket: string): void {
    const id = ++this.#latestId;
    this.#calls.set(id, call);
    call.left.onabort = () => this.#calls.delete(id) && this.post({ type: 'left', id });
    this.post({ type: 'call', id, ticket, request: toWire(call.request) });
    if (call.left.aborted) call.left.onabort(new Event('abort'));
  }

  #onMessage(message: FromTest): void {
    const call = this.#calls.get(message.id);
    if (!call) return;
    if (message.type === 'send') return void this.#sendOn(call, message.id, message.request);
    if (message.type === 'head') return call.answer(message.head);
    if (message.type === 'piece') return call.write(Buffer.from(message.data, 'base64'));
    this.#calls.delete(message.id);
    if (message.type === 'end') call.end();
    else call.fail(this.#errors.get(call) ?? errorOf(message));
  }

  async #sendOn(call: NodeCall, id: number, request: WireRequest): Promise<void> {
    try {
      const { head, body } = await call.sendOn(fromWireRequest(request));
      this.post({ type: 'head', id, head });
      for await (const piece of body) this.post({ type: 'piece', id, data: piece.toString('base64') });
      this.post({ type: 'end', id });
    } catch (error) {
      this.#errors.set(call, error as Error);
      this.post(toErrorMessage(id, error as Error));
    }
  }
}
