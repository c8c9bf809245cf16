import { randomBytes } from 'node:crypto';
import { moment } from '../base/moment';
import { decompress } from '../http/decompress';
import { fromWire } from '../http/header-bytes';
import { headerOf } from '../http/message';
import { lineWithoutQuery } from '../http/url';
import type { Capture } from '../recording/capture';
import type { NodeCall } from '../transports/node/call';
import { NodeRequest } from '../transports/node/paused';
import { openChannel, type News } from '../transports/server/channel';
import { issueTicket } from '../transports/server/directory';
import { fromWireRequest, type Stray } from '../transports/server/messages';
import type { PausedRequest } from '../transports/transport';
import type { MockingPeriod } from './mocking-period';
import type { Session } from './session';

/** Takes the calls that the app's server makes while it serves this session's tests. */
export class ServerCalls {
  readonly #channel = openChannel({
    onCall: (call, ticket) => this.#onCall(call, ticket),
    onNews: (news) => this.#onNews(news),
  });
  readonly #tickets = new WeakMap<MockingPeriod, { mode: string; ticket: string }>();
  readonly #periods = new Map<string, MockingPeriod>();

  constructor(
    private readonly session: Session,
    private readonly take: (request: PausedRequest) => void,
  ) {}

  /** It is good until the period ends. */
  async ticketFor(period: MockingPeriod): Promise<string> {
    const channel = await this.#channel;
    const { mode } = period.polly;
    const known = this.#tickets.get(period);
    if (known?.mode === mode) return known.ticket;
    const ticket = randomBytes(16).toString('hex');
    const withdraw = issueTicket(ticket, { ...channel, pid: process.pid, clockOffset: period.clockOffset });
    this.#tickets.set(period, { mode, ticket });
    this.#periods.set(ticket, period);
    void period.ended.then(() => (withdraw(), this.#periods.delete(ticket)));
    return ticket;
  }

  #onCall(call: NodeCall, ticket: string): void {
    const request = new NodeRequest(call, 'server');
    const { session } = this;
    if (this.#periods.get(ticket)?.scenario === session.scenario && session.period) return this.take(request);
    // Work that outlasts its test, such as a timer that a request started, must not be given to the next one.
    if (session.settings.mode !== 'replay') return void request.pass();
    session.scenario.warnOnce(
      'late server call',
      `The app's server sent ${lineWithoutQuery(request.request)} after the test that it was for had ended. It got a network error.`,
    );
    void request.fail('aborted');
  }

  #onNews(news: News): void {
    const period = this.#periods.get(news.ticket);
    if (!period || period.polly.mode === 'passthrough') return;
    if (news.type === 'strays') return this.#onStrays(news.calls, period);
    if (period.coverage.isAllowed({ ...news, headers: {} })) return;
    if (news.isSocket)
      return period.warnOnce(
        'server socket',
        `The app's server opened a WebSocket to ${lineWithoutQuery(news).slice(4)}, which is not recorded.`,
      );
    period.blame({
      headline: `The preload cannot reach ${lineWithoutQuery(news)}, which the app's server sent to its backend`,
      advice:
        "It comes from an edge runtime, or from a client that makes its own connections. Run that code in Node's runtime and send it with fetch, or add it to allow.",
    });
  }

  #onStrays(strays: Stray[], period: MockingPeriod): void {
    const calls = strays.filter(({ request }) => !period.coverage.isAllowed(fromWireRequest(request)));
    if (period.polly.mode === 'record') return void period.strays.push(...calls.flatMap(toCapture));
    for (const { request } of calls)
      period.warnOnce(
        `stray ${lineWithoutQuery(request)}`,
        `The app's server sent ${lineWithoutQuery(request)} for no test, as at start-up or for a readiness probe, and it went live. Start the server with MOCK_MODE=replay to have it replayed, or add it to allow.`,
      );
  }
}

function toCapture({ request, startedAt, answer }: Stray): Capture[] {
  if (!answer) return [];
  const head = { ...answer.head, ...fromWire(answer.head.headers) };
  const body = decompress(Buffer.from(answer.body, 'base64'), headerOf(head, 'content-encoding'));
  const times = { startedAt, sentAt: moment(), answeredAt: moment(), clockOffset: 0, preflightMs: 0 };
  const facts = { allowedHeaders: undefined, duringSteps: false, keepsFailures: true };
  return [
    { request: { ...fromWireRequest(request), caller: 'server' }, outcome: { ...head, body }, ...times, ...facts },
  ];
}
