/** A socket or a request that neither our code in the page nor the transport could take. */
export interface Escape {
  url: string;
  /** The transport has stopped it, or will if it is told to. */
  canStop: boolean;
  /** For a socket that was open before mocking started. */
  isOlder?: boolean;
  protocols?: string[];
  /** These three are for a request. `warning` is printed unless the scenario fails for it. */
  method?: string;
  resourceType?: string;
  warning?: string;
}

/** Sockets whose path starts so. `*` in the host stands for anything. */
export interface SocketPlace {
  host: string;
  path: string;
}

/** No socket may get past us unnoticed. */
export interface SocketWatch {
  /** If set, a socket that we did not ask for must not connect, unless it is in one of these places. */
  stopsAllBut: SocketPlace[] | undefined;
}

export interface EscapeListener {
  socketWatch(): SocketWatch | undefined;
  /** The browser itself is opening a WebSocket. Undefined unless we told it to. */
  claimSocket(url: string): { onCookies?: (cookies: string[]) => void } | undefined;
  /** Returns whether it is to be stopped. */
  onEscape(escape: Escape): boolean;
}
