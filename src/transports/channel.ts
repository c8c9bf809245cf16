/** A protocol connection, CDP or BiDi, as each driver lends it. */
export interface Channel {
  send<Result = unknown>(method: string, params?: object): Promise<Result>;
  on<Event>(event: string, listener: (event: Event) => void): void;
  /** Removes the listeners, and ends the connection if it is ours, unless it `lingers` until the browser goes. */
  close(lingers?: boolean): Promise<void>;
}

type Listener = (event: unknown) => void;

export interface Emitter {
  on(event: string, listener: Listener): unknown;
  off(event: string, listener: Listener): unknown;
}

export function channelOver(
  emitter: Emitter,
  send: (method: string, params: object) => Promise<unknown>,
  end?: (lingers: boolean) => unknown,
): Channel {
  const listeners: [string, Listener][] = [];
  return {
    send: <Result>(method: string, params = {}) => send(method, params) as Promise<Result>,
    on(event, listener) {
      listeners.push([event, listener as Listener]);
      emitter.on(event, listener as Listener);
    },
    async close(lingers = false) {
      for (const [event, listener] of listeners.splice(0)) emitter.off(event, listener);
      await end?.(lingers);
    },
  };
}

/** For a command's rejection: the page or the browser dropping a request first is no fault. Anything else is. */
export function unlessGone(error: unknown): undefined {
  const gone =
    /Invalid InterceptionId|no such request|closed|detached|disconnected|disposed|not found|not enabled|Invalid state/i;
  if (gone.test(String(error))) return undefined;
  throw error;
}
