import { CHROME_ARGS, findProgram } from './scripts/browsers.mjs';
import { startApi, startSite } from './test/app/index.js';

// With SITE_URL and API_URL set, someone else runs the sample shop. Otherwise it is started here: its API only to record.
const isStartedHere = !process.env.SITE_URL;
const site = (process.env.SITE_URL ??= 'http://127.0.0.1:4173');
const api = (process.env.API_URL ??= 'http://127.0.0.1:4174');
const servers: { stop(): void }[] = [];

export const config: CodeceptJS.MainConfig = {
  name: 'examples',
  tests: './examples/*_test.js',
  output: process.env.OUTPUT_DIR ?? './output',
  noGlobals: true,
  helpers: {
    Puppeteer: {
      url: site,
      restart: false,
      waitForTimeout: 10_000,
      chrome: { executablePath: findProgram('CHROME_BIN'), args: CHROME_ARGS },
    },
    MockRequest: {
      require: './dist/index.js',
      mode: 'replay',
      autoStart: true,
      defaults: 2,
      origins: { api },
      openapi: 'examples/openapi.yaml',
      recordingsDir: process.env.RECORDINGS_DIR,
    },
  },
  async bootstrap() {
    if (!isStartedHere) return;
    servers.push(await startSite(api, 4173));
    if (/record|passthrough/i.test(process.env.MOCK_MODE ?? '')) servers.push(await startApi(4174));
  },
  async teardown() {
    for (const server of servers) server.stop();
  },
};
