// Makes docs/report.png: the traffic report of a sample scenario whose order has changed since it was recorded.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import puppeteer from 'puppeteer';
import { startApi, startSite } from '../test/app/index.js';
import { chromeLaunch } from '../test/support/drivers.js';
import { ROOT } from '../test/support/files.js';
import { codeceptProject } from '../test/support/run.js';

const api = await startApi(4174);
const site = await startSite(api.url, 4173);
const scenario = `Feature('Shop');
Scenario('orders a tea', ({ I }) => {
  I.startMocking('order');
  I.mockResponse('GET */teas', { status: 503, delay: 120 }, { times: 1 });
  I.modifyResponse('GET */teas', ({ status, body }) => (status === 200 && process.env.CHANGED ? { body: body.slice(1) } : {}));
  I.amOnPage('/');
  I.waitForText('Assam');
  I.fillField('Name', 'Ada');
  I.fillField('Password', 'oolong-42');
  I.click('Sign in');
  I.waitForText('Hello');
  I.click('Order');
  I.seeRequest('*/orders');
});`;
const { run, folder } = codeceptProject({ url: site.url, files: { 'shop_test.js': scenario } });
await run(['run'], { MOCK_MODE: 'record' });
await run(['run'], { MOCK_MODE: 'replay', CHANGED: '1' });
const report = readdirSync(path.join(folder, 'output')).find((name) => name.endsWith('.traffic.html'));

const browser = await puppeteer.launch({ ...chromeLaunch, defaultViewport: { width: 1180, height: 400 } });
const page = await browser.newPage();
await page.goto(pathToFileURL(path.join(folder, 'output', report)).href);
await page.evaluate('scrollTo(0, 0)');
await page.screenshot({ path: path.join(ROOT, 'docs/report.png'), fullPage: true });
await browser.close();
site.stop();
api.stop();
