import type { Feature } from '../gherkin';

/* The parts of CodeceptJS 3.6 to 4 that are used. It is an optional peer, so its types may not be installed. */
export interface Test {
  title: string;
  file?: string;
  parent?: Suite;
  fn?: (done: (error?: unknown) => void) => void;
  opts?: { data?: unknown[] };
  inject?: { current?: unknown };
  artifacts?: Record<string, string>;
  retriedTest?(): Test | undefined;
  isPending?(): boolean;
}

export interface Suite extends NodeJS.EventEmitter {
  title: string;
  file?: string;
  parent?: Suite;
  root?: boolean;
  tests: Test[];
  _afterAll?: Test[];
  feature?: Feature;
  eachTest(visit: (test: Test) => void): void;
}

export interface Step {
  helper?: unknown;
  args: unknown[];
  stack?: string;
  humanizeArgs(): string;
}

export interface Mocha {
  options: { grep?: unknown };
  files: string[];
  suite: Suite;
}

interface Runner {
  config: Record<string, unknown>;
  runHooks: (this: Runner, ...args: unknown[]) => unknown;
}

export interface Codecept {
  codecept: { prototype: Runner };
  container: { helpers(): Record<string, unknown>; mocha(): Mocha };
  config: { get(key: string): unknown };
  store: Record<string, unknown>;
  output: { level(): number; debug(line: string): void };
  recorder: { add: (name: unknown, ...rest: unknown[]) => Promise<unknown> };
  event: {
    dispatcher: NodeJS.EventEmitter;
    all: Record<'before' | 'result', string>;
    suite: Record<'before' | 'after', string>;
    hook: Record<'started', string>;
    test: Record<'before' | 'after' | 'failed' | 'skipped', string>;
    step: Record<'before', string>;
  };
}

interface Globals {
  codeceptjs?: Codecept;
  codecept_dir?: string;
  output_dir?: string;
}

export const globals = globalThis as Globals;

/** With `noGlobals` it has to be imported, and as a module: `require` under a TypeScript loader would make a second copy. */
export async function importCodecept(): Promise<Codecept> {
  const name = 'codeceptjs';
  return ((await import(name)) as { default: Codecept }).default;
}
