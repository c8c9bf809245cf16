import type { Bridge } from './bridge';
import { proxyOf } from './disguise';
import { isCutOff } from './offline';
import { STREAM_MARKER, type Reader } from './protocol';

type Bytes = Uint8Array<ArrayBuffer>;

/** Gives `fetch` the bodies that Node feeds piece by piece. The browser still makes the request, with its CORS, CSP and cookies. */
export class Streams {
  /** Requests that have no response yet. Node asks after them before it sends a body this way. */
  readonly waiting = new Set<{ url: string; reader: Reader }>();
  readonly fetch: typeof fetch;

  constructor(private readonly bridge: Bridge) {
    const { scope } = bridge;
    this.fetch = proxyOf(scope.fetch, {
      apply: (native, self, args: Parameters<typeof fetch>) => {
        const url = (args[0] as Partial<Request> | undefined)?.url ?? args[0];
        if (isCutOff(bridge, url)) return Promise.reject(new scope.TypeError('Failed to fetch'));
        bridge.onSending(url);
        const responded = Reflect.apply(native, self, args);
        return bridge.isActive ? this.#follow(responded, ...args) : responded;
      },
    });
    bridge.replace(scope, 'fetch', () => this.fetch);
  }

  readerOf(urls: string[]): Reader | undefined {
    const isIt = (given: string) => {
      try {
        return urls.includes(this.bridge.resolve(given).href.split('#')[0]!);
      } catch {
        return false;
      }
    };
    return [...this.waiting].find((each) => isIt(each.url))?.reader;
  }

  /** The body that Node has under the name `stream`. */
  fed(stream: string, signal?: AbortSignal | null): ReadableStream<Bytes> {
    const { bridge } = this;
    let id: number;
    const leave = () => {
      bridge.post({ type: 'closed', id, by: 'page', code: 0, reason: '', wasClean: true });
      bridge.forget(id);
    };
    return new bridge.scope.ReadableStream({
      type: 'bytes',
      start: (controller) => {
        let isBroken = false;
        const breakOff = () => controller.error(new bridge.scope.TypeError('network error'));
        // An error drops what the page has not read yet, so it waits until the page asks for more.
        this.#onPull.set(controller, () => isBroken && breakOff());
        id = bridge.listen((message) => {
          if (message.type === 'data') {
            const bytes = bridge.decode(message.data);
            return void (bytes.length > 0 && controller.enqueue(bytes));
          }
          bridge.forget(id);
          if (message.type === 'end' && message.wasClean) closeBytes(controller);
          else if (controller.desiredSize === 0) breakOff();
          else isBroken = true;
        });
        const abort = () => (leave(), controller.error(signal!.reason));
        if (bridge.isActive) bridge.post({ type: 'read', id, stream });
        else breakOff();
        if (signal?.aborted) abort();
        else signal?.addEventListener('abort', abort, { once: true });
      },
      pull: (controller) => void this.#onPull.get(controller)?.(),
      cancel: leave,
    });
  }

  readonly #onPull = new WeakMap<object, () => unknown>();

  #follow(responded: Promise<Response>, ...[input, init]: Parameters<typeof fetch>): Promise<Response> {
    const request = input as Partial<Request> | undefined;
    const entry = { url: request?.url ?? String(input), reader: 'fetch' as const };
    this.waiting.add(entry);
    return responded.then(
      (response) => {
        this.waiting.delete(entry);
        const stream = response.headers.get(STREAM_MARKER);
        if (stream) return this.#withBody(response, this.fed(stream, init?.signal ?? request?.signal));
        const { copiesStreams, reportsEnds } = this.bridge.settings;
        const isFollowed =
          copiesStreams || (reportsEnds && /no-store/i.test(response.headers.get('cache-control') ?? ''));
        const mayBeStream = isFollowed && response.body && !response.headers.has('content-length');
        return mayBeStream && mayHaveBody(response.status)
          ? this.#withBody(response, this.#copied(response))
          : response;
      },
      (error: unknown) => {
        this.waiting.delete(entry);
        throw error;
      },
    );
  }

  #copied({ body, url }: Response): ReadableStream<Bytes> {
    const { bridge } = this;
    const reader = body!.getReader();
    const id = bridge.listen(() => undefined);
    let isOver = false;
    const end = (by: 'page' | 'server', wasClean: boolean) => {
      if (!isOver) bridge.post({ type: 'closed', id, by, code: 0, reason: '', wasClean });
      isOver = true;
      bridge.forget(id);
    };
    bridge.post({ type: 'copy', id, url });
    // It reads ahead of the page, so that a body which the page never reads is still copied.
    return new bridge.scope.ReadableStream(
      {
        type: 'bytes',
        async pull(controller) {
          try {
            let { done, value } = await reader.read();
            while (value?.length === 0) ({ done, value } = await reader.read());
            if (isOver) return;
            if (done || !value) return (end('server', true), closeBytes(controller));
            if (bridge.settings.copiesStreams) bridge.post({ type: 'received', id, data: bridge.encode(value) });
            controller.enqueue(value);
          } catch (error) {
            end((error as Error | undefined)?.name === 'TypeError' ? 'server' : 'page', false);
            controller.error(error);
          }
        },
        cancel: (reason) => (end('page', true), reader.cancel(reason)),
      },
      { highWaterMark: Infinity },
    );
  }

  #withBody(original: Response, body: ReadableStream<Bytes>): Response {
    const { scope } = this.bridge;
    const { status, statusText, url, type, redirected } = original;
    const headers = new scope.Headers(original.headers);
    headers.delete(STREAM_MARKER);
    // The headers of a response that was fetched cannot be changed, and the original's refuse in the browser's words.
    for (const name of ['append', 'delete', 'set'] as const)
      Object.defineProperty(headers, name, { value: original.headers[name].bind(original.headers) });
    const like = (response: Response): Response =>
      Object.defineProperties(response, {
        headers: { value: headers },
        url: { value: url },
        type: { value: type },
        redirected: { value: redirected },
        clone: { value: () => like(scope.Response.prototype.clone.call(response)), writable: true, configurable: true },
      });
    return like(new scope.Response(body, { status, statusText, headers }));
  }
}

/** A reader that brought its own buffer has to be given it back. */
function closeBytes(controller: ReadableByteStreamController): void {
  controller.close();
  controller.byobRequest?.respond(0);
}

/** Chromium gives a 204 an empty stream for a body, which `new Response` then refuses. */
function mayHaveBody(status: number): boolean {
  return status >= 200 && status < 600 && ![204, 205, 304].includes(status);
}
