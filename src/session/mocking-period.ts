import { setMaxListeners } from 'node:events';
import { deferred, ignore } from '../base/waiting';
import type { BrowserCookie } from '../http/cookies';
import { requestLine } from '../http/url';

import { announcedBy } from '../mocks/cors';
import type { RuleBook } from '../mocks/rule-book';
import type { PollyInstance } from '../polly/instance';
import type { Routes } from '../polly/routes';
import { redactorFor, trafficOf } from '../recording/capture';
import { isExpired } from '../replay/expiry';
import { Recording } from '../recording/recording';
import type { Contract } from '../schemas/contract';
import type { CookieSource, PausedRequest } from '../transports/transport';
import { settleOwnRequest } from '../traffic/preflights-and-icons';
import type { Host } from './host';
import { Exchange } from '../traffic/request-log';
import type { Scenario } from './scenario';
import type { Settings } from '../options/settings';
import { Trip } from '../traffic/delivery';

/** What the page has read of a stream reaches us a moment later, as does the end of one that has just ended. */
const STREAM_GRACE_MS = 250;
/** A cut stream's last bytes and a response's cookies are still to be collected. */
const COLLECT_MS = 2000;

/** Mocking from one start to the next start or stop: one Polly instance, and the requests in flight through it. */
export class Run {
  readonly polly: PollyInstance;
  contract: Contract | undefined;
  readonly #trips = new Set<Trip>();
  readonly #stopper = new AbortController();
  readonly #end = deferred();

  #cut = deferred();
  #hasRecordedAnew = false;

  constructor(
    name: string,
    readonly settings: Settings,
    readonly scenario: Scenario,
    readonly rules: RuleBook,
    private readonly host: Host,
    routes?: Routes,
  ) {
    // Loaded here, so that a run in which no scenario mocks does not pay for Polly.
    const { PollyInstance } = require('../polly/instance') as typeof import('../polly/instance');
    this.polly = new PollyInstance({
      ...settings,
      name,
      routes,
      openRecording: (recordingName, file) => this.#openRecording(recordingName, file),
      warn: (warning) => scenario.warn(warning),
    });
    this.setMode(settings.mode);
    scenario.folders.add(settings.recordingsDir);
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.#stopper.signal;
  }

  get ended(): Promise<void> {
    return this.#end.promise;
  }

  get streamsCut(): Promise<void> {
    return this.#cut.promise;
  }

  get isRecording(): boolean {
    const { mode } = this.polly;
    const { recordIfMissing, expiryStrategy } = this.settings.polly;
    return (
      mode === 'record' ||
      (mode === 'replay' && (recordIfMissing === true || expiryStrategy === 'record' || this.polly.routes.isObserved))
    );
  }

  get hasCaptures(): boolean {
    return this.polly.recordings.some(({ captures }) => captures.length > 0);
  }

  setMode(mode: Settings['mode']): void {
    this.polly.setMode(mode);
    this.#hasRecordedAnew ||= mode === 'record';
  }

  /** Sorts a request into who deals with it. Resolves with its place in the log once it has ended, if it has one. */
  async take(paused: PausedRequest, transport: CookieSource): Promise<Exchange | undefined> {
    const { request } = paused;
    const exchange = new Exchange(request, paused.resourceType, paused.frame);
    const settled = settleOwnRequest(paused, exchange.view, this);
    if (settled) return settled.then(ignore, ignore);
    const trip = new Trip(this, paused, transport, exchange, announcedBy(request) !== undefined);
    const { log } = this.scenario;
    this.#trips.add(trip);
    log.add(exchange);
    await trip.travel();
    this.#trips.delete(trip);
    log.end(exchange);
    this.host.debugger()?.(this.#describe(exchange));
    return exchange;
  }

  /** Waits for the requests in flight that can end by themselves. Returns how many had not after `ms`. */
  async drain(ms: number, only: 'recorded' | 'all'): Promise<number> {
    const awaited = () => [...this.#trips].filter((trip) => trip.stage !== 'open' && (only === 'all' || trip.capture));
    await this.scenario.log.changes.until(ms, () => awaited().length === 0);
    return awaited().length;
  }

  /** Streams are recorded as far as the page has got them. */
  async cutStreams(): Promise<void> {
    const { changes } = this.scenario.log;
    const streams = () => [...this.#trips].filter((trip) => trip.capture && trip.isDelivered);
    await changes.until(STREAM_GRACE_MS, () => streams().length === 0);
    this.#cut.resolve();
    this.#cut = deferred();
    await changes.until(COLLECT_MS, () => streams().length === 0);
  }

  end(): void {
    for (const trip of this.#trips) trip.abandon();
    this.#stopper.abort();
    this.#end.resolve();
    this.#cut.resolve();
    this.polly.stop();
  }

  async save(jar: BrowserCookie[]): Promise<void> {
    const isRecordMode = this.polly.mode === 'record';
    if (!(this.hasCaptures || isRecordMode) || this.scenario.hasFailed) return;
    const { redact, polly } = this.settings;
    const keepsUnrecorded = !this.#hasRecordedAnew || polly.persisterOptions?.keepUnusedRequests === true;
    const { recordings } = this.polly;
    const recorded = recordings.flatMap(({ captures }) => captures.map(trafficOf));
    // A secret that first showed in a mocked or allowed call may recur in a recorded one.
    const unrecorded = this.scenario.log.exchanges.flatMap((each) => [
      ...(each.source === 'record' && !each.fault ? [] : [each]),
      ...(each.sent ? [{ request: each.sent }] : []),
    ]);
    const earlier = this.scenario.recordings
      .filter((each) => !recordings.includes(each))
      .flatMap(({ captures }) => captures.map(trafficOf));
    const redactor = redact && redactorFor([...recorded, ...earlier, ...unrecorded], redact, jar);
    for (const recording of recordings) {
      await recording.save({
        redactor,
        keepsUnrecorded,
        dropsOwnIfEmpty: isRecordMode && !keepsUnrecorded && recording.replayed.size === 0,
        isExpired: (entry) => isExpired(entry.recordedAt, polly.expiresIn),
        warn: (message) => this.scenario.warn(message),
      });
    }
  }

  #openRecording(name: string, file: string): Recording {
    const { origins, baseUrl } = this.settings;
    const recording = new Recording({
      name,
      file,
      owner: this.scenario.ownerOf(file, this.polly.mode),
      origins,
      baseUrl,
      read: this.polly.fieldReader,
    });
    this.scenario.recordings.push(recording);
    return recording;
  }

  #describe({ request, response, error, source, answeredBy }: Exchange): string {
    const line = `${requestLine(request, this.settings.baseUrl)} ➞ ${error ?? response?.status ?? 'sent'} ${source ?? 'dropped'}`;
    return this.scenario.mask.text(answeredBy ? `${line}: ${answeredBy()}` : line);
  }
}
