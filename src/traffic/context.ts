import type { Explained, Explanation } from '../matching/explanation';
import type { RuleBook } from '../mocks/rule-book';
import type { Settings } from '../options/settings';
import type { PollyInstance } from '../polly/instance';
import type { Contract } from '../schemas/contract';
import type { RequestLog } from './request-log';

/** What the requests between one start of mocking and its stop have in common. */
export interface TrafficContext {
  settings: Settings;
  rules: RuleBook;
  polly: PollyInstance;
  contract: Contract | undefined;
  log: RequestLog;
  /** Aborted when mocking stops. */
  signal: AbortSignal;
  /** Resolves when mocking stops. */
  ended: Promise<void>;
  /** Fails the scenario. */
  blame(fault: Explanation): void;
  warn(warning: string | Explained): void;
}
