import { spawn } from 'node:child_process';
import { CHROME_ARGS, findProgram } from '../../scripts/browsers.mjs';
import { freePort } from './server.js';

export const chromeLaunch = { executablePath: findProgram('CHROME_BIN'), args: CHROME_ARGS };

export const chromeCapabilities = {
  browserName: 'chrome',
  'goog:chromeOptions': { binary: chromeLaunch.executablePath, args: ['--headless', ...CHROME_ARGS] },
};

export async function startChromedriver() {
  const port = await freePort();
  const child = spawn(findProgram('CHROMEDRIVER_BIN'), [`--port=${port}`], { stdio: ['ignore', 'pipe', 'ignore'] });
  process.on('exit', () => child.kill());
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => String(text).includes('successfully') && resolve());
    child.on('error', reject).on('exit', () => reject(new Error('chromedriver ended before it was ready')));
  });
  child.unref();
  child.stdout.unref();
  return port;
}

/** CodeceptJS's `helpers` entry for a driver. `playwright-route` and `webdriver-bidi` also need `WithoutCdp`. */
export async function driverHelper(driver, options) {
  const shared = { waitForAction: 0, waitForTimeout: 10_000, ...options };
  if (driver === 'puppeteer') return { Puppeteer: { chrome: chromeLaunch, ...shared } };
  if (driver === 'firefox') {
    const firefox = { browser: 'firefox', executablePath: findProgram('FIREFOX_BIN') };
    return { Puppeteer: { browser: 'firefox', firefox, ...shared } };
  }
  if (driver.startsWith('playwright'))
    return { Playwright: { browser: 'chromium', chromium: chromeLaunch, ...shared } };
  const connection = { host: '127.0.0.1', port: await startChromedriver(), path: '/', logLevel: 'silent' };
  return {
    WebDriver: {
      browser: 'chrome',
      desiredCapabilities: structuredClone(chromeCapabilities),
      ...connection,
      ...shared,
    },
  };
}

export function withoutCdpHelper(driver) {
  const isHidden = driver === 'playwright-route' || driver === 'webdriver-bidi';
  return isHidden ? { WithoutCdp: { require: new URL('without-cdp.js', import.meta.url).pathname } } : {};
}
