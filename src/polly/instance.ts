import { Polly, type PollyConfig, type PollyServer } from '@pollyjs/core';
import type { HttpResponse } from '../http/message';
import type { Explained } from '../matching/explanation';
import type { FieldReader, IgnoreOptions } from '../replay/fields';
import type { Recording } from '../recording/recording';
import { Adapter } from './adapter';
import { trackChanges } from './convert';
import type { Job } from './job';
import { DEFAULT_MATCH_BY, FieldReaders } from './match-by';
import type { Mode, PollyOptions } from './options';
import type { OpenRecording, Persister } from './persister';
import { leanRequestClass, type PollyRequest } from './request';
import { Routes } from './routes';

export interface InstanceOptions {
  name: string;
  mode: Mode;
  polly: PollyOptions;
  recordingsDir: string;
  baseUrl: string | undefined;
  ignore: IgnoreOptions | undefined;
  /** Those of the instance before, whose mocks carry over. */
  routes: Routes | undefined;
  openRecording: OpenRecording;
  warn(warning: Explained): void;
}

/** One running Polly, with our adapter and persister. */
export class PollyInstance {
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
    this.#readers = new FieldReaders(options.ignore);
    this.#adapter = polly.adapters.get(Adapter.id) as unknown as Adapter;
    this.#adapter.context = {
      routes: options.routes ?? new Routes(polly),
      readers: this.#readers,
      recordingFor: (scope) => this.#loadPersister().recordingFor(scope),
      warn: (warning) => options.warn(warning),
    };
    this.#useRoutes();
    this.setMode(options.mode);

    const LeanRequest = leanRequestClass(polly, () => this.routes.isObserved);
    // Polly would also keep each request in a list, only to scan it for every later one.
    const registerRequest = (data: { requestArguments: { job: Job } }): PollyRequest => {
      const request = new LeanRequest(polly, data);
      const original = data.requestArguments.job.request;
      request.current = this.routes.isObserved ? trackChanges(request, original) : () => original;
      return request;
    };
    Object.assign(polly, { registerRequest });
  }

  get routes(): Routes {
    return this.#adapter.context.routes;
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
    this.#adapter.context.routes = new Routes(this.#polly);
    this.#useRoutes();
  }

  answer(job: Job): Promise<HttpResponse> {
    return this.#adapter.answer(job);
  }

  /** Saving is the session's to order, since a scenario that fails must not save. */
  stop(): void {
    this.#polly.disconnect();
    if (this.#isLogging) this.#polly.logger.disconnect();
  }

  get #isLogging(): boolean {
    return this.options.polly.logLevel !== undefined || this.options.polly.logging === true;
  }

  #useRoutes(): void {
    const { routes } = this;
    routes.baseUrl = this.options.baseUrl;
    routes.mockSteps.intercept((request, _, interceptor) => {
      interceptor.stopPropagation();
      return this.#adapter.interceptWithMock(request);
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
