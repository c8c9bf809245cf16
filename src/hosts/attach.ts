import { refuse } from '../base/checks';
import type { MockRequestConfig } from '../options/types';
import type { Browser } from '../session/host';
import { Session } from '../session/session';
import { STEP_NAMES, Steps } from '../steps/steps';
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
  PuppeteerPage & WebdriverBrowser & { context(): PlaywrightContext; options: { baseUrl?: string } }
>;

/**
 * Gives the steps as async methods on a Puppeteer or Playwright page, or a WebdriverIO browser. The page's whole
 * browser context is covered. `stopMocking` ends the test: it rejects with any misses.
 */
export function attach(target: object, config: MockRequestConfig = {}): Steps {
  const browser = browserOf(target);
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
  const session = new Session(host, config);
  if (session.settings.autoStart)
    throw new TypeError('autoStart needs a test runner to name the recording. With attach, call startMocking(name).');
  const steps = new Steps(session);
  // Bound, so that they can be destructured.
  return Object.assign(steps, Object.fromEntries(STEP_NAMES.map((name) => [name, steps[name].bind(steps)])));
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
