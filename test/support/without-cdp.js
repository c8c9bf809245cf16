import { container } from 'codeceptjs';

/** Makes Chromium look like a browser with no CDP, so that the BiDi and route transports run on it. */
export default class WithoutCdp {
  _before() {
    this._beforeStep();
  }

  _beforeStep() {
    const { Playwright, WebDriver } = container.helpers();
    delete WebDriver?.browser?.capabilities['goog:chromeOptions'].debuggerAddress;
    if (!Playwright?.browser) return;
    Playwright.browser.browserType = () => ({ name: () => 'webkit' });
    Playwright.browser.newBrowserCDPSession = () =>
      Promise.reject(new Error('CDP session is only available in Chromium'));
  }
}
