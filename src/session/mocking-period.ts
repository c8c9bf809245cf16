import { setMaxListeners } from 'node:events';
import { deferred } from '../base/waiting';
import type { Format } from '../formats/format';
import { toFormat } from '../formats/own';
import type { Identity } from '../har/format';
import { requestLine } from '../http/url';
import { notesOf, type Explained, type Explanation, type Note } from '../matching/explanation';
import type { RuleBook } from '../mocks/rule-book';
import type { Settings } from '../options/settings';
import type { PollyInstance } from '../polly/instance';
import type { Routes } from '../polly/routes';
import { NO_OWN_FORMATS } from '../protocols/places';
import type { Capture } from '../recording/capture';
import { tidy } from '../recording/owners';
import { Recording } from '../recording/recording';
import type { PlayerOptions } from '../replay/player';
import type { Contract } from '../schemas/contract';
import { redactTitle } from '../secrets/titles';
import type { Pages } from '../traffic/connections/pages';
import type { TrafficContext } from '../traffic/context';
import type { Exchange } from '../traffic/exchange';
import { InFlight } from '../traffic/in-flight';
import { Preflights } from '../traffic/preflights';
import { Referee } from '../traffic/referee';
import type { RequestLog } from '../traffic/request-log';
import type { CookieSource, PausedRequest } from '../transports/transport';
import { Coverage, type Surroundings } from './coverage';
import type { Host } from './host';
import type { Scenario } from './scenario';
import type { ScenarioValues } from './scenario-values';

const recordingFiles = () => require('../polly/recording-file') as typeof import('../polly/recording-file');

/** Mocking from one start to the next start or stop: one Polly instance, its recordings, and the requests in flight. */
export class MockingPeriod implements TrafficContext {
  readonly polly: PollyInstance;
  /** The user's own. */
  readonly formats: readonly Format[];
  readonly inFlight = new InFlight(this);
  readonly preflights = new Preflights();
  readonly referee: Referee;
  readonly coverage: Coverage;
  /** A suite's hook and its first test are one scenario, and each has a period and values of its own. */
  readonly values: ScenarioValues;
  readonly startedAt = Date.now();
  /** Calls that the app's server made for no test. */
  readonly strays: Capture[] = [];
  hasConcluded = false;
  contract: Contract | undefined;
  /** It was stopped with `save: false`. */
  isUnsaved = false;
  #clockOffset: number | undefined;
  readonly #stopper = new AbortController();
  readonly #end = deferred();
  hasRecordedAnew = false;
  #isAwaitingWrites = false;

  constructor(
    name: string,
    readonly settings: Settings,
    readonly scenario: Scenario,
    readonly rules: RuleBook,
    readonly pages: Pages,
    private readonly host: Host,
    surroundings: Surroundings,
    routes?: Routes,
  ) {
    this.values = scenario.values;
    this.coverage = new Coverage(this, surroundings);
    // Loaded here, so that a run in which no scenario mocks does not pay for Polly.
    const { PollyInstance } = require('../polly/instance') as typeof import('../polly/instance');
    const formats = settings.formats.map((own, index) =>
      toFormat(own, index, (text) => scenario.warnOnce(`formats ${index}`, text)),
    );
    this.formats = formats.length > 0 ? (scenario.formats = formats) : NO_OWN_FORMATS;
    this.polly = new PollyInstance({
      ...settings,
      formats: this.formats,
      name,
      routes,
      openRecording: (recordingName) => this.#openRecording(recordingName),
    });
    this.referee = new Referee({
      onDeviation: settings.onDeviation,
      rules: { baseUrl: settings.baseUrl, ignoredHeaders: this.ignoredHeaders },
      onFault({ explanation, turn }, exchange) {
        if (exchange) exchange.fault ??= explanation;
        else scenario.neverSent.push({ request: turn.message?.socket.request ?? turn.request, fault: explanation });
        scenario.faults.push(explanation);
      },
      warn: (warning) => scenario.warn(warning),
      warnOnce: (topic, warning) => scenario.warnOnce(topic, warning),
    });
    this.setMode(settings.mode);
    scenario.folders.add(settings.recordingsDir);
    setMaxListeners(0, this.signal);
  }

  get log(): RequestLog {
    return this.scenario.log;
  }

  get signal(): AbortSignal {
    return this.#stopper.signal;
  }

  get ended(): Promise<void> {
    return this.#end.promise;
  }

  get isRecording(): boolean {
    const { mode } = this.polly;
    const { recordIfMissing, expiryStrategy } = this.settings.polly;
    return (
      mode === 'record' ||
      (mode === 'replay' && (recordIfMissing === true || expiryStrategy === 'record' || this.polly.routes.isObserved))
    );
  }

  get playerOptions(): PlayerOptions {
    const { origins, followsValues, isCausal } = this.settings;
    return {
      origins,
      follows: followsValues,
      isCausal,
      clockOffset: () => this.pages.clock.offsetOr(this.clockOffset),
      wasGivenElsewhere: (value) => this.log.unrecorded.wasGiven(value),
      mustCome: (write, conversation) =>
        !this.scenario.isPartial &&
        this.polly.recordings.some(({ ownConversation }) => ownConversation === conversation) &&
        // The request that is being decided has no source yet.
        !this.#excuse(this.log.exchanges.filter(({ source }) => source))() &&
        this.referee.insistsOn(write, conversation),
    };
  }

  get clockOffset(): number {
    const { clock } = this.settings;
    if (clock === undefined || (clock === 'recorded' && this.polly.mode !== 'replay')) return 0;
    return (this.#clockOffset ??=
      Math.round((clock === 'recorded' ? this.polly.mainRecording.startedAt : clock) - Date.now()) || 0);
  }

  /** Whether a socket that is being recorded may still carry something after mocking has started again. */
  get hasSockets(): boolean {
    return this.polly.recordings.some(({ captures }) => captures.some(({ socket }) => socket));
  }

  /** Format 1 recorded a login only in the first scenario that asked for one. */
  get needsOwnLogin(): boolean {
    const { mode } = this.polly;
    return mode === 'record' || (mode === 'replay' && !this.polly.mainRecording.isOfFormat1);
  }

  get isInHook(): boolean {
    return this.scenario.isInHook;
  }

  get hasCaptures(): boolean {
    return this.polly.recordings.some(({ captures }) => captures.length > 0);
  }

  setMode(mode: Settings['mode']): void {
    this.polly.setMode(mode);
    this.hasRecordedAnew ||= mode === 'record';
  }

  get ignoredHeaders(): Set<string> {
    return new Set(this.settings.ignore?.headers?.map((name) => name.toLowerCase()));
  }

  /** The steps that this period was for are over. Judges what shows only in a whole run. */
  async conclude(): Promise<void> {
    if (this.hasConcluded) return;
    this.hasConcluded = true;
    const { scenario, polly } = this;
    for (const capture of polly.recordings.flatMap(({ captures }) => captures))
      if (capture.socket) capture.duringSteps = capture.socket.messages.length;
    // After a failure, the writes that did not come are its consequence.
    const isWhole =
      polly.mode === 'replay' &&
      !scenario.hasFailed &&
      !scenario.isPartial &&
      !this.isUnsaved &&
      scenario.faults.length === 0;
    const own = isWhole ? polly.recordings.flatMap(({ ownConversation }) => ownConversation ?? []) : [];
    this.#isAwaitingWrites = true;
    await this.referee.conclude(own, this.#excuse());
    this.#isAwaitingWrites = false;
  }

  /** Once a mock has answered a recorded request, the page may rightly take another way than it did. */
  #excuse(exchanges = this.log.exchanges): () => boolean {
    const isMocked = ({ source, request, resourceType }: Exchange) =>
      source !== 'replay' &&
      this.settings.isRecordedType(resourceType) &&
      this.polly.recordings.some(({ openPlayer }) => openPlayer?.has(request, this.polly.fieldReader));
    let isExcused: boolean | undefined;
    const { responseChanges, messageChanges } = this.rules;
    return () => (isExcused ??= responseChanges.length + messageChanges.length > 0 || exchanges.some(isMocked));
  }

  blame(fault: Explanation): void {
    // What a page sends while a write is awaited would have come after the scenario's end.
    if (!this.#isAwaitingWrites) this.scenario.faults.push(fault);
  }

  acquit(fault: Explanation): void {
    const { faults } = this.scenario;
    if (faults.includes(fault)) faults.splice(faults.indexOf(fault), 1);
  }

  warn(warning: string | Explained): void {
    this.scenario.warn(warning);
  }

  warnOnce(topic: string, warning: string): void {
    this.scenario.warnOnce(topic, warning);
  }

  noteLater(exchange: Exchange, note: Note): void {
    exchange.note(note);
    if (exchange.endedAt === undefined) return;
    this.host.debugger()?.(
      `${this.scenario.mask.text(exchange.request.url)}\n  ${notesOf([note], this.scenario.mask).join()}`,
    );
  }

  async take(paused: PausedRequest, cookies: CookieSource): Promise<Exchange | undefined> {
    this.coverage.note(paused);
    const exchange = await this.inFlight.take(paused, cookies);
    if (exchange) this.host.debugger()?.(this.#describe(exchange));
    return exchange;
  }

  end(): void {
    if (this.scenario.hasFailed) this.referee.explainWaits();
    this.inFlight.abandon();
    this.#stopper.abort();
    this.#end.resolve();
    for (const { openPlayer } of this.polly.recordings) openPlayer?.stop();
    this.polly.stop();
  }

  recordingOf(given: string, [owner, formerOwner]: (string | undefined)[], identity: Identity | undefined): Recording {
    const { formerRecordingFile } = recordingFiles();
    const { recordingsDir, baseUrl } = this.settings;
    const { name } = this.scenario;
    const formerName = given === name?.recording ? (name.former?.recording ?? given) : given;
    return new Recording({
      ...this.#placeOf(given),
      owner,
      identity,
      root: this.host.root(),
      recordingsDir,
      former: { file: formerRecordingFile(recordingsDir, formerName), owner: formerOwner },
      ...this.playerOptions,
      currentValues: () => this.values.all,
      baseUrl,
      read: this.polly.fieldReader,
    });
  }

  #placeOf(given: string): { name: string; file: string } {
    const name = redactTitle(given, this.settings.redact);
    return { name, file: recordingFiles().recordingFile(this.settings.recordingsDir, name) };
  }

  #openRecording(given: string): Recording {
    const { scenario } = this;
    const recording = this.recordingOf(
      given,
      scenario.ownersOf(this.#placeOf(given).file, this.polly.mode),
      tidy(scenario.name?.identity),
    );
    scenario.recordings.push(recording);
    return recording;
  }

  #describe({ request, response, error, source, answeredBy, notes }: Exchange): string {
    const line = `${request.caller ? `(${request.caller}) ` : ''}${requestLine(request, this.settings.baseUrl)} ➞ ${error ?? response?.status ?? 'sent'} ${source ?? 'dropped'}`;
    const { mask } = this.scenario;
    return mask.text([answeredBy ? `${line}: ${answeredBy()}` : line, ...notesOf(notes, mask)].join('\n  '));
  }
}
