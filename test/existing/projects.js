import { cpSync } from 'node:fs';
import path from 'node:path';
import { chromeCapabilities, chromeLaunch, startChromedriver } from '../support/drivers.js';
import { ROOT } from '../support/files.js';
import { project, run } from '../support/run.js';
import { ADMIN } from './shop.js';

/* Each config is the only file that knows of this package. With LIVE set it is as it was before. */
const OPTIONS = JSON.stringify({ mode: 'replay', autoStart: true, defaults: 2 });
const RESET = `await (await import('./helpers.js')).api.post('/reset')`;
const bin = (name) => path.join(ROOT, 'node_modules', name);

function suite(name, shop, configs, argumentsFor) {
  const folder = project(configs);
  for (const each of ['shared', name])
    cpSync(path.join(import.meta.dirname, 'suites', each), folder, { recursive: true });
  const env = { API_URL: shop.api.url, ADMIN_PASSWORD: ADMIN.password };
  /** `how` has `only`, a title to look for, `workers`, and `shard`, as in `1/2`. */
  return {
    folder,
    run: (more, how = {}) => run(process.execPath, argumentsFor(how), { cwd: folder, env: { ...env, ...more } }),
  };
}

const flags = (all) => Object.entries(all).flatMap(([flag, value]) => (value ? `--${flag}=${value}` : []));

export const SUITES = {
  CodeceptJS(shop) {
    const factories = { project: { uri: '/projects', factory: 'FACTORY' } };
    const helpers = {
      Puppeteer: { url: shop.app.url, chrome: chromeLaunch, restart: false, waitForAction: 0, waitForTimeout: 10_000 },
      REST: { endpoint: shop.api.url },
      GraphQL: { endpoint: `${shop.api.url}/graphql` },
      ApiDataFactory: { endpoint: shop.api.url, factories },
    };
    const config = `export const config = {
      tests: './*_test.js',
      output: './output',
      noGlobals: false,
      plugins: { screenshot: { enabled: false } },
      async bootstrap() { ${RESET}; },
      async teardown() { ${RESET}; },
      helpers: {
        ...(!process.env.LIVE && { MockRequest: { require: '${ROOT}/dist/index.js', ...${OPTIONS} } }),
        ...${JSON.stringify(helpers).replace('"FACTORY"', "import.meta.dirname + '/project-factory.js'")},
      },
    };`;
    return suite('codeceptjs', shop, { 'codecept.conf.js': config }, ({ only, workers, shard }) => [
      bin('codeceptjs/bin/codecept.js'),
      ...(workers ? ['run-workers', workers] : ['run']),
      ...flags({ grep: only, shard }),
    ]);
  },

  async WebdriverIO(shop) {
    const config = {
      specs: ['./*.spec.js'],
      hostname: '127.0.0.1',
      port: await startChromedriver(),
      capabilities: [chromeCapabilities],
      baseUrl: shop.app.url,
      logLevel: 'error',
      waitforTimeout: 10_000,
      mochaOpts: { timeout: 60_000 },
    };
    const file = `import Service from '${ROOT}/dist/wdio.js';
      export const config = {
        ...${JSON.stringify(config)},
        async onPrepare() { ${RESET}; },
        async before() { ${RESET}; },
        services: process.env.LIVE ? [] : [[Service, { ...${OPTIONS}, origins: { api: process.env.API_URL } }]],
      };`;
    return suite('wdio', shop, { 'wdio.conf.js': file }, ({ only, workers = 1, shard }) => [
      bin('@wdio/cli/bin/wdio.js'),
      'run',
      'wdio.conf.js',
      ...flags({ 'mochaOpts.grep': only, maxInstances: workers, shard }),
    ]);
  },

  'Playwright Test'(shop) {
    const config = {
      use: { baseURL: shop.app.url, launchOptions: chromeLaunch },
      expect: { timeout: 10_000 },
      reporter: 'line',
      fullyParallel: true,
      globalSetup: './global-setup.js',
      projects: [
        { name: 'setup', testMatch: '*.setup.js' },
        { name: 'en', use: { locale: 'en' }, dependencies: ['setup'] },
        { name: 'de', use: { locale: 'de' }, testMatch: 'everywhere.spec.js' },
      ],
    };
    const file = `import { defineConfig } from '@playwright/test';
      const config = defineConfig(${JSON.stringify(config)});
      const { withMocks } = process.env.LIVE ? {} : await import('${ROOT}/dist/playwright.js');
      export default withMocks?.(config, { ...${OPTIONS}, origins: { api: process.env.API_URL } }) ?? config;`;
    return suite('playwright', shop, { 'playwright.config.js': file }, ({ only, workers = 1, shard }) => [
      bin('@playwright/test/cli.js'),
      'test',
      ...flags({ grep: only, workers, shard }),
    ]);
  },
};
