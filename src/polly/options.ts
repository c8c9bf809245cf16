import type { InterceptHandler, PollyConfig } from '@pollyjs/core';

type MatchBy<T> = boolean | ((value: T, request: PollyRequest) => T);
type PollyRequest = import('@pollyjs/core').Request;

export type Mode = 'passthrough' | 'record' | 'replay';

/** Polly's own options, as its documentation describes them. Where a default differs, it is given. */
export interface PollyOptions {
  /** Default `false`: replay never goes live unasked. */
  recordIfMissing?: boolean;
  /** Default `true`. When `false`, entries with a status of 400 or more are skipped and the rest is saved. */
  recordFailedRequests?: boolean;
  /** A duration such as `'30d 12h'`. */
  expiresIn?: string | null;
  expiryStrategy?: 'warn' | 'error' | 'record';
  /** Awaited before each replayed response, with the milliseconds it took when recorded. */
  timing?: (recordedMs: number) => unknown;
  /** Request headers are not matched unless `headers` asks. */
  matchRequestsBy?: {
    method?: MatchBy<string>;
    headers?: MatchBy<Record<string, string | string[]>> | { exclude: string[] };
    body?: MatchBy<string>;
    order?: boolean;
    url?: NonNullable<PollyConfig['matchRequestsBy']>['url'];
  };
  persisterOptions?: {
    keepUnusedRequests?: boolean;
    disableSortingHarEntries?: boolean;
    fs?: { recordingsDir?: string };
  };
  adapterOptions?: { puppeteer?: { requestResourceTypes?: string[] } };
  flushRequestsOnStop?: boolean;
  logLevel?: PollyConfig['logLevel'];
  /** Polly 5's name for `logLevel: 'info'`. */
  logging?: boolean;
}

declare module '@pollyjs/core' {
  interface RouteHandler {
    /** Polly ignores what the handler returns, so `(req, res) => res.json([])` is fine. */
    intercept(handler: (...args: Parameters<InterceptHandler>) => unknown): RouteHandler;
  }
}
