import assert from 'node:assert/strict';
import path from 'node:path';
import { Mockiavelli } from 'mockiavelli';
import pptrMockServer from 'pptr-mock-server';
import { attach } from '../dist/index.mjs';
import { harFilesIn, readLog, tempFolder } from '../test/support/files.js';
import { interleave, printComparison } from './measure.js';
import { FLOOR, ITEM, ITEM_JSON, fulfilBare, readBare, routeItem, timeFetches } from './pages.js';

const BARE_READ = 'bare interception that reads the body';

/** A scenario's first calls: mocking starts anew and the page loads anew for each round. */
export default async function ({ app, pages }) {
  app.on('/api/item', { body: ITEM });
  const url = `${app.url}/api/item`;
  const work = (total) => ({ url: `${url}?n={n}`, expected: ITEM_JSON, total, atOnce: 1 });

  async function contender(driver, setUp, run) {
    const page = await pages.open(driver, app.url);
    await setUp?.(page);
    return () => run(page);
  }
  const first40 = async (page) => (await page.reload(), page.evaluate(timeFetches, work(40)));
  const ours = (declare, run) =>
    contender('puppeteer', undefined, async (page) => {
      const mock = attach(page, { defaults: 2 });
      await declare(mock);
      return run(page).finally(() => mock.stopMocking());
    });
  const compare = async (title, unit, contenders) =>
    printComparison(title, unit, await interleave(contenders), ['ours']);

  const pptrServer = (page) =>
    (pptrMockServer.default ?? pptrMockServer).init(page, { baseAppUrl: app.url, baseApiUrl: `${app.url}/api/` });
  await compare("A scenario's first 40 mocked calls", 'ms each', {
    ours: await ours((mock) => mock.mockRequest('GET', url, ITEM), first40),
    [FLOOR]: await contender(
      'puppeteer',
      (page) => fulfilBare(page, (each) => (each.includes('/api/') ? ITEM_JSON : undefined)),
      first40,
    ),
    'pptr-mock-server': await contender(
      'puppeteer',
      async (page) => (await pptrServer(page)).get('item', 200, { body: ITEM }),
      first40,
    ),
    Mockiavelli: await contender(
      'puppeteer',
      async (page) => (await Mockiavelli.setup(page)).mockGET('/api/item', { status: 200, body: ITEM }),
      first40,
    ),
    'Playwright `route`': await contender('playwright', routeItem, first40),
  });
  await pages.close();

  await compare('Its first 40 live calls', 'ms each', {
    ours: await ours((mock) => mock.startMocking(), first40),
    [BARE_READ]: await contender('puppeteer', readBare, first40),
  });

  const timed = async (act) => {
    const start = performance.now();
    await act();
    return performance.now() - start;
  };
  const upload = (page) =>
    timed(async () => {
      await page.evaluate(() =>
        fetch('/api/item', { method: 'POST', body: new Uint8Array(10 * 2 ** 20) }).then((response) => response.text()),
      );
      assert.equal(app.hits.splice(0).at(-1).body.length, 10 * 2 ** 20);
    });
  await compare('A live 10 MB upload', 'ms', {
    ours: await ours((mock) => mock.startMocking(), upload),
    [BARE_READ]: await contender('puppeteer', readBare, upload),
    'mocking off': await contender('puppeteer', undefined, upload),
  });
  await pages.close();

  await compare('Recording 200 calls and saving', 'ms', {
    ours: await contender('puppeteer', undefined, async (page) => {
      const recordingsDir = tempFolder();
      const mock = attach(page, { mode: 'record', recordingsDir, defaults: 2 });
      await mock.startMocking();
      const time = await timed(() => page.evaluate(timeFetches, work(200)).then(() => mock.stopMocking()));
      assert.equal(readLog(harFilesIn(recordingsDir)[0]).entries.length, 200);
      return time;
    }),
    [BARE_READ]: await contender('puppeteer', readBare, (page) => timed(() => page.evaluate(timeFetches, work(200)))),
    "Playwright's HAR recording": await contender('playwright', undefined, async (first) => {
      const file = path.join(tempFolder(), 'a.har');
      const context = await first
        .context()
        .browser()
        .newContext({ recordHar: { path: file, urlFilter: '**/api/**' } });
      const page = await context.newPage();
      await page.goto(app.url);
      const time = await timed(() => page.evaluate(timeFetches, work(200)).then(() => context.close()));
      assert.equal(readLog(file).entries.length, 200);
      return time;
    }),
  });
}
