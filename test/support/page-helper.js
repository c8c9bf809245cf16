import { PassThrough } from 'node:stream';
import { container } from 'codeceptjs';

async function fetchInPage({ url, init = {} }) {
  try {
    const body = Array.isArray(init.body) ? new Uint8Array(init.body) : init.body;
    const response = await fetch(url, { ...init, body });
    const bytes = new Uint8Array(await response.arrayBuffer());
    const { status, statusText, redirected } = response;
    const headers = Object.fromEntries(response.headers);
    return {
      status,
      statusText,
      redirected,
      url: response.url,
      headers,
      text: new TextDecoder().decode(bytes),
      bytes: [...bytes],
    };
  } catch (error) {
    return { error: error.name };
  }
}

/** Runs code in the page in the same way under every driver. */
export default class Page {
  async inPage(fn, argument = null) {
    const { Puppeteer, Playwright, WebDriver } = container.helpers();
    const code = `(async () => JSON.stringify([await (${fn})(${JSON.stringify(argument)})]))()`;
    const json = await (WebDriver
      ? WebDriver.browser.execute(`return ${code}`)
      : (Puppeteer ?? Playwright).page.evaluate(code));
    return JSON.parse(json)[0];
  }

  /** Resolves with the response, or with `{ error }`. An array of numbers as the body is sent as bytes. */
  fetch(url, init) {
    return this.inPage(fetchInPage, { url, init });
  }

  async fetchText(url, init) {
    const { text, error } = await this.fetch(url, init);
    return text ?? error;
  }

  /** Starts a fetch and does not wait. `grabFetch` gives its result. */
  startFetch(url, init) {
    return this.inPage(`(call) => { (window.started ??= {})[call.url] = (${fetchInPage})(call); }`, { url, init });
  }

  /** The browser's own words for each failed request, which a page cannot see. */
  async watchNetworkErrors() {
    const { Puppeteer, Playwright, WebDriver } = container.helpers();
    await WebDriver?.browser.sessionSubscribe({ events: ['network.fetchError'] });
    const errors = new PassThrough({ objectMode: true });
    if (WebDriver) WebDriver.browser.on('network.fetchError', ({ errorText }) => errors.write(errorText));
    else (Puppeteer ?? Playwright).page.on('requestfailed', (request) => errors.write(request.failure().errorText));
    const iterator = errors[Symbol.asyncIterator]();
    return { next: async () => (await iterator.next()).value };
  }

  /** CodeceptJS's own element steps race with its page-load handler under Puppeteer. */
  async pickFile(selector, file) {
    const { Puppeteer, Playwright, WebDriver } = container.helpers();
    if (Playwright) return Playwright.page.setInputFiles(selector, file);
    return WebDriver
      ? WebDriver.browser.$(selector).addValue(file)
      : (await Puppeteer.page.$(selector)).uploadFile(file);
  }

  clickNatively(selector) {
    const { Puppeteer, Playwright, WebDriver } = container.helpers();
    return WebDriver ? WebDriver.browser.$(selector).click() : (Puppeteer ?? Playwright).page.click(selector);
  }

  typeNatively(selector, text) {
    const { Puppeteer, Playwright, WebDriver } = container.helpers();
    return WebDriver
      ? WebDriver.browser.$(selector).addValue(text)
      : (Puppeteer ?? Playwright).page.type(selector, text);
  }

  grabFetch(url) {
    return this.inPage((key) => window.started[key], url);
  }
}
