import type { Format } from '../formats/format';
import type { Caller, HttpRequest } from '../http/message';
import type { Explained, Explanation, Note } from '../matching/explanation';
import type { RuleBook } from '../mocks/rule-book';
import type { Settings } from '../options/settings';
import type { PollyInstance } from '../polly/instance';
import type { Contract } from '../schemas/contract';
import type { Pages } from './connections/pages';
import type { Exchange } from './exchange';
import { Preflights } from './preflights';
import { Referee } from './referee';
import type { RequestLog } from './request-log';

/** Whose requests are taken, and what becomes of those to an app's server that hands its own calls over. */
export interface CallerCoverage {
  has(caller: Caller): boolean;
  isForApp(request: HttpRequest): boolean;
  needsTicket(request: HttpRequest, resourceType: string): boolean;
  signed(request: HttpRequest): Promise<HttpRequest>;
}

/** What the requests between one start of mocking and its stop have in common. */
export interface TrafficContext {
  settings: Settings;
  /** The user's own. */
  formats: readonly Format[];
  rules: RuleBook;
  polly: PollyInstance;
  contract: Contract | undefined;
  log: RequestLog;
  pages: Pages;
  preflights: Preflights;
  referee: Referee;
  coverage: CallerCoverage;
  /** The scenario's steps are over, and what comes now is a hook's or a straggler. */
  hasConcluded: boolean;
  /** Milliseconds that the page's clock is ahead of the real one. */
  clockOffset: number;
  /** Aborted when mocking stops. */
  signal: AbortSignal;
  /** Resolves when mocking stops. */
  ended: Promise<void>;
  /** Fails the scenario. */
  blame(fault: Explanation): void;
  /** Takes that back. */
  acquit(fault: Explanation): void;
  warn(warning: string | Explained): void;
  /** One of the runner's hooks is running, whose calls format 1 did not record. */
  readonly isInHook: boolean;
  /** Warns only the first time in a run that this `topic` comes up. */
  warnOnce(topic: string, warning: string): void;
  /** For a note on a connection, whose own line of debug output has been printed by then. */
  noteLater(exchange: Exchange, note: Note): void;
}
