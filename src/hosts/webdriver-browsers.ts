import { getOrAdd } from '../base/collections';
import type { Browser } from '../session/host';
import { webdriverTransport, type WebdriverBrowser } from '../transports/drivers';

interface MaybeMultiremote extends WebdriverBrowser {
  isMultiremote?: boolean;
  instances: string[];
  getInstance(name: string): WebdriverBrowser;
}

/** The browsers behind a WebdriverIO object. `reloadSession` keeps the object, so a browser is known by its session. */
export class WebdriverBrowsers {
  readonly #bySession = new Map<string, Browser>();

  of(browser: WebdriverBrowser): Browser[] {
    const multi = browser as MaybeMultiremote;
    const instances = multi.isMultiremote === true ? multi.instances.map((name) => multi.getInstance(name)) : [browser];
    return instances.map((each) =>
      getOrAdd(this.#bySession, each.sessionId, () => ({ key: {}, open: webdriverTransport(each) })),
    );
  }

  forget(): void {
    this.#bySession.clear();
  }
}
