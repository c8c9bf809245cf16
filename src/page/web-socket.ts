import type { Bridge } from './bridge';
import { addHandlerProperties, disguise } from './disguise';
import { HandshakeCookies } from './handshake-cookies';
import { BROKEN, LiveSocket } from './live-socket';
import type { Acceptance, Closing, EndEvent } from './protocol';
import { checkClose, checkProtocols, checkUrl, contentOf, sizeOf } from './socket-arguments';

const [CONNECTING, OPEN, CLOSING, CLOSED] = [0, 1, 2, 3];
/** webpack's hot-reload socket has an ordinary path, so it is known by the code that opens it. */
// The brackets keep it from matching itself, as the stack in a `data:` worker quotes this code.
const WEBPACK_CLIENT = /webpack[-]dev-server|new WebSocketClient\b.*\n\s*at (initSocket|socket)\b/;

/** A WebSocket that asks Node who is at the other end: a mock, a recording, or the server behind the browser's own socket. */
export function replaceWebSocket(bridge: Bridge): void {
  const { scope } = bridge;
  const Native = scope.WebSocket;
  if (!Native) return;
  const cookies = new HandshakeCookies(bridge);

  class Socket extends scope.EventTarget {
    readonly #url: string;
    readonly #protocols: string[];
    readonly #id: number;
    #state = CONNECTING;
    #accepted: Acceptance | undefined;
    #binaryType: BinaryType = 'blob';
    #live: LiveSocket | undefined;
    #isKnownToNode = false;
    /** Bytes that the page has sent and that have not left it. Those sent after the end never do. */
    #unsent = 0;
    /** Those of them that Node was given in this task. They count as buffered until it is over, as the browser's do. */
    #leaving = 0;
    /** Reading a Blob takes a moment, and what is sent after it must not overtake it. */
    #reading: Promise<void> | undefined;

    constructor(...args: unknown[]) {
      super();
      if (args.length < 1)
        throw new scope.TypeError("Failed to construct 'WebSocket': 1 argument required, but only 0 present.");
      this.#url = checkUrl(bridge, args[0]);
      this.#protocols = checkProtocols(scope, args[1]);
      this.#id = bridge.listen((message) => {
        const live = this.#live;
        if (message.type === 'live') this.#goLive(message.isWatched, message.isHolding);
        else if (message.type === 'open') this.#open(message);
        else if (message.type === 'hold') live?.hold();
        else if (message.type === 'pass') live?.pass(message.held, message.data);
        else if (message.type === 'data')
          this.#receive(typeof message.data === 'string' ? message.data : bridge.decode(message.data).buffer);
        else if (message.type === 'end') this.#end(message);
        else if (live) live.release();
        else if (this.#state === CONNECTING) this.#goLive(false);
        else this.#end({ code: 1001, reason: '', wasClean: true });
      });
      const isWebpackClient = WEBPACK_CLIENT.test(new Error().stack ?? '');
      // A socket that is closed at once, as under React's StrictMode, never reaches a server either.
      void Promise.resolve().then(() => {
        if (this.#state !== CONNECTING) return;
        if (!bridge.isActive || bridge.isOffline) return this.#goLive(false);
        this.#isKnownToNode = true;
        bridge.onSending();
        bridge.post({ type: 'connect', id: this.#id, url: this.#url, protocols: this.#protocols, isWebpackClient });
      });
    }

    get url(): string {
      return this.#url;
    }

    get readyState(): number {
      const live = this.#live;
      return this.#state === OPEN && live?.native.readyState === CLOSING && !live.isHolding ? CLOSING : this.#state;
    }

    get protocol(): string {
      return this.#accepted?.protocol ?? '';
    }

    get extensions(): string {
      return this.#accepted?.extensions ?? '';
    }

    get bufferedAmount(): number {
      return this.#unsent + (this.#live?.native.bufferedAmount ?? 0);
    }

    get binaryType(): BinaryType {
      return this.#binaryType;
    }

    set binaryType(given: unknown) {
      const type = String(given);
      if (type === 'blob' || type === 'arraybuffer') this.#binaryType = type;
    }

    send(...args: unknown[]): void {
      const failed = "Failed to execute 'send' on 'WebSocket':";
      if (args.length < 1) throw new scope.TypeError(`${failed} 1 argument required, but only 0 present.`);
      const content = contentOf(args[0]);
      if (this.#state === CONNECTING)
        throw new scope.DOMException(`${failed} Still in CONNECTING state.`, 'InvalidStateError');
      const size = sizeOf(content);
      this.#unsent += size;
      if (this.#state !== OPEN) return;
      bridge.onSending();
      const go = (read: string | Uint8Array<ArrayBuffer>) => {
        if (this.#live) {
          this.#unsent -= size;
          return this.#live.send(read);
        }
        bridge.post({ type: 'sent', id: this.#id, data: bridge.encode(read) });
        this.#flushSoon(size);
      };
      if (typeof content !== 'string' && 'size' in content)
        this.#inTurn(async () => go(new Uint8Array(await content.arrayBuffer())));
      else if (this.#reading) this.#inTurn(() => go(content));
      else go(content);
    }

    close(...args: unknown[]): void {
      const { code, reason } = checkClose(scope, args[0], args[1]);
      if (this.#state >= CLOSING) return;
      const closing: Closing =
        this.#state === OPEN ? { code: code ?? (reason ? 1000 : 1005), reason: reason ?? '', wasClean: true } : BROKEN;
      this.#state = CLOSING;
      const go = () => {
        if (this.#live) return this.#live.close(code, reason, closing);
        if (this.#isKnownToNode) bridge.post({ type: 'closed', id: this.#id, by: 'page', ...closing });
        void bridge.nextTask().then(() => this.#end(this.#accepted?.closeReply ?? closing));
      };
      if (this.#reading) this.#inTurn(go);
      else go();
    }

    #flushSoon(size: number): void {
      if (this.#leaving === 0) void bridge.nextTask().then(() => this.#flush());
      this.#leaving += size;
    }

    #flush(): void {
      this.#unsent -= this.#leaving;
      this.#leaving = 0;
    }

    #inTurn(work: () => void | Promise<void>): void {
      const reading: Promise<void> = (this.#reading ?? Promise.resolve())
        .then(work)
        .catch(() => undefined)
        .then(() => void (this.#reading === reading && (this.#reading = undefined)));
      this.#reading = reading;
    }

    #goLive(isWatched: boolean, isHolding = false): void {
      if (this.#state !== CONNECTING || this.#live) return;
      if (bridge.isOffline) return void bridge.nextTask().then(() => this.#end(BROKEN));
      try {
        this.#live = new LiveSocket(
          bridge,
          new Native(this.#url, this.#protocols),
          this.#id,
          isWatched,
          {
            open: (acceptance) => this.#open(acceptance),
            receive: (data) => this.#receive(data),
            end: (closing) => this.#end(closing),
          },
          cookies.watch(this.#url),
        );
        if (isHolding) this.#live.hold();
      } catch {
        if (isWatched) bridge.post({ type: 'closed', id: this.#id, by: 'server', ...BROKEN });
        this.#end(BROKEN);
      }
    }

    #open(acceptance: Acceptance): void {
      if (this.#state !== CONNECTING) return;
      [this.#state, this.#accepted] = [OPEN, acceptance];
      this.dispatchEvent(new scope.Event('open'));
    }

    #receive(content: string | ArrayBuffer): void {
      if (this.#state !== OPEN) return;
      this.#flush();
      const data = typeof content !== 'string' && this.#binaryType === 'blob' ? new scope.Blob([content]) : content;
      this.dispatchEvent(new scope.MessageEvent('message', { data, origin: new URL(this.#url).origin }));
    }

    #end({ code, reason, wasClean, events = this.#usualEvents(wasClean) }: Closing): void {
      if (this.#state === CLOSED) return;
      this.#state = CLOSED;
      this.#flush();
      bridge.forget(this.#id);
      this.#live?.release();
      this.#live?.native.close();
      if (events.includes('error')) this.dispatchEvent(new scope.Event('error'));
      if (events.includes('close')) this.dispatchEvent(new scope.CloseEvent('close', { code, reason, wasClean }));
    }

    /** A handshake that fails is an error. A connection that drops later is none. */
    #usualEvents(wasClean: boolean): EndEvent[] {
      return wasClean || this.#accepted ? ['close'] : ['error', 'close'];
    }
  }

  addHandlerProperties(Socket.prototype, ['open', 'message', 'error', 'close']);
  disguise(Socket, Native);
  bridge.replace(scope, 'WebSocket', () => Socket as unknown as typeof WebSocket);
}
