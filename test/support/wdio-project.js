import { chromeCapabilities, startChromedriver } from './drivers.js';

/** A WebdriverIO project whose service comes from `service`. With `STRAY` set, one test asks for that unrecorded URL. */
export async function wdioFiles(baseUrl, service) {
  return {
    'wdio.conf.js': `
      import MockRequestService from '${service}';
      export const config = {
        specs: ['./*.spec.js'],
        hostname: '127.0.0.1',
        port: ${await startChromedriver()},
        capabilities: [${JSON.stringify(chromeCapabilities)}],
        baseUrl: '${baseUrl}',
        logLevel: 'error',
        framework: 'mocha',
        mochaOpts: { timeout: 60_000 },
        services: [[MockRequestService, { autoStart: true }]],
      };`,
    'a.spec.js': `
      import assert from 'node:assert/strict';
      const get = (url) => browser.execute((address) => fetch(address).then((response) => response.text(), String), url);
      describe('Shop', () => {
        beforeEach(() => browser.url('/'));
        afterEach(function () { console.log('RESULT', this.currentTest.title, this.currentTest.state); });
        it('mocks', async () => {
          await browser.mockRequest('GET', '/data', 'mocked');
          assert.equal(await get('/data'), 'mocked');
          assert.equal((await browser.grabRequest('/data')).source, 'mock');
        });
        it('starts clean', async () => assert.equal(await get('/data'), 'live GET /data'));
        it('swallows', () => get(process.env.STRAY ?? '/data'));
        it('goes on after a reload', async () => {
          await browser.reloadSession();
          await browser.url('/');
          assert.equal(await get('/data'), 'live GET /data');
        });
      });`,
  };
}
