import { chromium } from 'playwright';
import puppeteer from 'puppeteer';
import { chromeLaunch } from '../test/support/drivers.js';

/** Each contender gets a browser of its own, so that none intercepts for another. */
export class Pages {
  #browsers = [];

  async open(driver, url) {
    const browser = await (driver === 'playwright' ? chromium : puppeteer).launch(chromeLaunch);
    this.#browsers.push(browser);
    const page = driver === 'playwright' ? await browser.newPage() : (await browser.pages())[0];
    await page.goto(url);
    return page;
  }

  close() {
    return Promise.all(this.#browsers.splice(0).map((browser) => browser.close()));
  }
}

/** The floor: the browser target's Fetch domain and nothing else. */
export async function interceptBare(page, command, paramsFor = () => ({})) {
  const session = await page.browser().target().createCDPSession();
  session.on('Fetch.requestPaused', ({ requestId, request }) => {
    const params = paramsFor(request);
    session.send(params ? command : 'Fetch.continueRequest', { requestId, ...params }).catch(() => {});
  });
  await session.send('Fetch.enable');
  await page.reload();
}

export async function readBare(page) {
  const session = await page.browser().target().createCDPSession();
  session.on('Fetch.requestPaused', async ({ requestId, responseStatusCode }) => {
    if (!responseStatusCode)
      return session.send('Fetch.continueRequest', { requestId, interceptResponse: true }).catch(() => {});
    await session.send('Fetch.getResponseBody', { requestId }).catch(() => {});
    await session.send('Fetch.continueResponse', { requestId }).catch(() => {});
  });
  await session.send('Fetch.enable');
  await page.reload();
}

export const FLOOR = 'bare `Fetch.fulfillRequest`';

export function fulfilBare(page, jsonFor) {
  const responseHeaders = [{ name: 'content-type', value: 'application/json' }];
  return interceptBare(page, 'Fetch.fulfillRequest', ({ url }) => {
    const json = jsonFor(url);
    return json && { responseCode: 200, responseHeaders, body: btoa(json) };
  });
}

/** 1 kB as JSON. */
export const ITEM = { text: 'x'.repeat(1013) };
export const ITEM_JSON = JSON.stringify(ITEM);

export function routeItem(page) {
  return page.route('**/api/item*', (route) => route.fulfill({ contentType: 'application/json', body: ITEM_JSON }));
}

/** Runs in the page. Milliseconds for each fetch; every answer is checked. `{n}` stands for the fetch's number. */
export async function timeFetches({ url, expected, total, atOnce }) {
  const fetchOne = async (n) => {
    const text = await (await fetch(url.replace('{n}', n))).text();
    if (text !== expected.replace('{n}', n)) throw new Error(`Wrong answer: ${text.slice(0, 80)}`);
  };
  const start = performance.now();
  for (let done = 0; done < total; done += atOnce)
    await Promise.all(Array.from({ length: atOnce }, (_, n) => fetchOne(done + n)));
  return (performance.now() - start) / total;
}
