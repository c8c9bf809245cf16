import { helpLine } from '../base/package';
import { messageOf } from '../base/text';
import { ownerName, type Identity } from '../har/format';
import type { HttpRequest } from '../http/message';
import { Explained, formatExplanation, type Explanation } from '../matching/explanation';
import type { Mock } from '../mocks/mock';
import type { Mode } from '../polly/options';
import { NO_OWN_FORMATS } from '../protocols/places';
import type { Recording } from '../recording/recording';
import { EnteredSecrets } from '../secrets/entered';
import type { RedactOptions } from '../secrets/names';
import { Redactor } from '../secrets/redactor';
import type { Exchange } from '../traffic/exchange';
import { RequestLog } from '../traffic/request-log';
import { Heritage } from './heritage';
import type { Host } from './host';
import { ScenarioValues } from './scenario-values';

const SHOWN_FAILURES = 5;

export interface ScenarioName {
  title: string;
  /** The recording that `autoStart` gives it. */
  recording: string;
  /** Both as format 1 had them. */
  former?: { title: string; recording: string };
  /** What tells it from others with its title. Its `file` is relative to the root. */
  identity?: Identity;
  /** The test's file, where `identity` has no need of it. */
  file?: string;
  /** It is a suite's hook or a set-up, and no test. */
  isHook?: boolean;
  /** Tests in other workers go on from it. */
  isForWholeRun?: boolean;
}

/** What lasts for a whole scenario, however often mocking starts and stops in it. */
export class Scenario {
  readonly log = new RequestLog();
  readonly recordings: Recording[] = [];
  /** Mocks that `stopMocking` dropped. `seeAllMocksUsed` still asks after them. */
  readonly stoppedMocks: Mock[] = [];
  readonly faults: Explanation[] = [];
  /** Recorded writes whose absence fails the scenario, for its report. */
  readonly neverSent: { request: HttpRequest; fault: Explanation }[] = [];
  name: ScenarioName | undefined;
  values = new ScenarioValues();
  /** The tests that follow in its suite go on in it. */
  spansSuite = false;
  /** It did not run whole, so its recording is neither replaced nor due. */
  isPartial = false;
  /** How many of the recordings are those of a suite's hooks, which a failure of the scenario does not take back. */
  hookRecordings = 0;
  /** A step's failure can be retried or ignored, and this must still fail the scenario. */
  failedSave: Error | undefined;
  /** One of the runner's hooks is running, whose calls format 1 did not record. */
  isInHook = false;
  hasMocked = false;
  hasFailed = false;
  /** It named a recording and passed through, so it has not shown which entries it needs. */
  hasGoneLive = false;
  readonly folders = new Set<string>();
  /** Those that `mockFromHar` read. One may be a recording, which is then in use. */
  readonly harFiles: string[] = [];
  redact: RedactOptions | undefined;
  formats = NO_OWN_FORMATS;
  readonly #takes = new Map<string, { recorded: number; replayed: number }>();
  readonly #warned = new Set<string>();
  readonly #learnt = new WeakSet<Exchange>();
  readonly #messagesLearnt = new WeakMap<Exchange, number>();
  #redactor: { for: RedactOptions | undefined; instance: Redactor } | undefined;

  /** `topics` are those that the run has been warned of. */
  constructor(
    private readonly host: Pick<Host, 'warn'>,
    private readonly topics = new Set<string>(),
    readonly entered = new EnteredSecrets(),
    readonly heritage = new Heritage(),
  ) {}

  get title(): string | undefined {
    return this.name?.title;
  }

  warn(warning: string | Explained): void {
    const { message } = this.masked(warning);
    if (!this.#warned.has(message)) this.host.warn(message);
    this.#warned.add(message);
  }

  warnOnce(topic: string, warning: string | Explained): void {
    if (this.topics.has(topic)) return;
    // First, as masking the warning may meet its cause again.
    this.topics.add(topic);
    this.warn(warning);
  }

  /** A scenario that starts the same recording twice has two sets of entries in it, replayed in the same order. */
  ownersOf(file: string, mode: Mode): [present: string | undefined, former: string | undefined] {
    const takes = this.#takes.get(file) ?? { recorded: 0, replayed: 0 };
    this.#takes.set(file, takes);
    const start = mode === 'replay' ? takes.recorded || ++takes.replayed : ++takes.recorded;
    return [ownerName(this.title, start), ownerName(this.name?.former?.title ?? this.title, start)];
  }

  /** Knows the secrets of all the traffic so far. Messages are masked even with `redact: false`, as CI logs are shared. */
  get mask(): Redactor {
    const isStale =
      this.#redactor && (this.#redactor.for !== this.redact || this.#redactor.instance.formats !== this.formats);
    if (!this.#redactor || isStale)
      this.#redactor = { for: this.redact, instance: new Redactor(this.redact, [], this.formats) };
    const { instance } = this.#redactor;
    for (const secret of this.entered.all) instance.addEntered(secret);
    for (const exchange of this.log.exchanges) {
      if (!isStale && this.#learnt.has(exchange)) continue;
      const { request, response, messages = [] } = exchange;
      instance.learn({ request, response, messages }, isStale ? 0 : this.#messagesLearnt.get(exchange));
      if (exchange.connection) this.#messagesLearnt.set(exchange, messages.length);
      if (exchange.sent) instance.learn({ request: exchange.sent });
      if (exchange.endedAt !== undefined && !exchange.connection) this.#learnt.add(exchange);
    }
    for (const secret of this.recordings.flatMap((recording) => recording.takeSentSecrets()))
      instance.add(secret, 'sent');
    return instance;
  }

  /** The same error with a message that is safe to show. */
  masked(error: unknown): Error {
    if (error instanceof Explained) return new Error(formatExplanation(error.explanation, this.mask));
    const message = this.mask.text(messageOf(error));
    if (error instanceof Error && message === error.message) return error;
    return new Error(message);
  }

  /** Undefined when no request has failed the scenario since the last time this was asked. */
  takeFailure(): Error | undefined {
    const faults = this.faults.splice(0);
    if (faults.length === 0) return undefined;
    const { mask } = this;
    const texts = [...new Set(faults.map((fault) => formatExplanation(fault, mask)))];
    const more = texts.length > SHOWN_FAILURES ? [`And ${texts.length - SHOWN_FAILURES} more requests.`] : [];
    return new Error([...texts.slice(0, SHOWN_FAILURES), ...more, helpLine()].join('\n\n'));
  }

  /** Takes back what `stopMocking` saved earlier in the scenario. */
  async fail(): Promise<void> {
    this.hasFailed = true;
    for (const recording of this.recordings.slice(this.hookRecordings).reverse()) await recording.undo();
  }
}
