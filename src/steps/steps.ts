import path from 'node:path';
import type { PollyServer } from '@pollyjs/core';
import { checkText, isRecord, refuse } from '../base/checks';
import { count } from '../base/text';
import { Matcher } from '../matching/matcher';
import type { RequestSpec, SeenMessage, SeenRequest, SeenResponse } from '../matching/types';
import { parseShorthand, responseBehaviour, sequenceBehaviour } from '../mocks/behaviours';
import { requestChangerOf, responseChangerOf } from '../mocks/changes';
import type { MockBehaviour, Rule } from '../mocks/mock';
import type {
  MessageChange,
  Reply,
  ReplyBody,
  RequestChanges,
  ResponseChanges,
  SocketHandler,
  WhenExhausted,
} from '../mocks/types';
import type { GraphQLMockOptions, OpenApiMockOptions } from '../schemas/types';
import { releaseRequests, removeMocks, resendRequest } from './actions';
import { dontSeeRequest, grabRequest, grabRequests, seeAllMocksUsed, seeRequest } from './assertions';
import type { ConfigWithMode } from '../options/types';
import type { Mode } from '../polly/options';
import type { Session } from '../session/session';
import { messageChangerOf } from '../mocks/message-changes';
import { socketBehaviour } from '../mocks/socket-mock';
import { closeConnection, dontSeeMessage, grabMessages, modifyMessage, pushMessage, seeMessage } from './connections';

/** The steps, defined once for CodeceptJS, WebdriverIO and `attach`. docs/steps.md is made from these comments. */
export class Steps {
  /** @internal */
  readonly _session: Session;

  /** @internal */
  constructor(session: Session) {
    this._session = session;
  }

  /**
   * Starts mocking, with a recording of this name (`'Test'` by default). If mocking is on already, its recording is
   * saved first and its mocks carry over. Steps that declare something start mocking by themselves.
   *
   * ```js
   * I.startMocking('users', { mode: 'replay' });
   * ```
   */
  startMocking<M extends string = Mode>(name?: string, config?: ConfigWithMode<M>): Promise<void> {
    return this._step((session) => session.start(name, config));
  }

  /**
   * Waits up to 5 seconds for requests in flight, saves the recording and drops the mocks. Traffic is live again.
   * It is harmless when mocking is off, and the end of a scenario does the same. With `save: false` the recording stays
   * as it was, which is what a failed test under `attach` wants.
   *
   * ```js
   * I.stopMocking();
   * ```
   */
  stopMocking(options?: { save?: boolean }): Promise<void> {
    // A runner that is given this step as a hook passes it an argument of its own.
    return this._step((session) =>
      session.stop(isRecord(options) && options.constructor?.name === 'Object' ? options : {}),
    );
  }

  /**
   * Mocks requests in one line. A number is a status; anything else is the body, whatever its keys. A function gets
   * the request and returns the body. The method may be left out, or be `'ANY'`.
   *
   * ```js
   * I.mockRequest('GET', '/api/users', [{ name: 'Ada' }]);
   * I.mockRequest('GET', '/api/users/:id', 404, 'User not found');
   * I.mockRequest('/analytics/*', 200);
   * ```
   */
  mockRequest(method: string, urls: RequestSpec, statusOrBody: ReplyBody, body?: ReplyBody): Promise<void>;
  mockRequest(urls: RequestSpec, statusOrBody?: ReplyBody, body?: ReplyBody): Promise<void>;
  mockRequest(...args: unknown[]): Promise<void> {
    return this._step((session) => {
      const { spec, behaviour } = parseShorthand(args, session.host.root());
      return this._mock(this._rule(spec), behaviour);
    });
  }

  /**
   * Mocks requests with a full reply, or a function from the request to one. After `times` calls the next answer in
   * the order applies.
   *
   * ```js
   * I.mockResponse('GET /api/users', { status: 503, headers: { 'retry-after': '1' } }, { times: 1 });
   * I.mockResponse('GET /api/users/:id', ({ params }) => ({ body: { id: params.id } }));
   * ```
   */
  mockResponse(request: RequestSpec, reply: Reply, options?: { times?: number }): Promise<void> {
    return this._step(({ host }) => this._mock(this._rule(request), responseBehaviour(reply, options, host.root())));
  }

  /**
   * Gives the nth call the nth reply; a number is a status. When the replies run out, `whenExhausted` decides:
   * `repeat` the last (the default), `cycle`, `fallthrough` to the next answer in the order, or `fail` the scenario.
   *
   * ```js
   * I.mockSequence('GET /api/job', [503, { body: { state: 'pending' } }, { body: { state: 'done' } }]);
   * ```
   */
  mockSequence(
    request: RequestSpec,
    replies: (Reply | number)[],
    options?: { whenExhausted?: WhenExhausted },
  ): Promise<void> {
    return this._step(({ host }) => this._mock(this._rule(request), sequenceBehaviour(replies, options, host.root())));
  }

  /**
   * Declares routes with Polly's server API: `intercept`, `passthrough`, `recordingName`, `times`, `filter`,
   * `configure` and events. Relative routes work, and the function may be async.
   *
   * ```js
   * I.mockServer((server) => {
   *   server.get('/api/users').intercept((request, response) => void response.status(200).json([]));
   *   server.any('https://maps.test/*').recordingName('maps');
   * });
   * ```
   */
  mockServer(declare: (server: PollyServer) => unknown): Promise<void> {
    return this._step((session) => {
      if (typeof declare !== 'function') refuse("mockServer's argument", 'a function that takes the server', declare);
      return session.declare(({ polly }) => declare(polly.exposeServer()));
    });
  }

  /**
   * Declares the mocks in a JSON, YAML, JS or TS table of `{ 'GET /api/job': reply }`, or in a folder of such files.
   * An array of replies is a sequence. If any of it is wrong, none of it is applied.
   *
   * ```js
   * I.mockFromFile('examples/mocks/shop.yaml');
   * ```
   */
  mockFromFile(file: string): Promise<void> {
    return this._step(async (session) => {
      const { declaredAt } = this._rule({});
      const { readTables } = require('../mocks/table') as typeof import('../mocks/table');
      const rows = await readTables(this._path(file), session.nextSettings.baseUrl);
      const mocks = rows.map(({ file, matcher, behaviour }) => ({
        ...behaviour,
        matcher,
        declaredAt,
        label: `${matcher.text} in ${file}`,
      }));
      await session.declare(({ rules }) => mocks.forEach((mock) => rules.addMock(mock)));
    });
  }

  /**
   * Answers from any tool's HAR file, which is never written to. With `request`, only such requests are answered.
   * One that the file has no entry for goes on to the next answer in the order.
   *
   * ```js
   * I.mockFromHar('exports/checkout.har', '/api/*');
   * ```
   */
  mockFromHar(file: string, request?: RequestSpec): Promise<void> {
    return this._step(async (session) => {
      const rule = this._rule(request ?? {});
      const har = this._path(file);
      session.scenario.harFiles.push(har);
      const { harBehaviour } = require('../mocks/har-mock') as typeof import('../mocks/har-mock');
      await session.declare(({ rules, polly, playerOptions }) => {
        rules.addMock({ ...rule, ...harBehaviour(har, polly.fieldReader, playerOptions) });
      });
    });
  }

  /**
   * Answers the operations of an OpenAPI 3.0 or 3.1 document with their lowest success status: from its examples,
   * else from its schemas. `url` is where the API is, if not at the document's `servers`.
   *
   * ```js
   * I.mockFromOpenApi('examples/openapi.yaml', { url: 'http://localhost:4000', seed: 7 });
   * ```
   */
  mockFromOpenApi(file: string, options?: OpenApiMockOptions): Promise<void> {
    return this._step(async ({ nextSettings }) => {
      const rule = this._rule({});
      const { openApiBehaviour } = require('../schemas/openapi-mock') as typeof import('../schemas/openapi-mock');
      await this._mock(rule, await openApiBehaviour(this._path(file), options, nextSettings.baseUrl));
    });
  }

  /**
   * Answers any GraphQL operation sent to `url` with values made up from the schema: SDL, an introspection result, or
   * a file with either. An invalid operation gets a GraphQL error.
   *
   * ```js
   * I.mockGraphQL('/graphql', 'examples/schema.graphql', { mocks: { Review: { stars: 5 } }, listLengths: [1, 3] });
   * ```
   */
  mockGraphQL(url: RequestSpec, schemaOrPath: string | object, options?: GraphQLMockOptions): Promise<void> {
    return this._step(async ({ host }) => {
      const rule = this._rule(url);
      const { graphQLBehaviour } = require('../schemas/graphql-mock') as typeof import('../schemas/graphql-mock');
      await this._mock(rule, graphQLBehaviour(schemaOrPath, options, host.root()));
    });
  }

  /**
   * Accepts these WebSockets with no server. The handler gets each one: its `url`, `protocols` and `params`, and
   * `send`, `close`, `onMessage` and `onClose`.
   *
   * ```js
   * I.mockSocket('/chat/:room', (socket) => {
   *   socket.send({ joined: socket.params.room });
   *   socket.onMessage((message) => socket.send({ echo: message }));
   * });
   * ```
   */
  mockSocket(request: RequestSpec, handler?: SocketHandler): Promise<void> {
    return this._step(() => this._mock(this._rule(request), socketBehaviour(handler)));
  }

  /**
   * Waits up to 5 seconds for an open connection, and sends every one that matches a frame, an event or a chunk. The
   * connection may be mocked or replayed, and a WebSocket live too.
   *
   * ```js
   * I.pushMessage('/live', { type: 'price', value: 12 });
   * ```
   */
  pushMessage(request: RequestSpec, message: unknown): Promise<void> {
    return this._step((session) => pushMessage(session, request, message));
  }

  /**
   * Waits for an open connection as `pushMessage` does, and ends it as the server would. `abort` breaks it off.
   *
   * ```js
   * I.closeConnection('/live', { code: 4001, reason: 'Signed out' });
   * ```
   */
  closeConnection(request: RequestSpec, options?: { code?: number; reason?: string; abort?: boolean }): Promise<void> {
    return this._step((session) => closeConnection(session, request, options));
  }

  /**
   * Makes requests fail in the page as blocked. The scenario goes on.
   *
   * ```js
   * I.blockRequests('https://*.analytics.test/*');
   * ```
   */
  blockRequests(request: RequestSpec): Promise<void> {
    return this._step(({ host }) => {
      const behaviour = responseBehaviour({ abort: 'blockedbyclient' }, undefined, host.root());
      return this._mock(this._rule(request), { ...behaviour, source: 'blocked' });
    });
  }

  /**
   * Drops the mocks, blocks, holds and changes that were declared with this spec; one with no method stands for every
   * method. With no spec it drops them all, and the `mockServer` routes too. Mocking stays on.
   *
   * ```js
   * I.removeMocks('GET /api/users');
   * ```
   */
  removeMocks(request?: RequestSpec): Promise<void> {
    return this._step((session) => removeMocks(session, request));
  }

  /**
   * Changes requests on their way to the network: `url`, `method`, `headers` (merged; `null` removes one), `body`, or a
   * `proxy` to send them through. Mocks, recordings and assertions go by the request as the page made it.
   *
   * ```js
   * I.modifyRequest('/api/*', { headers: { 'x-tenant': 'test' } });
   * I.modifyRequest('/api/*', ({ path }) => ({ url: `https://staging.test${path}` }));
   * ```
   */
  modifyRequest(request: RequestSpec, changes: RequestChanges): Promise<void> {
    return this._step((session) => {
      const rule = { ...this._rule(request), change: requestChangerOf(changes) };
      return session.declare(({ rules }) => rules.requestChanges.push(rule));
    });
  }

  /**
   * Lays a reply over live, replayed or mocked responses. Recordings keep the original.
   *
   * ```js
   * I.modifyResponse('GET /api/users', { delay: 500 });
   * I.modifyResponse('GET /api/users', ({ body }) => ({ body: { wrapped: body } }));
   * ```
   */
  modifyResponse(request: RequestSpec, changes: ResponseChanges): Promise<void> {
    return this._step((session) => {
      const rule = { ...this._rule(request), change: responseChangerOf(changes, session.host.root()) };
      return session.declare(({ rules }) => rules.responseChanges.push(rule));
    });
  }

  /**
   * Lets a function replace each message of a live, replayed or mocked WebSocket, in either direction. It returns the new
   * message, `null` to drop it, or nothing to leave it. Recordings keep what the server sent and got.
   *
   * ```js
   * I.modifyMessage('/live', ({ from, data }) => (from === 'server' ? { ...data, price: 0 } : data));
   * I.modifyMessage('/live', ({ data }) => (data.type === 'typing' ? null : data));
   * ```
   */
  modifyMessage(request: RequestSpec, change: MessageChange): Promise<void> {
    return this._step((session) =>
      modifyMessage(session, { ...this._rule(request), change: messageChangerOf(change) }),
    );
  }

  /**
   * Keeps requests pending until `releaseRequests`, to see loading states and races with no sleeps.
   *
   * ```js
   * I.holdRequests('GET /api/users');
   * ```
   */
  holdRequests(request: RequestSpec): Promise<void> {
    return this._step((session) => {
      const rule = this._rule(request);
      return session.declare(({ rules }) => rules.holds.rules.push(rule));
    });
  }

  /**
   * Lets held requests go on as usual, or gives them the reply. With the hold's own spec, or none, the hold ends.
   * With another spec the step waits for such a request, releases those that match, and the hold stays.
   *
   * ```js
   * I.releaseRequests('/api/search?q=tea', { body: [] });
   * I.releaseRequests();
   * ```
   */
  releaseRequests(request?: RequestSpec, reply?: Reply): Promise<void> {
    return this._step((session) => releaseRequests(session, request, reply));
  }

  /**
   * Waits for a matching request, for `timeout` seconds (5 by default). `times` is exact.
   *
   * ```js
   * I.seeRequest({ url: 'POST /api/orders', body: { quantity: 2 } }, { times: 1 });
   * ```
   */
  seeRequest(request: RequestSpec, options?: { times?: number; timeout?: number }): Promise<void> {
    return this._step((session) => seeRequest(session, request, options));
  }

  /**
   * Fails if a matching request has been made so far. It does not wait.
   *
   * ```js
   * I.dontSeeRequest('DELETE /api/users/:id');
   * ```
   */
  dontSeeRequest(request: RequestSpec): Promise<void> {
    return this._step((session) => dontSeeRequest(session, request));
  }

  /**
   * Waits for the latest matching request and its response, for `timeout` seconds (5 by default).
   *
   * ```js
   * const { body, response } = await I.grabRequest('POST /api/orders');
   * ```
   */
  grabRequest(request: RequestSpec, options?: { timeout?: number }): Promise<SeenRequest> {
    return this._step((session) => grabRequest(session, request, options));
  }

  /**
   * Returns the matching requests so far, or all of them, in order. One still in flight has no `response`.
   *
   * ```js
   * const polls = await I.grabRequests('GET /api/job');
   * ```
   */
  grabRequests(request?: RequestSpec): Promise<SeenRequest[]> {
    return this._step((session) => grabRequests(session, request));
  }

  /**
   * Waits for a message on a connection, as `seeRequest` does for a request. An object matches JSON as a subset.
   * `from` is `'page'` (the default) or `'server'`.
   *
   * ```js
   * I.seeMessage('/live', { type: 'subscribe' }, { times: 1 });
   * ```
   */
  seeMessage(
    request: RequestSpec,
    match: unknown,
    options?: { from?: 'page' | 'server'; times?: number; timeout?: number },
  ): Promise<void> {
    return this._step((session) => seeMessage(session, request, match, options));
  }

  /**
   * Fails if such a message has been sent so far. It does not wait.
   *
   * ```js
   * I.dontSeeMessage('/live', /error/, { from: 'server' });
   * ```
   */
  dontSeeMessage(request: RequestSpec, match: unknown, options?: { from?: 'page' | 'server' }): Promise<void> {
    return this._step((session) => dontSeeMessage(session, request, match, options));
  }

  /**
   * Returns the messages so far on the matching connections, or on all, in order. Each is `{ from, data, url }`.
   *
   * ```js
   * const messages = await I.grabMessages('/live');
   * ```
   */
  grabMessages(request?: RequestSpec): Promise<SeenMessage[]> {
    return this._step((session) => grabMessages(session, request));
  }

  /**
   * Sends the latest matching request again, with the browser's cookies, and returns the response. A mock or the
   * recording answers it as it would the page. Redirects are not followed.
   *
   * ```js
   * const { status } = await I.resendRequest('POST /api/orders', { body: { quantity: -1 } });
   * ```
   */
  resendRequest(request: RequestSpec, changes?: RequestChanges): Promise<SeenResponse> {
    return this._step((session) => resendRequest(session, request, changes));
  }

  /**
   * Waits up to 5 seconds, then fails listing the mocks and recorded entries that nothing asked for. Blocks do not count.
   *
   * ```js
   * I.seeAllMocksUsed();
   * ```
   */
  seeAllMocksUsed(): Promise<void> {
    return this._step(seeAllMocksUsed);
  }

  /** Switches to record mode. Mocking must have started. */
  recordMocking(): Promise<void> {
    return this._step((session) => session.switchMode('record', 'recordMocking'));
  }

  /** Switches to replay mode, saving first what was recorded so far. Mocking must have started. */
  replayMocking(): Promise<void> {
    return this._step((session) => session.switchMode('replay', 'replayMocking'));
  }

  /** Switches to passthrough mode. Mocking must have started. */
  passthroughMocking(): Promise<void> {
    return this._step((session) => session.switchMode('passthrough', 'passthroughMocking'));
  }

  /** Waits up to 30 seconds for requests in flight, except held ones and event streams. Mocking must have started. */
  flushMocking(): Promise<void> {
    return this._step((session) => session.flush());
  }

  /** @internal Every step rejects, never throws, and no secret is in what it says. */
  async _step<T>(work: (session: Session) => T | Promise<T>): Promise<T> {
    try {
      return await work(this._session);
    } catch (error) {
      throw this._session.scenario.masked(error);
    }
  }

  /** @internal */
  _rule(spec: unknown): Rule {
    const { host, nextSettings } = this._session;
    return { matcher: Matcher.of(spec, nextSettings.baseUrl), declaredAt: host.currentStep() };
  }

  /** @internal */
  _mock(rule: Rule, behaviour: MockBehaviour): Promise<void> {
    return this._session.declare(({ rules }) => rules.addMock({ ...rule, ...behaviour }));
  }

  /** @internal */
  _path(file: unknown): string {
    return path.resolve(this._session.host.root(), checkText('The path', file));
  }
}

export const STEP_NAMES = Object.getOwnPropertyNames(Steps.prototype).filter(
  (name) => name !== 'constructor' && !name.startsWith('_'),
) as Exclude<keyof Steps, `_${string}`>[];

// An argument too many would be dropped in silence, and `blockRequests('/a', '/b')` would let /b through.
for (const name of STEP_NAMES) {
  const step = Reflect.get(Steps.prototype, name) as (...args: unknown[]) => Promise<unknown>;
  const most = name === 'mockRequest' ? 4 : step.length;
  Reflect.set(Steps.prototype, name, function (this: Steps, ...args: unknown[]) {
    if (args.slice(most).every((extra) => extra === undefined)) return step.apply(this, args);
    const advice = "A method and a URL are one string, as in 'GET /a'; several requests are an array.";
    return Promise.reject(new TypeError(`${name} takes ${count(most, 'argument')}, but got ${args.length}. ${advice}`));
  });
}

/** @internal Bound, so that they can be destructured. */
export function boundSteps(session: Session): Steps {
  const steps = new Steps(session);
  return Object.assign(steps, Object.fromEntries(STEP_NAMES.map((name) => [name, steps[name].bind(steps)])));
}
