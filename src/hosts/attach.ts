import { refuse } from '../base/checks';
import type { ConfigWithMode } from '../options/types';
import type { Mode } from '../polly/options';
import type { Browser } from '../session/host';
import { Session } from '../session/session';
import { boundSteps, type Steps } from '../steps/steps';
import {
  playwrightContextTransport,
  puppeteerTransport,
  webdriverTransport,
  type PlaywrightContext,
  type PuppeteerPage,
  type WebdriverBrowser,
} from '../transports/drivers';
import { captureCallSite, printWarning } from './call-site';

type Target = Partial<
  PuppeteerPage &
    WebdriverBrowser & { context(): PlaywrightContext; options: { baseUrl?: string }; isClosed(): boolean }
>;

/**
 * Gives the steps as async methods on a Puppeteer or Playwright page, or a WebdriverIO browser. The page's whole
 * browser context is covered. `stopMocking` ends the test: it rejects with any misses.
 */
export function attach<M extends string = Mode>(target: object, config: ConfigWithMode<M> = {}): Steps {
  const { key, open } = browserOf(target);
  const browser: Browser = { key, open: async (listener) => (await takeOver(target, session), open(listener)) };
  const root = process.cwd();
  const host = {
    root: () => root,
    baseUrl: () => (target as Target).options?.baseUrl,
    browsers: () => [browser],
    currentStep: captureCallSite,
    warn: printWarning,
    debugger: () => undefined,
    endsOnStop: true,
  };
  const session: Session = new Session(host, config);
  if (session.settings.autoStart)
    throw new TypeError('autoStart needs a test runner to name the recording. With attach, call startMocking(name).');
  return boundSteps(session);
}

const latestIn = new WeakMap<object, { target: Target; session: Session }>();

/** A test that failed may never have stopped, and its mocks or its recording would answer for the next. */
async function takeOver(target: Target, session: Session): Promise<void> {
  const context = (
    typeof target.sessionId === 'string' ? target : (target.browserContext?.() ?? target.context?.())
  ) as object;
  const earlier = latestIn.get(context);
  latestIn.set(context, { target, session });
  const period = earlier?.session === session ? undefined : earlier?.session.period;
  if (!period || (earlier!.target !== target && !earlier!.target.isClosed?.() && period.polly.mode === 'passthrough'))
    return;
  printWarning('An earlier attach here was never stopped. It is stopped now, and saves nothing.');
  await earlier!.session.abandon();
  await earlier!.session.endScenario();
}

function browserOf(given: unknown): Browser {
  const target = (given ?? {}) as Target;
  if (typeof target.sessionId === 'string')
    return { key: target, open: webdriverTransport(target as WebdriverBrowser) };
  if (typeof target.browserContext === 'function')
    return { key: target, open: puppeteerTransport(target.browser!(), target as PuppeteerPage) };
  if (typeof target.context === 'function') return { key: target, open: playwrightContextTransport(target.context()) };
  return refuse("attach's target", 'a Puppeteer or Playwright page, or a WebdriverIO browser', given);
}
