import type { OpenTransport } from '../transports/transport';

/** A browser, or one context of it, whose traffic can be taken. */
export interface Browser {
  /** The same object for as long as one transport serves it. */
  key: object;
  open: OpenTransport;
}

/** What a session needs from the test runner that calls it. */
export interface Host {
  /** Where relative paths start. */
  root(): string;
  baseUrl(): string | undefined;
  /** The browsers that steps act on now. None while the driver has yet to start one. */
  browsers(): Browser[];
  /** Called during a step. Gives that step's file and line, later. */
  currentStep(): () => string;
  warn(message: string): void;
  /** Undefined unless the runner shows debug output. */
  debugger(): ((line: string) => void) | undefined;
  /** True where no runner tells us that a test has ended: `stopMocking` then ends it, and rejects with its failures. */
  endsOnStop: boolean;
  /** A runner tells of each test, so the process's own requests and draws can be told to be that test's. */
  runsTests?: boolean;
  /** Those of the helpers that call an API. */
  apiUrls?(): string[];
}
