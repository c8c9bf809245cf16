import { attach } from '../dist/index.mjs';
import { interleave, median, printTable } from './measure.js';
import { FLOOR, ITEM, ITEM_JSON, fulfilBare, routeItem, timeFetches } from './pages.js';

const TOTAL = 500;

/** Where a mocked fetch's time goes: processor time in the browser's processes, and in Node. */
export default async function ({ app, pages }) {
  const setUps = {
    ours: ['puppeteer', (page) => attach(page).mockRequest('/api/item', ITEM)],
    [FLOOR]: ['puppeteer', (page) => fulfilBare(page, () => ITEM_JSON)],
    'Playwright `route`': ['playwright', routeItem],
  };
  const work = { url: '/api/item?n={n}', expected: ITEM_JSON, total: TOTAL, atOnce: 1 };
  const contenders = {};
  for (const [name, [driver, setUp]] of Object.entries(setUps)) {
    const page = await pages.open(driver, app.url);
    await setUp(page);
    const session = await (driver === 'playwright'
      ? page.context().browser().newBrowserCDPSession()
      : page.browser().target().createCDPSession());
    contenders[name] = async () => {
      const before = await processorTimes(session);
      const elapsed = await page.evaluate(timeFetches, work);
      const after = await processorTimes(session);
      return [elapsed, ...after.map((time, index) => (time - before[index]) / TOTAL)];
    };
  }
  const rows = Object.entries(await interleave(contenders)).map(([name, samples]) => [
    name,
    ...samples[0].map((_, column) => median(samples.map((sample) => sample[column])).toFixed(2)),
  ]);
  printTable('Milliseconds for each mocked fetch', [['', 'elapsed', 'CPU, browser', 'CPU, Node'], ...rows]);
}

async function processorTimes(session) {
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  const { user, system } = process.cpuUsage();
  return [processInfo.reduce((sum, { cpuTime }) => sum + cpuTime * 1000, 0), (user + system) / 1000];
}
