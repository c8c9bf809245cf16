// Runs in a process of its own, so that only the work's memory is counted.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import puppeteer from 'puppeteer';
import { attach } from '../dist/index.mjs';
import { chromeLaunch } from '../test/support/drivers.js';
import { tempFolder } from '../test/support/files.js';

const MB = 1024 * 1024;
const [url, work, mode, place, expectedDigest] = process.argv.slice(2);
const browser = await puppeteer.launch(chromeLaunch);
const page = await browser.newPage();
await page.goto(url);
const mock = attach(page, { recordingsDir: tempFolder() });

function heap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / MB;
}

/** maxRSS would count the parent's memory from before the fork. */
function peak() {
  const kilobytes =
    process.platform === 'linux'
      ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
      : process.resourceUsage().maxRSS;
  return kilobytes / 1024;
}

async function cycles() {
  const connection = (await page.createCDPSession()).connection();
  let sessions = 0;
  connection.on('sessionattached', () => sessions++).on('sessiondetached', () => sessions--);
  const cycle = async (n) => {
    await mock.startMocking(`cycle ${n}`);
    await mock.mockRequest('/a', String(n));
    assert.equal(await page.evaluate(() => fetch('/a').then((response) => response.text())), String(n));
    await mock.stopMocking();
  };
  await cycle(0);
  const before = heap();
  for (let n = 1; n <= 1000; n++) await cycle(n);
  return `heap grew by ${(heap() - before).toFixed(1)} MB; ${sessions} CDP sessions left`;
}

async function large() {
  const before = peak();
  if (mode === 'bare') await fulfilBare(readFileSync(place));
  else await mock.startMocking('large', { mode, recordingsDir: place });
  const digest = await page.evaluate(async () => {
    const bytes = await (await fetch('/large')).arrayBuffer();
    return btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest('SHA-1', bytes))));
  });
  await mock.stopMocking();
  assert.equal(digest, expectedDigest);
  return `peak ${peak().toFixed(0)} MB (${(peak() / 50).toFixed(1)} ×), of which ${before.toFixed(0)} MB were there before`;
}

async function fulfilBare(body) {
  const session = await page.createCDPSession();
  session.on('Fetch.requestPaused', ({ requestId }) =>
    session.send('Fetch.fulfillRequest', { requestId, responseCode: 200, body: body.toString('base64') }),
  );
  await session.send('Fetch.enable', { patterns: [{ urlPattern: '*/large' }] });
}

console.log(await { cycles, large }[work]());
await browser.close();
