import { after } from 'node:test';
import { findProgram } from '../../scripts/browsers.mjs';
import { chromeCapabilities, chromeLaunch, startChromedriver } from './drivers.js';

/** A browser for a file's tests, and a way to open a page in a context of its own. */
export async function launch(driver = 'puppeteer', options = {}) {
  if (driver === 'playwright') {
    const browser = await (await import('playwright')).chromium.launch(chromeLaunch);
    after(() => browser.close());
    return { browser, newPage: async () => (await browser.newContext()).newPage() };
  }
  const settings =
    driver === 'firefox' ? { browser: 'firefox', executablePath: findProgram('FIREFOX_BIN') } : chromeLaunch;
  const browser = await (await import('puppeteer')).launch({ ...settings, ...options });
  after(() => browser.close());
  return { browser, newPage: async () => (await browser.createBrowserContext()).newPage() };
}

export async function launchWebdriver() {
  const connection = { hostname: '127.0.0.1', port: await startChromedriver(), logLevel: 'silent' };
  const browser = await (
    await import('webdriverio')
  ).remote({ ...connection, capabilities: structuredClone(chromeCapabilities) });
  after(() => browser.deleteSession());
  return browser;
}

/** Resolves with the body's text, or the error's name. */
export function fetchIn(page, url) {
  return page.evaluate(
    (address) =>
      fetch(address)
        .then((response) => response.text())
        .catch((error) => error.name),
    url,
  );
}
