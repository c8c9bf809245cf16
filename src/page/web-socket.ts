import { disguise, type Bridge } from './bridge';
import type { Closing, Payload } from './protocol';

const [CONNECTING, OPEN, CLOSING, CLOSED] = [0, 1, 2, 3];
const BROKEN: Closing = { code: 1006, reason: '', wasClean: false };
const PROTOCOL = /^[\w!#$%&'*+.^`|~-]+$/;
const EVENTS = ['open', 'message', 'error', 'close'];
/** webpack's hot-reload socket has an ordinary path, so it is known by the code that opens it. */
const WEBPACK_CLIENT = /webpack-dev-server|new WebSocketClient\b.*\n\s*at (initSocket|socket)\b/;

type Handler = ((event: Event) => unknown) | null;
type Data = string | ArrayBufferLike | ArrayBufferView | Blob;

/** A WebSocket that asks Node who is at the other end: a mock, a recording, or the server behind the browser's own socket. */
export function replaceWebSocket(bridge: Bridge): void {
  const { scope } = bridge;
  const Native = scope.WebSocket;
  const refuse = (message: string, name: string) => new scope.DOMException(message, name);
  const handlers = new WeakMap<object, Map<string, { handler: Handler }>>();

  class Socket extends scope.EventTarget {
    readonly #url: string;
    readonly #protocols: string[];
    readonly #id: number;
    #state = CONNECTING;
    #protocol = '';
    #binaryType: BinaryType = 'blob';
    #native: WebSocket | undefined;
    #isKnownToNode = false;
    /** Reading a Blob takes a moment, and what is sent after it must not overtake it. */
    #reading: Promise<void> | undefined;

    constructor(...args: [url: string | URL, protocols?: string | Iterable<string>]) {
      super();
      if (args.length < 1)
        throw new scope.TypeError("Failed to construct 'WebSocket': 1 argument required, but only 0 present.");
      const [url, protocols = []] = args;
      this.#url = checkUrl(url);
      this.#protocols =
        typeof protocols === 'object' && protocols ? Array.from(protocols, String) : [String(protocols)];
      if (
        !this.#protocols.every((each) => PROTOCOL.test(each)) ||
        new Set(this.#protocols).size < this.#protocols.length
      )
        throw refuse("Failed to construct 'WebSocket': A subprotocol is invalid or duplicated.", 'SyntaxError');
      this.#id = bridge.listen((message) => {
        if (message.type === 'live') this.#goLive(message.isWatched);
        else if (message.type === 'open') this.#open(message.protocol);
        else if (message.type === 'data')
          this.#receive(typeof message.data === 'string' ? message.data : bridge.decode(message.data).buffer);
        else if (message.type === 'end') this.#end(message);
        else if (this.#state === CONNECTING) this.#goLive(false);
        else if (!this.#native) this.#end({ code: 1001, reason: '', wasClean: true });
      });
      const isWebpackClient = WEBPACK_CLIENT.test(new Error().stack ?? '');
      // A socket that is closed at once, as under React's StrictMode, never reaches a server either.
      void Promise.resolve().then(() => {
        if (this.#state !== CONNECTING) return;
        if (!bridge.isActive) return this.#goLive(false);
        this.#isKnownToNode = true;
        bridge.post({ type: 'connect', id: this.#id, url: this.#url, protocols: this.#protocols, isWebpackClient });
      });
    }

    get url(): string {
      return this.#url;
    }

    get readyState(): number {
      return this.#state === OPEN && this.#native?.readyState === CLOSING ? CLOSING : this.#state;
    }

    get protocol(): string {
      return this.#protocol;
    }

    get extensions(): string {
      return this.#native?.extensions ?? '';
    }

    get bufferedAmount(): number {
      return this.#native?.bufferedAmount ?? 0;
    }

    get binaryType(): BinaryType {
      return this.#binaryType;
    }

    set binaryType(type: BinaryType) {
      if (type === 'blob' || type === 'arraybuffer') this.#binaryType = type;
    }

    send(data: Data): void {
      if (this.#state === CONNECTING)
        throw refuse("Failed to execute 'send' on 'WebSocket': Still in CONNECTING state.", 'InvalidStateError');
      if (this.#state !== OPEN) return;
      this.#native?.send(data as string);
      if (!this.#isKnownToNode || !bridge.isActive) return;
      const content = contentOf(data);
      const post = (read: string | Uint8Array) =>
        bridge.post({ type: 'sent', id: this.#id, data: bridge.encode(read) });
      if (content instanceof Promise) this.#inTurn(() => content.then(post));
      else if (!this.#reading) post(content);
      else {
        const copy = content.slice();
        this.#inTurn(() => post(copy));
      }
    }

    close(code?: number, reason?: string): void {
      if (code !== undefined && Number(code) !== 1000 && !(code >= 3000 && code <= 4999)) {
        const rule = `The close code must be either 1000, or between 3000 and 4999. ${code} is neither.`;
        throw refuse(`Failed to execute 'close' on 'WebSocket': ${rule}`, 'InvalidAccessError');
      }
      if (new TextEncoder().encode(reason).length > 123)
        throw refuse(
          "Failed to execute 'close' on 'WebSocket': The close reason must not be greater than 123 UTF-8 bytes.",
          'SyntaxError',
        );
      if (this.#state >= CLOSING) return;
      const closing =
        this.#state === OPEN
          ? { code: Number(code ?? (reason ? 1000 : 1005)), reason: String(reason ?? ''), wasClean: true }
          : BROKEN;
      this.#state = CLOSING;
      if (this.#reading) this.#inTurn(() => this.#reportEnd('page', closing));
      else this.#reportEnd('page', closing);
      if (this.#native) this.#native.close(code, reason);
      else void bridge.nextTask().then(() => this.#end(closing));
    }

    #inTurn(work: () => void | Promise<void>): void {
      const reading: Promise<void> = (this.#reading ?? Promise.resolve())
        .then(work)
        .catch(() => undefined)
        .then(() => void (this.#reading === reading && (this.#reading = undefined)));
      this.#reading = reading;
    }

    #reportEnd(by: 'page' | 'server', { code, reason, wasClean }: Closing): void {
      if (this.#isKnownToNode) bridge.post({ type: 'closed', id: this.#id, by, code, reason, wasClean });
      this.#isKnownToNode = false;
    }

    #goLive(isWatched: boolean): void {
      if (this.#state !== CONNECTING || this.#native) return;
      this.#isKnownToNode = isWatched;
      const id = this.#id;
      try {
        this.#native = new Native(this.#url, this.#protocols);
      } catch {
        this.#reportEnd('server', BROKEN);
        return this.#end(BROKEN);
      }
      const native = Object.assign(this.#native, { binaryType: 'arraybuffer' });
      native.onopen = () => {
        if (this.#isKnownToNode) bridge.post({ type: 'opened', id, protocol: native.protocol });
        this.#open(native.protocol);
      };
      native.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
        const encoded = (): Payload => bridge.encode(typeof data === 'string' ? data : new Uint8Array(data));
        if (this.#isKnownToNode && bridge.isActive) bridge.post({ type: 'received', id, data: encoded() });
        this.#receive(data);
      };
      let hasFailed = false;
      native.onerror = () => (hasFailed = true);
      native.onclose = (event) => {
        this.#reportEnd('server', event);
        this.#end(event, hasFailed);
      };
    }

    #open(protocol: string): void {
      if (this.#state !== CONNECTING) return;
      [this.#state, this.#protocol] = [OPEN, protocol];
      this.dispatchEvent(new scope.Event('open'));
    }

    #receive(content: string | ArrayBuffer): void {
      if (this.#state !== OPEN) return;
      const data = typeof content !== 'string' && this.#binaryType === 'blob' ? new scope.Blob([content]) : content;
      this.dispatchEvent(new scope.MessageEvent('message', { data, origin: new URL(this.#url).origin }));
    }

    #end({ code, reason, wasClean }: Closing, hasFailed = !wasClean): void {
      if (this.#state === CLOSED) return;
      this.#state = CLOSED;
      this.#isKnownToNode = false;
      bridge.forget(this.#id);
      this.#native?.close();
      if (hasFailed) this.dispatchEvent(new scope.Event('error'));
      this.dispatchEvent(new scope.CloseEvent('close', { code, reason, wasClean }));
    }
  }

  for (const type of EVENTS) {
    Object.defineProperty(Socket.prototype, `on${type}`, {
      configurable: true,
      get(this: Socket) {
        return handlers.get(this)?.get(type)?.handler ?? null;
      },
      set(this: Socket, handler: Handler) {
        const own = handlers.get(this) ?? handlers.set(this, new Map()).get(this)!;
        if (!own.has(type)) this.addEventListener(type, (event) => own.get(type)!.handler?.call(this, event));
        own.set(type, { handler: typeof handler === 'function' ? handler : null });
      },
    });
  }

  function checkUrl(given: string | URL): string {
    const invalid = (why: string, name = 'SyntaxError') => refuse(`Failed to construct 'WebSocket': ${why}`, name);
    let url: URL;
    try {
      url = bridge.resolve(given);
    } catch {
      throw invalid(`The URL '${String(given)}' is invalid.`);
    }
    const href = url.href.replace(/^http/, 'ws');
    if (!/^wss?:/.test(href)) throw invalid("The URL's scheme must be either 'http', 'https', 'ws', or 'wss'.");
    if (href.includes('#')) throw invalid('The URL contains a fragment identifier.');
    const isLocal = /^(127\.[\d.]+|(.*\.)?localhost|\[::1\])$/.test(url.hostname);
    if (scope.location.protocol === 'https:' && href.startsWith('ws:') && !isLocal)
      throw invalid(
        'An insecure WebSocket connection may not be initiated from a page loaded over HTTPS.',
        'SecurityError',
      );
    return href;
  }

  if (!Native) return;
  disguise(Socket, Native);
  bridge.replace(scope, 'WebSocket', () => Socket as unknown as typeof WebSocket);
}

/** By tag, since the data may come from another frame. */
function contentOf(data: Data): string | Uint8Array | Promise<Uint8Array> {
  const tag = Object.prototype.toString.call(data);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (tag === '[object ArrayBuffer]') return new Uint8Array(data as ArrayBuffer);
  if (tag === '[object Blob]' || tag === '[object File]')
    return (data as Blob).arrayBuffer().then((bytes) => new Uint8Array(bytes));
  return String(data);
}
