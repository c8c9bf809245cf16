import assert from 'node:assert/strict';
import { container } from 'codeceptjs';

const driver = () => container.helpers('Puppeteer');
const locate = (selector) => driver().page.locator(selector).setTimeout(driver().options.waitForTimeout);

/** CodeceptJS's own element steps race with its page-load handler under Puppeteer, and its text steps take a part. */
export default class Steps {
  #requestsOutside = [];

  /** A new context shares no cookie, storage or cache, at half the cost of a new browser. CodeceptJS closes it. */
  async _before() {
    const context = await driver().browser.createBrowserContext();
    await driver()._setPage(await context.newPage());
    const slowdown = Number(process.env.CPU_SLOWDOWN);
    if (slowdown > 1) await driver().page.emulateCPUThrottling(slowdown);
    this.#requestsOutside = [];
    driver().page.on('request', (request) => {
      const { protocol, hostname, href } = new URL(request.url());
      if (protocol.startsWith('http') && hostname !== '127.0.0.1') this.#requestsOutside.push(href);
    });
  }

  press(label) {
    return locate(`::-p-xpath(//*[self::button or self::a][normalize-space() = "${label}"])`).click();
  }

  clickOn(selector) {
    return locate(selector).click();
  }

  fillIn(nameOrId, value) {
    return locate(`input[name="${nameOrId}"], input[id="${nameOrId}"]`).fill(value);
  }

  /** Waits until the matching elements have exactly these texts, so that an item too many fails too. */
  async waitForTexts(selector, ...expected) {
    const { page, options } = driver();
    const textsOf = `[...document.querySelectorAll(${JSON.stringify(selector)})].map((each) => each.textContent)`;
    const isShown = `JSON.stringify(${textsOf}) === ${JSON.stringify(JSON.stringify(expected))}`;
    await page.waitForFunction(isShown, { timeout: options.waitForTimeout }).catch(async (cause) => {
      const [texts, whole] = await page.evaluate(`[${textsOf}, document.body?.innerText.slice(0, 400)]`);
      const [shown, wanted, all] = [texts, expected, whole].map((each) => JSON.stringify(each));
      throw new Error(`${selector} shows ${shown}, not ${wanted}. ${page.url()} reads ${all}`, { cause });
    });
  }

  /** For a request whose answer the page does not show. */
  async waitForSuccessOf(pathname) {
    const { page, options } = driver();
    const hasSucceeded = (wanted) =>
      performance
        .getEntriesByType('resource')
        .some(
          ({ name, responseStatus }) => new URL(name).pathname === wanted && Math.floor(responseStatus / 100) === 2,
        );
    await page
      .waitForFunction(hasSucceeded, { timeout: options.waitForTimeout, polling: 50 }, pathname)
      .catch((cause) => {
        throw new Error(`No request for ${pathname} succeeded.`, { cause });
      });
  }

  /** The browser would refuse such a request, but a recording might still hold it. */
  seeNoRequestsOutside() {
    assert.deepEqual(this.#requestsOutside, []);
  }

  async seeClocksNear({ node, page }) {
    const clocks = [
      // A test's own `Date` is the recorded one.
      ['Node', performance.timeOrigin + performance.now(), node],
      ['The page', await driver().page.evaluate(() => Date.now()), page],
    ];
    for (const [name, now, time] of clocks)
      assert.ok(Math.abs(now - time) < 3_600_000, `${name} is at ${new Date(now)}, not ${new Date(time)}`);
  }
}
