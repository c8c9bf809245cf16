import { ignore } from '../base/waiting';
import { asksForPage, type HttpRequest } from '../http/message';
import { lineWithoutQuery, splitUrl } from '../http/url';
import type { Claimant, NodeCall, Target } from '../transports/node/call';
import type { PausedRequest } from '../transports/transport';
import type { MockingPeriod } from './mocking-period';
import type { Session } from './session';

const node = () => require('../transports/node/intercept') as typeof import('../transports/node/intercept');
const paused = () => require('../transports/node/paused') as typeof import('../transports/node/paused');

/** What a driver asks of a browser over HTTP. */
const DRIVER_PATH = /^\/json(\/(version|list|protocol|new))?\/?$|^(\/wd\/hub)?\/session\/[\da-f-]{30,}/;
const DRIVER_AGENT = /^(webdriver|selenium)\//i;

/** Decides which of the requests that this process makes are the test's, and says so of those that are left out. */
export class TestCalls {
  #stopIntercepting: (() => void) | undefined;
  #stopWatching: (() => void) | undefined;

  constructor(
    private readonly session: Session,
    private readonly take: (request: PausedRequest) => void,
  ) {}

  /** Does what the settings ask for now. A run that neither records nor has `'test'` leaves Node's HTTP as it is. */
  refresh(): void {
    const { settings, host, period } = this.session;
    const isTaken = settings.callers.includes('test');
    if (!host.runsTests && !period) return this.#stop();
    if (isTaken) this.#stopIntercepting ??= node().intercept(this.#claim);
    if (isTaken || (host.runsTests && (period?.polly.mode ?? settings.mode) !== 'passthrough'))
      this.#stopWatching ??= node().watch((target) => this.#onLive(target));
  }

  #stop(): void {
    this.#stopIntercepting?.();
    this.#stopWatching?.();
    this.#stopIntercepting = this.#stopWatching = undefined;
  }

  readonly #claim: Claimant = (target) => {
    if (isDrivers(target)) return undefined;
    const { period, settings } = this.session;
    const isBackend = this.#isBackend(target, period);
    if (!period && isBackend && settings.autoStart && settings.callers.includes('test'))
      return (call) => void this.#takeLater(call);
    if (period?.coverage.has('test') && isBackend) return (call) => this.take(this.#toRequest(call));
    if (period?.coverage.has('test') && period.polly.mode === 'record')
      return (call) => void period.coverage.overhear(new (paused().NodeRequest)(call, 'test')).catch(ignore);
    if (period) this.#warnOf(target, period, isBackend);
    return undefined;
  };

  /** A scenario may be just beginning. */
  async #takeLater(call: NodeCall): Promise<void> {
    const { session } = this;
    await session.settled();
    const request = this.#toRequest(call);
    if (session.period?.coverage.has('test')) return this.take(request);
    if (!session.period && session.settings.mode !== 'passthrough')
      session.scenario.warnOnce(
        'outside tests',
        `${this.#line(call.request)} was made outside any test, hook or set-up, so it goes to its server and is not recorded. Move it into one.`,
      );
    return request.pass();
  }

  #toRequest(call: NodeCall): PausedRequest {
    return new (paused().NodeRequest)(call, 'test', typeOf(call.request, this.session.settings.baseUrl));
  }

  #isBackend({ url }: Target, period: MockingPeriod | undefined): boolean {
    const { origin } = splitUrl(url);
    const { settings, host } = this.session;
    const named = [...Object.values(settings.origins), ...(host.apiUrls?.() ?? [])];
    return named.some((each) => splitUrl(each).origin === origin) || (period?.coverage.isBackend(origin) ?? false);
  }

  /** A request has gone live by a way that interception does not reach, or there is no interception. */
  #onLive(target: Target): void {
    const { period } = this.session;
    if (!period || period.polly.mode === 'passthrough' || isDrivers(target) || !this.#isBackend(target, period)) return;
    const isSocket = 'upgrade' in target.headers;
    if (!period.coverage.has('test')) return this.#warnOf(target, period, true);
    if (period.coverage.isAllowed(target)) return;
    if (isSocket)
      return period.warnOnce(
        'own socket',
        `The test's own WebSocket to ${splitUrl(target.url).origin} goes to its server, as only a page's are recorded.`,
      );
    period.blame({
      headline: `The test's ${this.#line(target)} went to its server, as its client makes connections in a way that cannot be intercepted`,
      advice:
        "Send it with fetch, or without the client's own dispatcher or createConnection. To keep it live, add it to allow.",
    });
  }

  #warnOf(target: Target, period: MockingPeriod, isBackend: boolean): void {
    if (period.polly.mode === 'passthrough' || period.coverage.isAllowed(target)) return;
    if (period.coverage.has('test')) period.coverage.nameOtherOrigin(splitUrl(target.url).origin);
    else if (isBackend && period.settings.callers.includes('test')) period.coverage.noteUncovered();
    else if (isBackend)
      period.warnOnce(
        'callers',
        `The test itself sent ${this.#line(target)}, which is neither recorded nor replayed. To take in its requests, set callers: ['page', 'test'], or defaults: 2.`,
      );
  }

  #line(target: Target): string {
    return lineWithoutQuery(target, this.session.settings.baseUrl);
  }
}

function isDrivers({ url, headers }: Target): boolean {
  return (
    DRIVER_PATH.test(splitUrl(url).path) ||
    DRIVER_AGENT.test(headers['user-agent'] ?? '') ||
    /\/devtools\/(browser|page)\//.test(url)
  );
}

/** `route.fetch` asks for the app's own pages and scripts too, and those are live unless `resourceTypes` names them. */
function typeOf(request: HttpRequest, baseUrl: string | undefined): string {
  const { origin, path } = splitUrl(request.url);
  if (request.method !== 'GET' || origin !== splitUrl(baseUrl ?? '').origin) return 'xhr';
  return asksForPage(request)
    ? 'document'
    : /\.m?js$/.test(path)
      ? 'script'
      : path.endsWith('.css')
        ? 'stylesheet'
        : 'xhr';
}
