import { Polly, type PollyConfig, type PollyServer } from '@pollyjs/core';
import type { FieldReader, IgnoreOptions } from '../conversation/fields';
import type { Format } from '../formats/format';
import type { HttpRequest, HttpResponse } from '../http/message';
import type { RequestSpec } from '../matching/types';
import type { Recording } from '../recording/recording';
import { Adapter } from './adapter';
import { trackChanges } from './convert';
import { DEFAULT_MATCH_BY, FieldReaders } from './match-by';
import type { Mode, PollyOptions } from './options';
import type { Passage } from './passage';
import type { OpenRecording, Persister } from './persister';
import { leanRequestClass, type PollyRequest, type RequestArguments } from './request';
import { Routes } from './routes';

export interface InstanceOptions {
  name: string;
  mode: Mode;
  polly: PollyOptions;
  recordingsDir: string;
  baseUrl: string | undefined;
  ignore: IgnoreOptions | undefined;
  reads: RequestSpec | undefined;
  followsValues: boolean;
  formats: readonly Format[];
  /** Those of the instance before, whose mocks carry over. */
  routes: Routes | undefined;
  openRecording: OpenRecording;
}

/** One running Polly, with our adapter and persister. */
export class PollyInstance {
  routes: Routes;
  readonly #polly: Polly;
  readonly #adapter: Adapter;
  readonly #readers: FieldReaders;
  #persister: Persister | undefined;

  constructor(private readonly options: InstanceOptions) {
    const { logging, logLevel = logging ? 'info' : undefined, ...given } = options.polly;
    const polly = (this.#polly = new Polly(options.name, {
      recordIfMissing: false,
      recordFailedRequests: true,
      ...given,
      timing: given.timing ?? null,
      matchRequestsBy: { ...DEFAULT_MATCH_BY, ...given.matchRequestsBy },
      persisterOptions: { ...given.persisterOptions, fs: { recordingsDir: options.recordingsDir } },
      logLevel: logLevel ?? 'warn',
      mode: options.mode,
      adapters: [Adapter],
    } as unknown as PollyConfig));
    this.#readers = new FieldReaders({
      ignore: options.ignore,
      reads: options.reads,
      baseUrl: options.baseUrl,
      isExact: !options.followsValues,
      formats: options.formats,
    });
    this.#adapter = polly.adapters.get(Adapter.id) as unknown as Adapter;
    this.routes = options.routes ?? new Routes(polly);
    this.#useRoutes();
    this.setMode(options.mode);

    const LeanRequest = leanRequestClass(polly);
    // Polly would also keep each request in a list, only to scan it for every later one.
    const registerRequest = (data: { requestArguments: RequestArguments }): PollyRequest => {
      const request = new LeanRequest(polly, data);
      request.current = trackChanges(request, data.requestArguments.original);
      return request;
    };
    Object.assign(polly, { registerRequest });
  }

  get mode(): Mode {
    return this.#polly.mode as Mode;
  }

  get recordings(): Recording[] {
    return this.#persister?.recordings ?? [];
  }

  get mainRecording(): Recording {
    return this.#loadPersister().recordingFor(this.#polly);
  }

  get fieldReader(): FieldReader {
    return this.#readers.for(this.#polly.config.matchRequestsBy!);
  }

  setMode(mode: Mode): void {
    if (mode !== 'passthrough') this.#loadPersister();
    this.#polly.mode = mode;
  }

  exposeServer(): PollyServer {
    this.routes.isObserved = true;
    return this.routes.server;
  }

  dropRoutes(): void {
    this.routes = new Routes(this.#polly);
    this.#useRoutes();
  }

  /** Takes a request through the routes and `request` listeners. Resolves with the response if a route gives one. */
  async enter(original: HttpRequest, isMocked: boolean): Promise<Passage | HttpResponse> {
    const { routes } = this;
    // With no route and no listener, Polly would only hand the answer back, at a twelfth of the request's time.
    if (!routes.isObserved) return this.bypass(original);
    const halted = await this.#adapter.start(original, isMocked);
    if ('status' in halted) return halted;
    const { pollyRequest, finish } = halted;
    return {
      ...this.#passageIn(pollyRequest, pollyRequest.current()),
      isLetThrough: pollyRequest.shouldPassthrough || pollyRequest._interceptor.shouldPassthrough,
      listeners: {
        readsResponse: routes.readsResponse(original),
        beforePersist: (entry) => pollyRequest._emit('beforePersist', entry),
        beforeReplay: (entry) => pollyRequest._emit('beforeReplay', entry),
      },
      finish,
    };
  }

  /** For a request that no route or listener is to see. */
  bypass(request: HttpRequest): Passage {
    return this.#passageIn(this.#polly, request);
  }

  /** Saving is the session's to order, since a scenario that fails must not save. */
  stop(): void {
    this.#polly.disconnect();
    if (this.#isLogging) this.#polly.logger.disconnect();
  }

  get #isLogging(): boolean {
    return this.options.polly.logLevel !== undefined || this.options.polly.logging === true;
  }

  /** `scope` names the recording and holds the options: a request, which routes can configure, or Polly itself. */
  #passageIn(scope: Pick<PollyRequest, 'recordingId' | 'recordingName' | 'config'>, request: HttpRequest): Passage {
    return {
      request,
      isLetThrough: false,
      config: scope.config,
      reader: () => this.#readers.for(scope.config.matchRequestsBy!),
      recording: () => this.#loadPersister().recordingFor(scope),
      finish: (_, answer) => answer(),
    };
  }

  #useRoutes(): void {
    const { routes } = this;
    routes.baseUrl = this.options.baseUrl;
    routes.mockSteps.intercept((request, _, interceptor) => {
      interceptor.stopPropagation();
      return this.#adapter.interceptWithMock(request as PollyRequest);
    });
    this.#polly.server = routes.server;
    if (!this.#isLogging) return;
    routes.isObserved = true;
    this.#polly.logger.connect();
  }

  /** The stock persister brings Express with it, which a run that only mocks need not wait for. */
  #loadPersister(): Persister {
    if (this.#persister) return this.#persister;
    const { Persister } = require('./persister') as typeof import('./persister');
    return (this.#polly.persister = this.#persister = new Persister(this.#polly, this.options.openRecording));
  }
}
