import { proxyOf } from './disguise';
import type { FromPage, PageSettings, Payload, ToPage } from './protocol';

/** A window's or a worker's global object. */
export type Scope = typeof globalThis;

type Listener = (message: Extract<ToPage, { id: number }> | { type: 'stop' }) => void;

/** The page's end of the line to Node, and what the replaced globals have in common. */
export class Bridge {
  isActive = true;
  /** See offline.ts. */
  isOffline = false;
  readonly onOffline: (() => void)[] = [];
  /** Called as the page is about to send something, to `url` if it is a request. */
  onSending: (url?: unknown) => void = () => undefined;
  readonly #listeners = new Map<number, Listener>();
  readonly #undo: (() => void)[] = [];
  #send: ((text: string) => void) | undefined;
  #unsent: string[] = [];
  #lastId = 0;
  #tasks: MessageChannel | undefined;
  readonly #waitingForTask: (() => void)[] = [];

  constructor(
    readonly scope: Scope,
    public settings: PageSettings,
  ) {}

  /** In a new tab or a worker this code can run before Node has got there. */
  connect(send: ((text: string) => void) | undefined): void {
    this.#send ??= send;
    if (this.#send) for (const text of this.#unsent.splice(0)) this.#send(text);
  }

  post(message: FromPage): void {
    if (!this.isActive) return;
    this.#unsent.push(JSON.stringify(message));
    this.connect(undefined);
  }

  /** Returns the id of a new connection. */
  listen(listener: Listener): number {
    this.#listeners.set(++this.#lastId, listener);
    return this.#lastId;
  }

  forget(id: number): void {
    this.#listeners.delete(id);
  }

  dispatch(message: Extract<ToPage, { id: number }>): void {
    this.#listeners.get(message.id)?.(message);
  }

  /** Until mocking stops. If the page has put something of its own on top by then, that stays. */
  replace<T extends object, K extends keyof T>(owner: T, name: K, replacement: (original: T[K]) => T[K]): void {
    const original = owner[name];
    if (original === undefined) return;
    const ours = (owner[name] = replacement(original));
    this.onStop(() => owner[name] === ours && (owner[name] = original));
  }

  /** The same for a function or a class that stays the browser's own, but for what `handler` traps. */
  intercept<T extends object, K extends keyof T>(owner: T, name: K, handler: ProxyHandler<T[K] & object>): void {
    this.replace(owner, name, (native) => {
      const ours = proxyOf(native as T[K] & object, handler);
      const { prototype } = native as { prototype?: { constructor: unknown } };
      if (prototype && prototype.constructor === native) this.replace(prototype, 'constructor', () => ours);
      return ours;
    });
  }

  /** The same for a getter and a setter. */
  replaceAccessor(
    owner: object,
    name: string,
    replacement: (original: PropertyDescriptor) => PropertyDescriptor,
  ): void {
    const original = Object.getOwnPropertyDescriptor(owner, name);
    if (!original?.configurable) return;
    Object.defineProperty(owner, name, { ...original, ...replacement(original) });
    this.onStop(() => Object.defineProperty(owner, name, original));
  }

  onStop(undo: () => unknown): void {
    this.#undo.push(undo);
  }

  stop(): void {
    this.isActive = false;
    if (!this.isOffline) this.restore();
    for (const listener of [...this.#listeners.values()]) listener({ type: 'stop' });
  }

  /** Gives the page the browser's own globals back. */
  restore(): void {
    this.isOffline = false;
    for (const undo of this.#undo.splice(0).reverse()) undo();
  }

  /** Resolves in a task of its own. It uses no timer, as the test may have faked those. */
  nextTask(): Promise<void> {
    const waiting = this.#waitingForTask;
    if (!this.#tasks) (this.#tasks = new this.scope.MessageChannel()).port1.onmessage = () => waiting.shift()?.();
    this.#tasks.port2.postMessage(null);
    return new Promise((resolve) => waiting.push(resolve));
  }

  /** By the real time, as the browser's own waits are. Fake timers leave the scheduler alone. */
  sleep(ms: number): Promise<unknown> {
    const { scheduler } = this.scope as { scheduler?: { postTask?(work: () => void, at: object): Promise<unknown> } };
    return (
      scheduler?.postTask?.(() => undefined, { delay: ms }) ??
      new Promise((resolve) => this.scope.setTimeout(resolve, ms))
    );
  }

  encode(data: string | Uint8Array): Payload {
    if (data.length > this.settings.messageBytes) return { bytes: data.length };
    if (typeof data === 'string') return data;
    let text = '';
    for (let start = 0; start < data.length; start += 0x4000)
      text += String.fromCharCode(...data.subarray(start, start + 0x4000));
    return { base64: btoa(text) };
  }

  decode(payload: Payload): Uint8Array<ArrayBuffer> {
    const { Uint8Array: Bytes, TextEncoder: Encoder } = this.scope;
    if (typeof payload === 'string') return new Encoder().encode(payload);
    const text = 'base64' in payload ? atob(payload.base64) : '';
    const bytes = new Bytes(text.length);
    for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
    return bytes;
  }

  /** The address that relative URLs start from. */
  resolve(url: string | URL): URL {
    return new URL(url, this.scope.document?.baseURI ?? this.scope.location.href);
  }
}
