import type { TestInfo } from '@playwright/test';
import { runner } from './runner';

/* All that is used of Playwright Test without its public word. `hearDeclarations` checks that it is still so. */

export interface Location {
  file: string;
  line: number;
}

export interface FixtureList {
  fixtures: Record<string, unknown>;
  location: Location;
}

/** What stands behind each `test` that `extend` makes. */
export interface TestType {
  fixtures: FixtureList[];
}

export interface Suite {
  parent?: Suite;
  tests: { title: string; annotations?: { type: string }[] }[];
  _hooks: { type: string; location: Location }[];
  _parallelMode?: string;
  _staticAnnotations?: { type: string }[];
  titlePath(): string[];
}

/** Those of the files that this process has loaded. */
export const suites = new Set<Suite>();
const listeners = new Set<(type: TestType) => void>();
let isHearing: boolean | undefined;

export function testTypeOf(test: object): TestType | undefined {
  const key = Object.getOwnPropertySymbols(test).find(({ description }) => description === 'testType');
  return key && (Reflect.get(test, key) as TestType);
}

/** Calls `listener` with the `test` that each test or hook is declared with. Returns whether this Playwright lets us. */
export function hearDeclarations(listener: (type: TestType) => void): boolean {
  listeners.add(listener);
  if (isHearing !== undefined) return isHearing;
  const base = testTypeOf(runner.test);
  const prototype = base && (Object.getPrototypeOf(base) as { _currentSuite?: (...args: unknown[]) => Suite });
  const currentSuite = prototype?._currentSuite;
  if (!currentSuite || !Array.isArray(base!.fixtures)) return (isHearing = false);
  const PROBED = new Error();
  prototype._currentSuite = () => {
    throw PROBED;
  };
  try {
    runner.test.describe.configure({});
    isHearing = false;
  } catch (error) {
    isHearing = error === PROBED;
  }
  prototype._currentSuite = function (this: TestType, ...args) {
    const suite = currentSuite.apply(this, args);
    if (suite) suites.add(suite);
    for (const each of listeners) each(this);
    return suite;
  };
  return isHearing;
}

/** The `beforeAll` or `afterAll` hook that a fixture is being set up for, if it is for one. */
export function runningHook(info: TestInfo): { type: 'beforeAll' | 'afterAll'; location: Location } | undefined {
  type Running = { _timeoutManager?: { _running?: { runnable?: { type?: string; location?: Location } } } };
  const { type, location } = (info as Running)._timeoutManager?._running?.runnable ?? {};
  return (type === 'beforeAll' || type === 'afterAll') && location ? { type, location } : undefined;
}

/** The suites that a test is in, the outermost first. */
export function suitesAround({ titlePath }: TestInfo): Suite[] {
  const isAround = (suite: Suite) =>
    suite.titlePath().every((title, depth) => title === titlePath[depth] && depth < titlePath.length - 1);
  return [...suites].filter(isAround).sort((a, b) => a.titlePath().length - b.titlePath().length);
}

export function isWithin(suite: Suite | undefined, outer: Suite): boolean {
  return suite !== undefined && (suite === outer || isWithin(suite.parent, outer));
}
