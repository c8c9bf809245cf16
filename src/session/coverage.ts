import { moment } from '../base/moment';
import { NetworkError, type Caller, type HttpRequest } from '../http/message';
import { isAsset } from '../http/resource-type';
import { isSocketUrl } from '../http/socket';
import { splitUrl } from '../http/url';
import { RequestView } from '../matching/request-view';
import type { Capture } from '../recording/capture';
import type { CallerCoverage } from '../traffic/context';
import { TICKET_HEADER, isPreloaded, isSameServer } from '../transports/server/directory';
import type { PausedRequest } from '../transports/transport';
import type { MockingPeriod } from './mocking-period';

const PRELOAD = 'NODE_OPTIONS=--import=codeceptjs-mock-request/server';

/** Looking for the preload reads a file, which not every request should pay for. */
const LOOK_AGAIN_MS = 100;

/** What a session's periods have in common. */
export interface Surroundings {
  /** Those that pages have called while recording. */
  pageOrigins: Set<string>;
  ticketFor(period: MockingPeriod): Promise<string>;
}

/** Whose requests one mocking period takes: what the options ask for, as far as the recording and the app's server allow. */
export class Coverage implements CallerCoverage {
  /** The test's calls to origins that no page has called yet. One still may, and then they were calls to the backend. */
  #overheard: Capture[] = [];
  readonly #ownPageOrigins = new Set<string>();
  #recordedOrigins: Set<string> | undefined;
  #isPreloaded = false;
  #nextLookAt = 0;
  #hasMissedPreload = false;

  constructor(
    private readonly period: MockingPeriod,
    private readonly surroundings: Surroundings,
  ) {}

  has(caller: Caller): boolean {
    const { settings, polly } = this.period;
    if (!settings.callers.includes(caller)) return false;
    if (caller === 'page') return true;
    const notes = polly.mode === 'replay' ? polly.mainRecording.notes : undefined;
    if (!notes) return caller === 'test' || this.#seesPreload;
    if (notes.callers?.includes(caller)) return true;
    if (caller === 'server' && this.#seesPreload) this.#warnOfOldRecording("the calls of the app's server");
    return false;
  }

  /** For the notes on a recording. */
  get recorded(): Caller[] | undefined {
    const callers = this.period.settings.callers.filter((caller) => this.has(caller));
    return callers.some((caller) => caller !== 'page') ? callers.toSorted() : undefined;
  }

  /** Of an origin that the options do not name. Replay goes only by this scenario, which may run alone. */
  isBackend(origin: string): boolean {
    const { polly } = this.period;
    if (polly.mode !== 'replay') return this.surroundings.pageOrigins.has(origin);
    const recorded = () => [undefined, 'test' as const].flatMap((caller) => polly.mainRecording.requestsOf(caller));
    this.#recordedOrigins ??= new Set(recorded().map(({ url }) => splitUrl(url).origin));
    return this.#ownPageOrigins.has(origin) || this.#recordedOrigins.has(origin);
  }

  isAllowed(request: HttpRequest): boolean {
    return this.period.settings.allow?.matchesRoute(new RequestView(request)) ?? false;
  }

  note({ request, resourceType }: PausedRequest): void {
    if (request.caller === 'test' || (resourceType !== 'xhr' && resourceType !== 'document')) return;
    if (resourceType === 'document') this.#nextLookAt = 0;
    const { origin } = splitUrl(request.url);
    if (origin === this.#appOrigin && this.#wouldLoseServerCalls) this.#blameMissingPreload();
    this.#ownPageOrigins.add(origin);
    this.surroundings.pageOrigins.add(origin);
  }

  isForApp({ url }: HttpRequest): boolean {
    const app = this.#appOrigin;
    return app !== undefined && !isSocketUrl(url) && isSameServer(splitUrl(url).origin, app) && this.has('server');
  }

  /** With the header that tells the app's server whose request it is. */
  async signed(request: HttpRequest): Promise<HttpRequest> {
    const ticket = await this.surroundings.ticketFor(this.period);
    return { ...request, headers: { ...request.headers, [TICKET_HEADER]: ticket } };
  }

  /** A script or a font makes the server call nothing. An image with a query may be one that it fetches and resizes. */
  needsTicket(request: HttpRequest, resourceType: string): boolean {
    const isStatic = isAsset(resourceType) && !(resourceType === 'image' && request.url.includes('?'));
    if (isStatic || !this.isForApp(request)) return false;
    if (!this.#seesPreload && this.period.polly.mainRecording.requestsOf('server').length > 0)
      this.#blameMissingPreload();
    return this.#isPreloaded;
  }

  /** Lets the call go live, and keeps a copy. */
  async overhear(call: PausedRequest): Promise<void> {
    const { period } = this;
    const { request } = call;
    if (this.isAllowed(request)) return call.pass();
    const capture: Capture = {
      request,
      startedAt: Date.now(),
      sentAt: moment(),
      clockOffset: period.clockOffset,
      preflightMs: 0,
      allowedHeaders: undefined,
      duringSteps: !period.hasConcluded,
      keepsFailures: period.settings.polly.recordFailedRequests ?? true,
    };
    this.#overheard.push(capture);
    try {
      const live = await call.send('body');
      capture.answeredAt = moment();
      await live.deliver();
      capture.outcome = await live.complete(period.ended);
      capture.time = Date.now() - capture.startedAt;
    } catch (error) {
      await call.fail((capture.outcome = error as NetworkError).reason);
    }
  }

  get hasOverheard(): boolean {
    return this.#overheard.length > 0;
  }

  /** Before a save. */
  settleOverheard(): void {
    const originOf = ({ request }: Capture) => splitUrl(request.url).origin;
    const adopted = this.#overheard.filter((each) => this.isBackend(originOf(each)));
    this.#overheard = this.#overheard.filter((each) => !adopted.includes(each));
    for (const each of this.#overheard) this.nameOtherOrigin(originOf(each));
    if (adopted.length === 0) return;
    const { captures } = this.period.polly.mainRecording;
    captures.push(...adopted);
    captures.sort((a, b) => a.sentAt - b.sentAt);
  }

  nameOtherOrigin(origin: string): void {
    this.period.warnOnce(
      `origin ${origin}`,
      `The test itself called ${origin}, which no page calls, so that stays live. If it is your backend, name it: origins: { api: '${origin}' }. If not, allow: '${origin}/*' ends this warning.`,
    );
  }

  /** For a call of the test that is left alone because its recording does not know such calls. */
  noteUncovered(): void {
    this.#warnOfOldRecording("the test's own requests");
  }

  get #appOrigin(): string | undefined {
    const { baseUrl, callers } = this.period.settings;
    return baseUrl && callers.includes('server') ? splitUrl(baseUrl).origin : undefined;
  }

  /** Asked anew until it is so, as a hook may start the server. */
  get #seesPreload(): boolean {
    const app = this.#appOrigin;
    if (this.#isPreloaded || app === undefined || performance.now() < this.#nextLookAt) return this.#isPreloaded;
    this.#nextLookAt = performance.now() + LOOK_AGAIN_MS;
    return (this.#isPreloaded = isPreloaded(app));
  }

  get #wouldLoseServerCalls(): boolean {
    const { polly } = this.period;
    return (
      polly.mode === 'record' &&
      !this.#seesPreload &&
      (polly.mainRecording.formerNotes.callers?.includes('server') ?? false)
    );
  }

  #blameMissingPreload(): void {
    const { period } = this;
    const recording = period.polly.mainRecording;
    if (this.#hasMissedPreload) return;
    this.#hasMissedPreload = true;
    period.blame({
      headline: `The recording has calls of the app's server, but the server at ${this.#appOrigin} runs without the preload`,
      facts: [['recording', recording.path]],
      advice: `Start it with ${PRELOAD}, on this machine and as this user. To do without it, leave 'server' out of callers and record again.`,
    });
  }

  #warnOfOldRecording(what: string): void {
    this.period.warnOnce(
      what,
      `A recording is from before ${what} were recorded, so those go to their servers. Record again with MOCK_MODE=record.`,
    );
  }
}
