import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { writeReport } from '../../dist/session/write-report.js';
import { fakeBrowser } from '../support/fake-browser.js';
import { launch } from '../support/pages.js';
import { cli, passes } from '../support/run.js';

const { newPage } = await launch();
const MARKUP = '</script><img src=x onerror="window.hasRun=1"><!--';

async function open(file) {
  const page = await newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error));
  page.on('request', (request) => request.isNavigationRequest() || problems.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  return { page, problems };
}

test("a failed scenario's report shows who answered, each miss, and bodies on demand, as text and redacted", async () => {
  const { I, fetch, record, replay, session, root } = fakeBrowser({
    backend: () => ({ headers: { 'x-markup': MARKUP }, body: { token: 'pl4nted-token', note: MARKUP } }),
  });
  await record(() => fetch('/list?page=1'));
  const failing = async () => {
    await I.mockRequest('/mocked', MARKUP);
    await fetch('/list?page=1', { headers: { authorization: 'Bearer pl4nted-key' } });
    await fetch('/mocked');
    await fetch(`/list?page=${MARKUP}`);
  };
  await assert.rejects(replay(failing, { title: MARKUP }));
  const { page, problems } = await open(writeReport(session.scenario, root));
  const who = await page.$$eval('.who', (cells) =>
    cells.map(({ textContent }) => textContent.replace(/\/.*recording.har/, '…')),
  );
  assert.deepEqual(who, ['replay …, entry 1', 'mock /mocked', 'miss onUnmatched']);
  assert.match(
    await page.$eval('.why', ({ textContent }) => textContent),
    /closest {4}GET \/list\?page=1\n +query.page {2}recorded "1"/,
  );
  assert.equal(await page.$('.body'), null);
  await page.click('summary');
  assert.deepEqual(JSON.parse(await (await page.waitForSelector('.body')).evaluate(({ textContent }) => textContent)), {
    token: 'REDACTED_token_1',
    note: MARKUP,
  });
  assert.deepEqual(
    [await page.title(), await page.evaluate(() => [window.hasRun ?? 0, document.images.length]), problems],
    [MARKUP, [0, 0], []],
  );
  assert.doesNotMatch(await page.content(), /pl4nted/);
});

test('show --html gives the same page for a recording, and 2,000 requests can be filtered and opened', async () => {
  const { fetch, record, root } = fakeBrowser({ backend: ({ url }) => ({ body: `body of ${url}` }) });
  await record(() => Promise.all(Array.from({ length: 2000 }, (_, n) => fetch(`/items/${n}/end`))), { name: 'many' });
  await passes(cli(root, 'show', 'many', '--html', 'many.html'));
  const { page, problems } = await open(path.join(root, 'many.html'));
  await page.type('#filter', '/1999/');
  assert.equal(await page.$eval('#count', ({ textContent }) => textContent), '1 of 2000');
  await page.click('.row:not([hidden]) summary');
  assert.match(await (await page.waitForSelector('.body')).evaluate(({ textContent }) => textContent), /items\/1999/);
  assert.deepEqual(problems, []);
});
