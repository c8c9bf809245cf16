import { Mockiavelli } from 'mockiavelli';
import pptrMockServer from 'pptr-mock-server';
import { remote } from 'webdriverio';
import { attach } from '../dist/index.mjs';
import { chromeCapabilities, startChromedriver } from '../test/support/drivers.js';
import { interleave, printComparison } from './measure.js';
import { FLOOR, ITEM, ITEM_JSON, fulfilBare, routeItem, timeFetches } from './pages.js';

export default async function ({ app, pages }) {
  const url = `${app.url}/api/item`;
  const contenders = {};
  const add = async (name, driver, setUp) => {
    const page = await pages.open(driver, app.url);
    await setUp(page);
    contenders[name] = (work) => page.evaluate(timeFetches, work);
  };

  await add('ours', 'puppeteer', (page) => attach(page).mockRequest('GET', url, ITEM));
  await add('ours, 1,000 mocks', 'puppeteer', async (page) => {
    const mock = attach(page);
    // The one that answers is the oldest, so it is tried last.
    await mock.mockRequest('GET', url, ITEM);
    for (let n = 1; n < 1000; n++) await mock.mockRequest('GET', `${app.url}/api/other-${n}/:id`, 404);
  });
  await add(FLOOR, 'puppeteer', (page) => fulfilBare(page, () => ITEM_JSON));
  await add('pptr-mock-server', 'puppeteer', async (page) => {
    const server = await (pptrMockServer.default ?? pptrMockServer).init(page, {
      baseAppUrl: app.url,
      baseApiUrl: `${app.url}/api/`,
    });
    server.get('item', 200, { body: ITEM });
  });
  await add('Mockiavelli', 'puppeteer', async (page) =>
    (await Mockiavelli.setup(page)).mockGET('/api/item', { status: 200, body: ITEM }),
  );
  await add('Playwright `route`', 'playwright', routeItem);

  const browser = await remote({
    hostname: '127.0.0.1',
    port: await startChromedriver(),
    logLevel: 'silent',
    capabilities: structuredClone(chromeCapabilities),
  });
  try {
    await browser.url(app.url);
    (await browser.mock(`${url}*`)).respond(ITEM);
    contenders['WebdriverIO `browser.mock`'] = (work) => browser.execute(timeFetches, { ...work, total: 40 });
    for (const atOnce of [1, 20]) {
      // The query keeps equal requests from queueing behind each other at the browser's cache.
      const work = { url: `${url}?n={n}`, expected: ITEM_JSON, total: 200, atOnce };
      const runs = Object.entries(contenders).map(([name, run]) => [name, () => run(work)]);
      printComparison(
        `Mocked 1 kB fetches, ${atOnce} at a time`,
        'ms each',
        await interleave(Object.fromEntries(runs)),
        ['ours', 'ours, 1,000 mocks', FLOOR],
      );
    }
  } finally {
    await browser.deleteSession();
  }
}
