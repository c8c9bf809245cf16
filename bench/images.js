import assert from 'node:assert/strict';
import { attach } from '../dist/index.mjs';
import { html } from '../test/support/server.js';
import { interleave, printComparison } from './measure.js';
import { interceptBare } from './pages.js';

const PIXEL = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64');

export default async function ({ app, pages }) {
  app.on('/image', { headers: { 'content-type': 'image/gif', 'cache-control': 'no-store' }, body: PIXEL });
  app.on('/gallery', html(Array.from({ length: 300 }, (_, n) => `<img src="/image?${n}">`).join('')));
  const setUps = {
    ours: (page) => attach(page).mockRequest('/api/*', 200),
    'bare interception': (page) => interceptBare(page, 'Fetch.continueRequest'),
    'ours, stopped': async (page) => {
      const mock = attach(page);
      await mock.mockRequest('/api/*', 200);
      await mock.stopMocking();
    },
    'no interception': () => {},
  };
  // BASELINE names the index.mjs of another build, to compare with.
  const baseline = process.env.BASELINE && (await import(process.env.BASELINE));
  if (baseline) setUps['the other build'] = (page) => baseline.attach(page).mockRequest('/api/*', 200);
  const contenders = {};
  for (const [name, setUp] of Object.entries(setUps)) {
    const page = await pages.open('puppeteer', app.url);
    await setUp(page);
    contenders[name] = async () => {
      app.hits = [];
      const start = performance.now();
      await page.goto(`${app.url}/gallery`);
      const time = performance.now() - start;
      assert.deepEqual(
        [
          await page.$$eval('img', (all) => all.filter((image) => image.naturalWidth).length),
          app.hitsOn('/image').length,
        ],
        [300, 300],
      );
      return time;
    };
  }
  printComparison('A page of 300 unmocked images', 'ms', await interleave(contenders), ['ours', 'ours, stopped']);
}
