import type { Browser } from '../../session/host';
import {
  playwrightBrowserTransport,
  playwrightContextTransport,
  puppeteerTransport,
  type PlaywrightBrowser,
  type PlaywrightContext,
  type PuppeteerBrowser,
  type WebdriverBrowser,
} from '../../transports/drivers';
import type { WebdriverBrowsers } from '../webdriver-browsers';

const DRIVERS = ['Puppeteer', 'Playwright', 'WebDriver'] as const;

interface DriverHelper {
  options?: { url?: string };
  isRunning?: boolean;
  isRemoteBrowser?: boolean;
  browser?: object;
  page?: { context(): PlaywrightContext } | null;
}

export interface Driver {
  kind: (typeof DRIVERS)[number];
  helper: DriverHelper;
}

/** By key, or by class for a helper that extends a driver under another name. */
export function findDriver(helpers: Record<string, unknown>): Driver | undefined {
  for (const kind of DRIVERS) {
    const helper = helpers[kind] ?? Object.values(helpers).find((each) => isInstanceOf(each, kind));
    if (helper) return { kind, helper };
  }
  return undefined;
}

function isInstanceOf(object: unknown, className: string): boolean {
  const prototype: unknown = object && Object.getPrototypeOf(object);
  return (
    Boolean(prototype) && ((prototype as object).constructor.name === className || isInstanceOf(prototype, className))
  );
}

export function browsersOf({ kind, helper }: Driver, webdrivers: WebdriverBrowsers): Browser[] {
  const { browser, page } = helper;
  if (!browser || !helper.isRunning) return [];
  if (kind === 'WebDriver') return webdrivers.of(browser as WebdriverBrowser);
  if (kind === 'Puppeteer') return [{ key: browser, open: puppeteerTransport(browser as PuppeteerBrowser) }];
  // A remote browser may be shared with other runs, so there only our own contexts are covered.
  const isOwnChromium =
    !helper.isRemoteBrowser &&
    (browser as { browserType?(): { name(): string } }).browserType?.().name() === 'chromium';
  if (isOwnChromium) return [{ key: browser, open: playwrightBrowserTransport(browser as PlaywrightBrowser) }];
  return page ? [{ key: page.context(), open: playwrightContextTransport(page.context()) }] : [];
}
