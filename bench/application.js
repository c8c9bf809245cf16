import assert from 'node:assert/strict';
import { attach } from '../dist/index.mjs';
import { tempFolder } from '../test/support/files.js';
import { interleave, printComparison } from './measure.js';
import { FLOOR, interceptBare } from './pages.js';
import { shopAnswers, timeShop } from './shop.js';

const KINDS = {
  'replay of its API': {},
  'replay of all of it': { resourceTypes: 'all' },
};

/** A whole application of several pages, from its server on loopback and in replay. */
export default async function ({ app, pages }) {
  const answers = shopAnswers();
  for (const [path, answer] of Object.entries(answers)) app.on(path, answer);
  const [live, floor] = [await pages.open('puppeteer', app.url), await pages.open('puppeteer', app.url)];
  await interceptBare(floor, 'Fetch.fulfillRequest', ({ url }) => {
    const { headers, body } = answers[new URL(url).pathname] ?? {};
    const responseHeaders = Object.entries(headers ?? {}).map(([name, value]) => ({ name, value }));
    return body && { responseCode: 200, responseHeaders, body: btoa(body) };
  });
  const contenders = { 'live, mocking off': () => timeShop(live, app.url), [FLOOR]: () => timeShop(floor, app.url) };

  for (const [kind, options] of Object.entries(KINDS)) {
    const page = await pages.open('puppeteer', app.url);
    const mock = attach(page, { defaults: 2, recordingsDir: tempFolder(), ...options });
    const run = async (mode) => {
      await mock.startMocking('shop', { mode });
      app.hits = [];
      const time = await timeShop(page, app.url);
      await mock.stopMocking();
      return time;
    };
    await run('record');
    contenders[kind] = async () => {
      const time = await run('replay');
      assert.deepEqual(
        app.hits.filter(({ path }) => options.resourceTypes || path.startsWith('/api/')),
        [],
      );
      return time;
    };
  }
  printComparison('A page of an application, with 20 requests', 'ms each', await interleave(contenders), [
    ...Object.keys(KINDS),
    FLOOR,
  ]);
}
