import { driverHelper, withoutCdpHelper } from '../support/drivers.js';
import { tempFolder } from '../support/files.js';
import { app, driver } from './support/world.js';

export const config = {
  tests: './*.scenarios.js',
  output: tempFolder(),
  timeout: 60,
  helpers: {
    ...(await driverHelper(driver, { url: app.url, restart: driver.startsWith('playwright') ? 'session' : false })),
    ...withoutCdpHelper(driver),
    MockRequest: { require: '../../dist/index.js', recordingsDir: tempFolder() },
    Page: { require: '../support/page-helper.js' },
  },
  plugins: { screenshot: { enabled: false }, screenshotOnFail: { enabled: false } },
};
