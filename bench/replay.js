import assert from 'node:assert/strict';
import { attach } from '../dist/index.mjs';
import { harFilesIn, tempFolder } from '../test/support/files.js';
import { ROUNDS, interleave, printComparison } from './measure.js';
import { FLOOR, fulfilBare, timeFetches } from './pages.js';

export default async function ({ app, pages }) {
  const expected = `{"n":{n},"text":"${'x'.repeat(1000)}"}`;
  const answerTo = (url) => expected.replace('{n}', url.split('=')[1]);
  app.on('/entry', ({ url }) => ({ headers: { 'content-type': 'application/json' }, body: answerTo(url) }));
  const [ours, theirs] = [await pages.open('puppeteer', app.url), await pages.open('playwright', app.url)];
  const floor = await pages.open('puppeteer', app.url);
  await fulfilBare(floor, answerTo);
  const recordingsDir = tempFolder();
  const mock = attach(ours, { recordingsDir });
  const work = { url: '/entry?n={n}', expected, total: 1000 };
  await mock.startMocking('replay', { mode: 'record' });
  await ours.evaluate(timeFetches, { ...work, atOnce: 20 });
  await mock.stopMocking();
  app.hits = [];

  for (const atOnce of [1, 20]) {
    const timed = (open, page, close) => async () => {
      const start = performance.now();
      await open();
      await page.evaluate(timeFetches, { ...work, atOnce });
      await close();
      return (performance.now() - start) / work.total;
    };
    const contenders = {
      ours: timed(() => mock.startMocking('replay', { mode: 'replay' }), ours, mock.stopMocking),
      [FLOOR]: () => floor.evaluate(timeFetches, { ...work, atOnce }),
      'Playwright `routeFromHAR`': timed(
        () => theirs.routeFromHAR(harFilesIn(recordingsDir)[0]),
        theirs,
        () => theirs.unrouteAll(),
      ),
    };
    printComparison(
      `Replay of 1,000 entries, ${atOnce} at a time, loading included`,
      'ms each',
      await interleave(contenders, Math.ceil(ROUNDS / 2)),
      ['ours', FLOOR],
    );
  }
  assert.deepEqual(app.hits, []);
}
