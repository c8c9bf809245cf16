import type {
  Browser,
  Fixtures,
  PlaywrightTestArgs,
  PlaywrightTestOptions,
  PlaywrightWorkerArgs,
  PlaywrightWorkerOptions,
  TestInfo,
} from '@playwright/test';
import type { MockRequestConfig } from '../../options/types';
import { boundSteps, type Steps } from '../../steps/steps';
import { noteTestFiles } from './journal';
import { nameOf } from './names';
import { SharedPage } from './shared-page';
import { thisProcess } from './this-process';

export interface MockFixtures {
  /** The same options as the CodeceptJS helper's. */
  mockOptions: MockRequestConfig;
  /** The steps. They cover every page of the test. */
  mock: Steps;
}

interface Running {
  steps: Steps;
  beforeContextCloses(): Promise<void>;
}

type Given = PlaywrightTestArgs & PlaywrightTestOptions;

const { cycle, session } = thisProcess;
const sharedPage = new SharedPage();

/** This value of `auto` takes in `beforeAll` and `afterAll` too. */
const IN_EVERY_HOOK = { auto: 'all-hooks-included' as unknown as true, title: 'mock' };

export const fixtures: Fixtures<
  MockFixtures & { _mockRequest: Running },
  { _mockRequestWorker: void },
  Given,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions
> = {
  mockOptions: [{}, { option: true }],
  _mockRequest: [
    async ({ browser, connectOptions, baseURL, mockOptions }, use, info) => {
      await coverOnly(browser, connectOptions !== undefined);
      await around(info, mockOptions, baseURL, use);
    },
    IN_EVERY_HOOK,
  ],
  _mockRequestWorker: [
    async ({ playwright }, use) => {
      await use(void playwright);
      await endSharedPage();
    },
    { scope: 'worker', auto: true, box: true },
  ],
  context: async ({ context, _mockRequest }, use) => {
    await use(context);
    await _mockRequest.beforeContextCloses();
  },
  mock: ({ _mockRequest }, use) => use(_mockRequest.steps),
};

/** Under `withMocks` every browser is covered as it opens, and a test that needs none must not be made to launch one. */
export function needNoBrowser(): void {
  fixtures._mockRequest = [
    ({ baseURL, mockOptions }, use, info) => around(info, mockOptions, baseURL, use),
    IN_EVERY_HOOK,
  ];
}

function coverOnly(browser: Browser, isRemote: boolean): Promise<void> {
  thisProcess.fixtureBrowser = browser;
  return thisProcess.browsers.add(browser, isRemote);
}

async function around(
  info: TestInfo,
  options: MockRequestConfig,
  baseUrl: string | undefined,
  use: (running: Running) => Promise<void>,
): Promise<void> {
  await begin(info, options, baseUrl);
  let judged: Promise<void> | undefined;
  let hasEnded = false;
  const end = async () => {
    if (hasEnded) return;
    hasEnded = true;
    await cycle.end();
    await countAsUnexpected(info, () => Promise.resolve(cycle.throwLateFailures()));
  };
  await use({
    steps: boundSteps(session),
    // Saving needs the context's cookies and its last answers. A fixture that is torn down later may still call an API.
    async beforeContextCloses() {
      if (sharedPage.isOpen) return;
      await (judged = judge(info)).finally(() => session.settings.callers.includes('test') || end());
    },
  });
  if (!judged && isAsExpected(info) && thisProcess.browsers.hasPages && sharedPage.goesOn(info, session)) return;
  try {
    if (!judged) await judge(info);
    else if (!hasEnded && !isAsExpected(info)) await session.abandon();
  } finally {
    await end();
  }
}

async function begin(info: TestInfo, options: MockRequestConfig, baseUrl: string | undefined): Promise<void> {
  noteTestFiles(info);
  cycle.report = undefined;
  if (sharedPage.takes(info)) {
    cycle.outputDir = info.outputDir;
    return session.goOn();
  }
  await endSharedPage();
  thisProcess.configure(info.config, options, baseUrl, info.outputDir);
  await cycle.begin(nameOf(info, thisProcess.root, session.nextSettings.redact));
  try {
    await countAsUnexpected(info, () => Promise.resolve(cycle.throwStartError()));
  } catch (error) {
    await cycle.fail();
    await cycle.end();
    throw error;
  }
}

async function endSharedPage(): Promise<void> {
  if (!sharedPage.isOpen) return;
  sharedPage.close(session);
  await cycle.conclude().finally(() => cycle.end());
}

/** With `test.fail()`, a test is as it should be when it fails. */
function isAsExpected({ status, expectedStatus }: TestInfo): boolean {
  return status === expectedStatus && status !== 'skipped';
}

async function judge(info: TestInfo): Promise<void> {
  const hasMissed = session.scenario.faults.length > 0;
  session.scenario.hasFailed ||= !isAsExpected(info);
  sharedPage.close(session);
  try {
    await countAsUnexpected(info, async () => {
      if (info.status === 'skipped') return session.abandon();
      if (isAsExpected(info)) return cycle.conclude();
      const failure = await cycle.fail();
      if (failure && hasMissed) throw failure;
    });
  } finally {
    if (cycle.report) await info.attach('traffic', { path: cycle.report, contentType: 'text/html' });
  }
}

/** A miss must not pass for the failure that `test.fail()` expects. */
async function countAsUnexpected(info: TestInfo, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (info.expectedStatus === 'failed') info.expectedStatus = 'passed';
    throw error;
  }
}
