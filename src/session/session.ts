import { checkKeys, checkText, refuse } from '../base/checks';
import { ignore } from '../base/waiting';
import type { BrowserCookie } from '../http/cookies';
import { RuleBook } from '../mocks/rule-book';
import { resolveSettings, type Settings } from '../options/settings';
import type { Mode } from '../polly/options';
import { isHotReload } from '../protocols/hot-reload';
import { EnteredSecrets } from '../secrets/entered';
import { PageSocket } from '../traffic/connections/page-socket';
import { Pages } from '../traffic/connections/pages';
import type { CookieSource, PausedRequest } from '../transports/transport';
import { BrowserTransports } from './browser-transports';
import { Contracts } from './contracts';
import type { Surroundings } from './coverage';
import { followDraws } from './drawing';
import { Heritage } from './heritage';
import type { Host } from './host';
import { MockingPeriod } from './mocking-period';
import { openRunValues } from './run-values';
import { savePeriod } from './saving';
import { Scenario, type ScenarioName } from './scenario';
import { ScenarioValues } from './scenario-values';
import type { ServerCalls } from './server-calls';
import { TestCalls } from './test-calls';

const DEFAULT_NAME = 'Test';
const STOP_MS = 5000;
const FLUSH_MS = 30_000;
const NO_COOKIES: CookieSource = { cookies: () => Promise.resolve([]) };

/** The life cycle of mocking in one browser session: start, stop, and a scenario's verdict and end. */
export class Session {
  scenario: Scenario;
  rules = new RuleBook();
  /** For the whole run, as a login may be done once. */
  readonly entered = new EnteredSecrets();
  /** The settings that mocking was last started with in this scenario. */
  #settings: Settings | undefined;
  #period: MockingPeriod | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  /** Requests that come between one period's end and the next one's start. */
  #waiting: [PausedRequest, CookieSource][] | undefined;
  #hasEnded = false;
  readonly #transports: BrowserTransports;
  /** Earlier periods of this scenario whose sockets go on being recorded. */
  readonly #withSockets: MockingPeriod[] = [];
  readonly #pages: Pages = new Pages({
    clockOffset: () => this.#period?.clockOffset ?? 0,
    onSocket: (connect, line) => {
      const pass = () => Promise.resolve(this.#pages.goLive(line, connect.url));
      if (isHotReload(connect)) void pass();
      else this.#onRequest(new PageSocket(connect, line, pass), this.#transports.all);
    },
    onPassword: (field, value) => this.entered.noteTyped(field, value),
    context: () => this.#period,
    onUnreachable: (what) => {
      if (this.#period?.clockOffset)
        this.scenario.warnOnce(
          what,
          `The option clock does not reach ${what} in this browser, which keeps the real time there.`,
        );
    },
  });
  readonly #warnedTopics = new Set<string>();
  readonly #contracts = new Contracts();
  readonly #heritage = new Heritage();
  readonly #takeFromNode = (paused: PausedRequest) => this.#onRequest(paused, NO_COOKIES);
  readonly #testCalls = new TestCalls(this, this.#takeFromNode);
  #serverCalls: ServerCalls | undefined;
  readonly #surroundings: Surroundings = {
    pageOrigins: new Set(),
    ticketFor: (period) => {
      const { ServerCalls } = require('./server-calls') as typeof import('./server-calls');
      return (this.#serverCalls ??= new ServerCalls(this, this.#takeFromNode)).ticketFor(period);
    },
  };
  /** A scenario that is mocking has been put aside for another, and still needs the transports. */
  #isInterrupting = false;
  /** A browser may be closed or cleared before the scenario's last save. */
  #keptCookies: BrowserCookie[] = [];

  constructor(
    readonly host: Host,
    public config: unknown,
  ) {
    this.#resolve({});
    this.scenario = new Scenario(host, this.#warnedTopics, this.entered, this.#heritage);
    this.#transports = new BrowserTransports(host, {
      pages: this.#pages,
      onRequest: (paused, transport) => this.#onRequest(paused, transport),
      isRecording: () => this.#period?.isRecording ?? false,
      keepsServiceWorkers: () => this.#period?.settings.keepsServiceWorkers ?? false,
      warn: (message) => this.scenario.warn(message),
      warnOnce: (topic, message) => this.scenario.warnOnce(topic, message),
    });
  }

  /** Takes in this process's requests and draws, as far as the settings say. A runner calls it before it loads its tests. */
  coverProcess(): Promise<void> | undefined {
    if (this.#hasHeritage) openRunValues();
    this.#testCalls.refresh();
    return followDraws(this);
  }

  get isInScenario(): boolean {
    return this.#period !== undefined || (this.scenario.name !== undefined && !this.#hasEnded);
  }

  /** Resolves once mocking has started or stopped as it was told to. */
  async settled(): Promise<void> {
    await this.#queue;
  }

  get settings(): Settings {
    return this.#settings ?? this.#resolve({});
  }

  /** By the config alone, whatever mocking was started with. */
  get configured(): Settings {
    return this.#resolve({});
  }

  get period(): MockingPeriod | undefined {
    return this.#period;
  }

  start(name: unknown = DEFAULT_NAME, own: unknown = {}): Promise<void> {
    const checked = [checkText("The recording's name", name), this.#resolve(own)] as const;
    return this.#inTurn(async () => {
      await this.#start(...checked);
      this.scenario.hasGoneLive ||= checked[1].mode === 'passthrough';
    });
  }

  /** Applies a declaration, starting mocking if need be. It is in force for the next request of every page. */
  declare(apply: (period: MockingPeriod) => unknown): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.#period) await this.#start(DEFAULT_NAME, this.#resolve({}), apply);
      else await this.#putInForce(this.#period, apply);
      if (!this.#transports.seesPreflights && this.rules.mocks.all.at(-1)?.matcher.namesMethod('OPTIONS')) {
        this.scenario.warn(
          'This browser sends no preflight for a mocked request, so an OPTIONS mock cannot refuse one.',
        );
      }
    });
  }

  /** The settings that a declaration made now will live under. */
  get nextSettings(): Settings {
    return this.#period?.settings ?? this.#resolve({});
  }

  /** Covers a browser that the driver has opened since the last step. */
  follow(): Promise<void> | undefined {
    return this.#period && this.#transports.hasGaps
      ? this.#inTurn(async () => this.#period && this.#transports.extend())
      : undefined;
  }

  switchMode(mode: Mode, step: string): Promise<void> {
    return this.#inTurn(async () => {
      const period = this.#running(step);
      if (mode === 'replay' && period.hasCaptures) {
        await this.#save(period, 'recorded');
        for (const recording of period.polly.recordings) recording.reload();
      }
      period.setMode(mode);
      await this.#transports.all.refresh();
    });
  }

  async flush(): Promise<void> {
    await this.#queue;
    const left = await this.#running('flushMocking').inFlight.drain(FLUSH_MS, 'all');
    if (left > 0)
      throw new Error(`flushMocking waited ${FLUSH_MS / 1000} s, and ${left} of the requests are still in flight.`);
  }

  /** Lends a transport for one piece of work, also when mocking is off. */
  withTransport<T>(work: (transport: CookieSource) => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      try {
        await this.#transports.extend();
        return await work(this.#transports.all);
      } finally {
        if (!this.#period) await this.#transports.all.close();
      }
    });
  }

  async stop(options: unknown = {}): Promise<void> {
    const { save = true } = checkKeys("stopMocking's argument", options, ['save']);
    if (typeof save !== 'boolean') refuse('save', 'true or false', save);
    await this.#inTurn(async () => {
      if (this.#period) this.#period.isUnsaved = !save;
      await this.#period?.conclude();
      this.rules.lift();
      await this.#stop('all', this.host.endsOnStop && this.scenario.name === undefined);
    });
    if (!this.host.endsOnStop) return;
    this.#hasEnded ||= this.scenario.name === undefined;
    const failure = save ? undefined : this.scenario.takeFailure();
    if (!save) await this.scenario.fail();
    // The test has failed already, most likely because of this.
    if (failure) this.host.warn(failure.message);
    await this.#throwFailures();
  }

  /** Mocks that a suite's hook has declared carry over. */
  async beginScenario(name: ScenarioName, isHook = false): Promise<void> {
    this.#renewIfEnded();
    const { scenario } = this;
    if (scenario.isInHook) scenario.hookRecordings = scenario.recordings.length;
    if (scenario.name) this.#bequeath();
    const values = new ScenarioValues(name, this.#hasHeritage ? this.#heritage.valuesFor(name) : {});
    Object.assign(scenario, { name, values, isInHook: isHook });
    if (this.#resolve({}).autoStart) await this.start(name.recording);
  }

  /** Under `autoStart`, a suite's hooks have a recording of their own, so that each test's replays alone. */
  async beginHook(name: ScenarioName): Promise<void> {
    const hasBegun = !this.#hasEnded && this.scenario.title === name.title;
    if (!hasBegun && this.#resolve({}).autoStart) await this.beginScenario(name, true);
  }

  /** The scenario's own steps have passed. Saves, or throws what fails it. Mocking stays on for its After hooks. */
  conclude(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.scenario.failedSave) throw this.scenario.failedSave;
      await this.#period?.conclude();
      if (this.#period && this.scenario.faults.length === 0) await this.#save(this.#period, 'recorded');
      await this.#throwFailures();
    });
  }

  /** The scenario has failed, so what it recorded is not kept. */
  abandon(): Promise<void> {
    this.scenario.hasFailed = true;
    return this.#inTurn(() => this.scenario.fail());
  }

  /** Stops and clears everything. The log stays readable until mocking starts again or the next scenario begins. */
  endScenario(): Promise<void> {
    return this.#inTurn(async () => {
      const hadEnded = this.#hasEnded;
      this.#hasEnded = true;
      await this.#stop('recorded', true);
      if (!hadEnded) this.#bequeath();
    });
  }

  /** Puts the scenario aside, so that another can begin and end. Resolves with how to go on with it. */
  interrupt(): Promise<() => void> {
    return this.#inTurn(() => {
      const { scenario, rules } = this;
      const held = [this.#period, this.#settings, this.#hasEnded, this.#isInterrupting] as const;
      const withSockets = this.#withSockets.splice(0);
      this.#isInterrupting ||= this.#period !== undefined;
      [this.#period, this.#hasEnded, this.rules] = [undefined, true, new RuleBook()];
      return Promise.resolve(() => {
        Object.assign(this, { scenario, rules });
        [this.#period, this.#settings, this.#hasEnded, this.#isInterrupting] = held;
        this.#withSockets.push(...withSockets);
      });
    });
  }

  /** The next test goes on in this scenario, and has neither the mocks nor the requests of the last. */
  goOn(): void {
    this.rules.remove();
    this.#period?.polly.dropRoutes();
    this.scenario.log.since = this.scenario.log.exchanges.length;
  }

  /** The test's code is about to close a browser, whose last answers and cookies the save needs. */
  beforeBrowserCloses(): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.#period?.hasCaptures) return;
      await this.#period.inFlight.drain(STOP_MS, 'recorded');
      await this.#jarFor([this.#period]);
    });
  }

  get #hasHeritage(): boolean {
    const { callers, recordsValues } = this.settings;
    return callers.includes('test') || recordsValues;
  }

  #bequeath(): void {
    if (this.#hasHeritage) this.#heritage.add(this.scenario);
  }

  /** Never cached: a scenario can bring its own config, and its own URL for the driver. */
  #resolve(own: unknown): Settings {
    return resolveSettings(this.config, own, this.host.root(), this.host.baseUrl(), this.host.runsTests);
  }

  /** Steps need not be awaited one by one, and starting or stopping must not interleave. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(ignore);
    return result;
  }

  #running(step: string): MockingPeriod {
    if (this.#period) return this.#period;
    throw new Error(`${step} needs mocking to be started. Call startMocking() first.`);
  }

  #renewIfEnded(): void {
    if (!this.#hasEnded) return;
    this.#hasEnded = false;
    this.#settings = undefined;
    this.#keptCookies = [];
    this.scenario = new Scenario(this.host, this.#warnedTopics, this.entered, this.#heritage);
  }

  #onRequest(paused: PausedRequest, transport: CookieSource): void {
    if (this.#waiting) this.#waiting.push([paused, transport]);
    else (this.#period ? this.#period.take(paused, transport) : paused.pass()).catch(ignore);
  }

  /** `first` is applied before any request is taken, so that none slips past the mock that started mocking. */
  async #start(name: string, settings: Settings, first?: (period: MockingPeriod) => unknown): Promise<void> {
    this.#renewIfEnded();
    const contract = await this.#contracts.of(settings.openapi);
    const previous = this.#period;
    try {
      if (previous) {
        await previous.conclude();
        await this.#settle(previous, 'recorded');
        this.#waiting = [];
        await this.#save(previous);
        if (previous.hasSockets) this.#withSockets.push(previous);
      }
      const period = new MockingPeriod(
        name,
        settings,
        this.scenario,
        this.rules,
        this.#pages,
        this.host,
        this.#surroundings,
        previous?.polly.routes,
      );
      Object.assign(this.scenario, { hasMocked: true, redact: settings.redact ?? this.scenario.redact });
      period.contract = contract;
      this.#settings = settings;
      this.#period = period;
      // The old period's requests go on under it; its held ones are still the rule book's to release.
      if (previous) void period.ended.then(() => previous.end());
      // Opened now, so that a scenario that records nothing still drops its old entries.
      if (settings.mode === 'record') void period.polly.mainRecording;
      // A broken file fails this step, not each request.
      if (settings.mode === 'replay') void period.polly.mainRecording.player;
      if (settings.mode === 'replay') warnOfLender(period);
      const covering = this.coverProcess();
      await this.#putInForce(period, first);
      await covering;
    } catch (error) {
      if (!previous && this.scenario.log.exchanges.length === 0 && settings.mode !== 'replay')
        await this.#stop('recorded');
      throw error;
    } finally {
      const waiting = this.#waiting ?? [];
      this.#waiting = undefined;
      for (const [paused, transport] of waiting) this.#onRequest(paused, transport);
    }
  }

  async #putInForce(period: MockingPeriod, declaration?: (period: MockingPeriod) => unknown): Promise<void> {
    await declaration?.(period);
    await this.#transports.extend();
    await this.#transports.all.refresh();
  }

  async #settle(period: MockingPeriod, awaited: 'recorded' | 'all'): Promise<void> {
    if (this.scenario.hasFailed || period.isUnsaved) return;
    const isFlushing = period.settings.polly.flushRequestsOnStop === true;
    await period.inFlight.drain(isFlushing ? FLUSH_MS : STOP_MS, isFlushing ? 'all' : awaited);
    await period.inFlight.cutStreams();
  }

  async #save(period: MockingPeriod, awaited?: 'recorded' | 'all'): Promise<void> {
    if (awaited) await this.#settle(period, awaited);
    const periods = [...this.#withSockets, period];
    const jar = await this.#jarFor(periods);
    for (const each of periods) await savePeriod(each, jar);
  }

  async #jarFor(periods: MockingPeriod[]): Promise<BrowserCookie[]> {
    if (!periods.some(({ hasCaptures }) => hasCaptures)) return [];
    return (this.#keptCookies = [...this.#keptCookies, ...(await this.#transports.all.cookies())]);
  }

  async #stop(awaited: 'recorded' | 'all', endsScenario = false): Promise<void> {
    const period = this.#period;
    if (!period) return;
    await this.#settle(period, awaited);
    const periods = [...this.#withSockets.splice(0), period];
    const jar = await this.#jarFor(periods);
    if (endsScenario && !this.#isInterrupting) await this.#pages.leave();
    period.end();
    this.#period = undefined;
    this.scenario.stoppedMocks.push(...this.rules.mocks.all);
    this.rules.lift();
    this.rules = new RuleBook();
    this.#testCalls.refresh();
    if (!this.#isInterrupting) {
      await this.#transports.all.close();
      this.#pages.clear();
    }
    try {
      if (this.scenario.faults.length === 0) for (const each of periods) await savePeriod(each, jar);
    } catch (error) {
      throw (this.scenario.failedSave = error as Error);
    }
  }

  async #throwFailures(): Promise<void> {
    const failure = this.scenario.takeFailure();
    if (!failure) return;
    await this.scenario.fail();
    throw failure;
  }
}

function warnOfLender({ polly: { mainRecording }, scenario }: MockingPeriod): void {
  const { lender } = mainRecording;
  if (!lender) return;
  const [own, other] = [scenario.name?.identity ?? {}, lender].map(({ project, file, title, suite }) =>
    [project, file, title, suite].filter(Boolean).join(', '),
  );
  scenario.warnOnce(
    `lender ${own} ${other}`,
    `"${scenario.title}" was recorded for ${other} and not for ${own || 'this project'}, so it replays those answers. If its own may differ, record it with MOCK_MODE=record.`,
  );
}
