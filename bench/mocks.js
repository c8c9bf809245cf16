import { Mockiavelli } from 'mockiavelli';
import pptrMockServer from 'pptr-mock-server';
import { remote } from 'webdriverio';
import { attach } from '../dist/index.mjs';
import { chromeCapabilities, startChromedriver } from '../test/support/drivers.js';
import { interleave, printComparison } from './measure.js';
import { interceptBare, timeFetches } from './pages.js';

const DATA = { text: 'x'.repeat(1013) };
const BODY = JSON.stringify(DATA);

export default async function ({ app, pages }) {
  const url = `${app.url}/api/item`;
  const contenders = {};
  const add = async (name, driver, setUp) => {
    const page = await pages.open(driver, app.url);
    await setUp(page);
    contenders[name] = (work) => page.evaluate(timeFetches, work);
  };
  const responseHeaders = [{ name: 'content-type', value: 'application/json' }];

  await add('ours', 'puppeteer', (page) => attach(page).mockRequest('GET', url, DATA));
  await add('ours, 1,000 mocks', 'puppeteer', async (page) => {
    const mock = attach(page);
    // The one that answers is the oldest, so it is tried last.
    await mock.mockRequest('GET', url, DATA);
    for (let n = 1; n < 1000; n++) await mock.mockRequest('GET', `${app.url}/api/other-${n}/:id`, 404);
  });
  await add('bare `Fetch.fulfillRequest`', 'puppeteer', async (page) => {
    await interceptBare(page, 'Fetch.fulfillRequest', { responseCode: 200, responseHeaders, body: btoa(BODY) });
  });
  await add('pptr-mock-server', 'puppeteer', async (page) => {
    const server = await (pptrMockServer.default ?? pptrMockServer).init(page, {
      baseAppUrl: app.url,
      baseApiUrl: `${app.url}/api/`,
    });
    server.get('item', 200, { body: DATA });
  });
  await add('Mockiavelli', 'puppeteer', async (page) =>
    (await Mockiavelli.setup(page)).mockGET('/api/item', { status: 200, body: DATA }),
  );
  await add('Playwright `route`', 'playwright', (page) =>
    page.route('**/api/item*', (route) => route.fulfill({ contentType: 'application/json', body: BODY })),
  );

  const browser = await remote({
    hostname: '127.0.0.1',
    port: await startChromedriver(),
    logLevel: 'silent',
    capabilities: structuredClone(chromeCapabilities),
  });
  try {
    await browser.url(app.url);
    (await browser.mock(`${url}*`)).respond(DATA);
    contenders['WebdriverIO `browser.mock`'] = (work) => browser.execute(timeFetches, { ...work, total: 40 });
    for (const atOnce of [1, 20]) {
      // The query keeps equal requests from queueing behind each other at the browser's cache.
      const work = { url: `${url}?n={n}`, expected: BODY, total: 200, atOnce };
      const runs = Object.entries(contenders).map(([name, run]) => [name, () => run(work)]);
      printComparison(
        `Mocked 1 kB fetches, ${atOnce} at a time`,
        'ms each',
        await interleave(Object.fromEntries(runs)),
        ['ours', 'ours, 1,000 mocks'],
      );
    }
  } finally {
    await browser.deleteSession();
  }
}
