import type { Polly, PollyServer } from '@pollyjs/core';
import type { HttpRequest } from '../http/message';
import { splitUrl } from '../http/url';
import { toPollyUrl } from './convert';
import type { PollyRequest } from './request';

const POLLY_METHODS = ['GET', 'PUT', 'POST', 'DELETE', 'PATCH', 'MERGE', 'HEAD', 'OPTIONS'];

interface Handler extends Map<string, unknown> {
  _eventEmitter: { hasListeners(event: string): boolean };
}

interface Route {
  handlers: Handler[];
  middleware: Route[];
}

interface ServerInternals extends PollyServer {
  lookup(method: string, url: string): Route;
  _recognize(method: string, url: string): unknown;
  _lookupMiddleware(url: string): Route[];
  _registerMiddleware(routes: unknown): Handler;
}

/** Polly's server, taught relative routes and every HTTP method. It outlives a Polly instance, so routes carry over. */
export class Routes {
  /** Whether users have been given the server. Until then no request goes through Polly, and nobody can tell. */
  isObserved = false;
  baseUrl: string | undefined;
  readonly #server: ServerInternals;
  readonly #mockSteps: unknown;

  constructor(polly: Polly) {
    const server = (this.#server = new (polly.server.constructor as new () => ServerInternals)());
    const recognize = server._recognize.bind(server);
    const lookupMiddleware = server._lookupMiddleware.bind(server);
    const registerMiddleware = server._registerMiddleware.bind(server);
    const declared: Handler[] = [];
    server._registerMiddleware = (routes) => declared[declared.push(registerMiddleware(routes)) - 1]!;
    this.#mockSteps = server.any().filter((request) => (request as PollyRequest).requestArguments.isMocked);

    server._recognize = (method, url) => {
      if (!POLLY_METHODS.includes(method)) return undefined;
      return this.#spellings(url).reduce<unknown>((found, spelling) => found ?? recognize(method, spelling), undefined);
    };
    server._lookupMiddleware = (url) => {
      const found = new Map(
        this.#spellings(url)
          .flatMap(lookupMiddleware)
          .map((route) => [route.handlers[0], route]),
      );
      return declared.flatMap((handler) => found.get(handler) ?? []);
    };
  }

  get server(): PollyServer {
    return this.#server;
  }

  /** The one intercept behind all mock steps. It is declared first, so it runs before any route of the user's. */
  get mockSteps(): ReturnType<PollyServer['any']> {
    return this.#mockSteps as ReturnType<PollyServer['any']>;
  }

  /** Whether a user's route may intercept the request. `byName` leaves out routes declared with `any`. */
  intercepts(request: HttpRequest, byName = false): boolean {
    return this.#handlers(request, byName).some((handler) => handler.has('intercept'));
  }

  letsThrough(request: HttpRequest): boolean {
    return (
      this.#handlers(request)
        .findLast((handler) => handler.has('passthrough'))
        ?.get('passthrough') === true
    );
  }

  readsResponse(request: HttpRequest): boolean {
    return this.#handlers(request).some(
      ({ _eventEmitter: events }) => events.hasListeners('beforeResponse') || events.hasListeners('response'),
    );
  }

  #handlers({ method, url }: HttpRequest, byName = false): Handler[] {
    if (!this.isObserved) return [];
    const route = this.#server.lookup(method, toPollyUrl(url));
    const routes = byName ? [route] : [...route.middleware, route];
    return routes.flatMap(({ handlers }) => handlers).filter((handler) => handler !== this.#mockSteps);
  }

  /** The URL, and the relative routes that stand for it. */
  #spellings(url: string): string[] {
    const { origin, path } = splitUrl(url);
    const base = this.baseUrl === undefined ? undefined : splitUrl(this.baseUrl);
    if (base && base.origin !== origin) return [url];
    const folder = base?.path.replace(/\/$/, '');
    const paths = folder && `${path}/`.startsWith(`${folder}/`) ? [path.slice(folder.length) || '/', path] : [path];
    return [url, ...paths.map((each) => each.replace(/^\/+/, '/'))];
  }
}
