import { readFileSync } from 'node:fs';
import path from 'node:path';
import type {
  Browser,
  BrowserContext,
  Fixtures,
  PlaywrightTestArgs,
  PlaywrightTestOptions,
  PlaywrightWorkerArgs,
  PlaywrightWorkerOptions,
  TestInfo,
} from '@playwright/test';
import type { MockRequestConfig } from '../../options/types';
import type { ScenarioName } from '../../session/scenario';
import { Session } from '../../session/session';
import { boundSteps, type Steps } from '../../steps/steps';
import { playwrightBrowserTransport, playwrightContextTransport } from '../../transports/drivers';
import { captureCallSite, printWarning } from '../call-site';
import { TestCycle } from '../test-cycle';
import { hookName, plainTitle, scenarioName } from '../test-names';
import { noteTestFiles } from './journal';

export interface MockFixtures {
  /** The same options as the CodeceptJS helper's. */
  mockOptions: MockRequestConfig;
  /** The steps. They cover every page of the test. */
  mock: Steps;
}

interface Running {
  steps: Steps;
  finish(): Promise<void>;
}

type Given = PlaywrightTestArgs & PlaywrightTestOptions;

/** Playwright Test has no public word for which hook a fixture is set up for. */
interface HookInfo {
  _timeoutManager?: { _running?: { runnable?: { type?: string; location?: { file: string; line: number } } } };
}

const warnedTopics = new Set<string>();

export const fixtures: Fixtures<
  MockFixtures & { _mockRequest: Running },
  object,
  Given,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions
> = {
  mockOptions: [{}, { option: true }],
  _mockRequest: [
    async ({ browser, connectOptions, baseURL, mockOptions }, use, info) => {
      const running = await start(browser, connectOptions !== undefined, baseURL, mockOptions, info);
      await use(running);
      await running.finish();
    },
    // This value of `auto` takes in `beforeAll` and `afterAll` too.
    { auto: 'all-hooks-included' as unknown as true, title: 'mock' },
  ],
  // Saving needs the context's cookies and its last answers, so it comes before the context closes.
  context: async ({ context, _mockRequest }, use) => {
    await use(context);
    await _mockRequest.finish();
  },
  mock: ({ _mockRequest }, use) => use(_mockRequest.steps),
};

async function start(
  browser: Browser,
  isRemote: boolean,
  baseUrl: string | undefined,
  options: MockRequestConfig,
  info: TestInfo,
): Promise<Running> {
  const { configFile, rootDir } = info.config;
  // A remote browser may be shared with other runs, so there only our own contexts are covered.
  const isOwnChromium = !isRemote && browser.browserType().name() === 'chromium';
  const covering = (context: BrowserContext) => ({ key: context, open: playwrightContextTransport(context) });
  const host = {
    root: () => (configFile ? path.dirname(configFile) : rootDir),
    baseUrl: () => baseUrl,
    browsers: () =>
      isOwnChromium ? [{ key: browser, open: playwrightBrowserTransport(browser) }] : browser.contexts().map(covering),
    currentStep: captureCallSite,
    warn: printWarning,
    debugger: () => undefined,
    endsOnStop: false,
  };
  const cycle = new TestCycle(new Session(host, options, warnedTopics), info.outputDir);
  const { session } = cycle;
  const newContext = browser.newContext.bind(browser);
  browser.newContext = async (...args) => {
    const context = await newContext(...args);
    await session.follow();
    return context;
  };
  noteTestFiles(info);
  await cycle.begin(nameOf(info, session));
  let finished: Promise<void> | undefined;
  const finish = async () => {
    browser.newContext = newContext;
    await judge(cycle, info);
  };
  try {
    cycle.throwStartError();
  } catch (error) {
    await cycle.fail().then(finish);
    throw error;
  }
  return { steps: boundSteps(session), finish: () => (finished ? Promise.resolve() : (finished = finish())) };
}

async function judge(cycle: TestCycle, info: TestInfo): Promise<void> {
  const hasMissed = cycle.session.scenario.faults.length > 0;
  try {
    if (info.status === 'skipped') await cycle.session.abandon();
    else if (info.status === 'passed') await cycle.conclude();
    else {
      const failure = await cycle.fail();
      if (failure && hasMissed) throw failure;
    }
  } finally {
    if (cycle.report) await info.attach('traffic', { path: cycle.report, contentType: 'text/html' });
    await cycle.end();
  }
  cycle.throwLateFailures();
}

function nameOf(info: TestInfo, { settings: { redact } }: Session): ScenarioName {
  const [file = '', ...titles] = info.titlePath;
  const suite = file.replaceAll('\\', '/');
  const { type = '', location } = (info as HookInfo)._timeoutManager?._running?.runnable ?? {};
  if (!/^(before|after)All$/.test(type) || !location)
    return scenarioName({ suite, title: titles.map((title) => plainTitle(title, redact)).join(' › ') });
  // Hooks have no titles to go by, and their lines move with every edit.
  const above = readFileSync(location.file, 'utf8').split('\n', location.line).join('\n');
  return hookName(suite, type === 'beforeAll' ? 'before' : 'after', redact, above.split(`.${type}(`).length - 1);
}
