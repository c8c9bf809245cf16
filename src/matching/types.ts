import type { Caller } from '../http/message';

/**
 * Names requests: `'/api/users'`, `'GET /api/users/:id'`, `'https://cdn.test/*'`, `'/zones?limit=5'`,
 * a RegExp, a {@link RequestMatch}, or an array of these, any of which may match.
 */
export type RequestSpec = string | RegExp | RequestMatch | RequestSpec[];

/** Every part given must match. `query`, `headers`, `body` and `variables` match as subsets; a value may be a RegExp. */
export interface RequestMatch {
  /** Any letter case. `'ANY'` or absent: every method. */
  method?: string;
  url?: string | RegExp;
  query?: object;
  headers?: object;
  /** JSON, form fields or text. */
  body?: unknown;
  /** A GraphQL operation's name, from `operationName` or the document, in a POST or a GET. */
  operation?: string;
  variables?: object;
  /** Who makes the request. See the option `callers`. */
  caller?: Caller;
  where?: (request: SeenRequest) => boolean;
}

/** Who answered a request. */
export type Source = 'mock' | 'replay' | 'record' | 'network' | 'blocked';

export interface SeenResponse {
  status: number;
  /** Names are in lower case. */
  headers: Record<string, string | string[]>;
  /** Parsed JSON or form, else text, else a Buffer. */
  body: unknown;
}

/** A request as plain data. */
export interface SeenRequest {
  method: string;
  url: string;
  path: string;
  /** What `:name` and `*name` took from the URL. */
  params: Record<string, string>;
  /** A repeated name gives an array. */
  query: Record<string, string | string[]>;
  /** Names are in lower case. */
  headers: Record<string, string>;
  /** Parsed JSON or form, else text, else a Buffer. */
  body: unknown;
  /** In a reply function: 1 on this mock's first call. */
  callCount: number;
  caller: Caller;
  source?: Source;
  response?: SeenResponse;
}

/** A WebSocket frame, a server-sent event's data, or a chunk of a stream. */
export interface SeenMessage {
  from: 'page' | 'server';
  /** Parsed JSON, else text, or a Buffer for bytes. */
  data: unknown;
  /** That of its connection. */
  url: string;
}
