import path from 'node:path';
import { chromeCapabilities, chromeLaunch, startChromedriver } from './drivers.js';
import { ROOT } from './files.js';
import { codeceptProject, project, run } from './run.js';

/*
 * One suite, written for each runner. Each has a hook for the whole suite, a hook for each test, two rows with secrets,
 * two tests with one title, a tagged test and a skipped one. `/data` answers with its count, so a mix-up shows.
 * The tagged test obeys STRAY (a call that is not recorded), FAILS and FLAKY, which fails its first attempt and
 * turns the runner's retries on.
 */
const LOAD = `(url) => fetch(url).then((response) => response.text(), String)`;
const SHARED = `
  import { appendFileSync, existsSync } from 'node:fs';
  const say = (label, answer) => appendFileSync('seen.log', label + ' ' + answer + '\\n');
  const last = async (get) => {
    if (process.env.FLAKY && !existsSync('tried')) {
      appendFileSync('tried', '');
      await get('/data');
      await get('/first-attempt');
      throw new Error('Fails once.');
    }
    say('tagged', await get('/data'));
    if (process.env.STRAY) await get('/stray');
    if (process.env.FAILS) throw new Error('Fails on purpose.');
  };`;
const ROWS = [{ password: 'row-secret-1' }, { password: 'row-secret-2' }];
const TAG = `(process.env.TAG ?? '')`;
const FEATURE = `Feature: Shop
  Scenario Outline: logs in
    Then "row" loads with "<password>"
    Examples:
      | password |
      | row-secret-1 |
      | row-secret-2 |
  Scenario: twin
    Then "twin" loads with ""
  Scenario: twin
    Then "twin" loads with ""
  @smoke
  Scenario: tagged
    Then the last loads
`;
const bin = (name) => path.join(ROOT, 'node_modules', name);

function codecept(url, files, config, command = ['run']) {
  const { folder, run: start } = codeceptProject({ url, options: { autoStart: true }, config, files });
  return { folder, run: (env, only) => start([...command, ...(only ? ['--grep', only] : [])], env) };
}

// A screenshot leaves a timer that holds the process for five seconds, so only the first project takes any.
const plugins = (screenshot) =>
  `retry: process.env.FLAKY && { Scenario: 1 },
  plugins: { retryFailedStep: { enabled: true }, screenshot: { enabled: ${screenshot} } },`;
const CODECEPT_TEST = `${SHARED}
  Feature('Shop' + ${TAG});
  BeforeSuite(async ({ I }) => { await I.amOnPage('/'); await I.fetchText('/suite-hook'); });
  Before(async ({ I }) => { await I.amOnPage('/'); await I.fetchText('/each-hook'); });
  Data(${JSON.stringify(ROWS)}).Scenario('logs in', async ({ I }) => say('row', await I.fetchText('/data')));
  for (const tag of [' @a', ' @b']) Scenario('twin' + tag, async ({ I }) => say('twin', await I.fetchText('/data')));
  Scenario('tagged' + ${TAG}, ({ I }) => last((url) => I.fetchText(url)));
  xScenario('skipped');`;

async function wdio(url, framework, files) {
  const config = {
    specs: [framework === 'cucumber' ? './*.feature' : './*.spec.js'],
    hostname: '127.0.0.1',
    port: await startChromedriver(),
    capabilities: [chromeCapabilities],
    baseUrl: url,
    logLevel: 'error',
    framework,
    mochaOpts: { timeout: 60_000 },
    cucumberOpts: { require: ['./steps.js'], timeout: 60_000 },
  };
  const folder = project({
    ...files,
    'wdio.conf.js': `import Service from '${ROOT}/dist/wdio.js';
      export const config = { ...${JSON.stringify(config)}, services: [[Service, { autoStart: true }]] };`,
  });
  const filter = { mocha: '--mochaOpts.grep', jasmine: '--jasmineOpts.grep', cucumber: '--cucumberOpts.name' }[
    framework
  ];
  const retries = { mocha: '--mochaOpts.retries', jasmine: '--specFileRetries', cucumber: '--cucumberOpts.retry' }[
    framework
  ];
  const args = (env, only) => [
    bin('@wdio/cli/bin/wdio.js'),
    'run',
    'wdio.conf.js',
    ...(only ? [`${filter}=${only}`] : []),
    ...(env.FLAKY ? [`${retries}=1`] : []),
  ];
  return { folder, run: (env, only) => run(process.execPath, args(env, only), { cwd: folder, env }) };
}

const WDIO_GET = `${SHARED} const get = (url) => browser.execute(${LOAD}, url);`;
const wdioSpec = (beforeAll) => `${WDIO_GET}
  beforeEach(async () => { await browser.url('/'); await get('/each-hook'); });
  describe('Shop' + ${TAG}, () => {
    ${beforeAll}(async () => { await browser.url('/'); await get('/suite-hook'); });
    for (const row of ${JSON.stringify(ROWS)}) it('logs in ' + JSON.stringify(row), async () => say('row', await get('/data')));
    for (let time = 0; time < 2; time++) it('twin', async () => say('twin', await get('/data')));
    it('tagged' + ${TAG}, () => last(get));
    xit('skipped', () => {});
  });`;

/** Each resolves with the project's `folder`, and with `run(env, only)`, where `only` picks tests by their title. */
export const RUNNERS = {
  CodeceptJS: (url) => codecept(url, { 'a_test.js': CODECEPT_TEST }, plugins(true)),
  'CodeceptJS with workers': (url) =>
    codecept(url, { 'a_test.js': CODECEPT_TEST }, plugins(false), ['run-workers', '2']),
  'CodeceptJS with Gherkin': (url) =>
    codecept(
      url,
      {
        'shop.feature': FEATURE.replace('Feature: Shop\n', 'Feature: Shop\n  Background:\n    Given the page\n'),
        'steps.js': `${SHARED} const { I } = inject();
          Given('the page', async () => { await I.amOnPage('/'); await I.fetchText('/each-hook'); });
          Then('{string} loads with {string}', async (label) => say(label, await I.fetchText('/data')));
          Then('the last loads', () => last((url) => I.fetchText(url)));`,
      },
      `gherkin: { features: './*.feature', steps: ['./steps.js'] }, noGlobals: false, ${plugins(false)}`,
    ),
  'WebdriverIO with Mocha': (url) => wdio(url, 'mocha', { 'a.spec.js': wdioSpec('before') }),
  'WebdriverIO with Jasmine': (url) => wdio(url, 'jasmine', { 'a.spec.js': wdioSpec('beforeAll') }),
  'WebdriverIO with Cucumber': (url) =>
    wdio(url, 'cucumber', {
      'shop.feature': FEATURE,
      'steps.js': `import { Before, BeforeAll, Then } from '@wdio/cucumber-framework'; ${WDIO_GET}
        BeforeAll(async () => { await browser.url('/'); await get('/suite-hook'); });
        Before(async () => { await browser.url('/'); await get('/each-hook'); });
        Then('{string} loads with {string}', async (label, _password) => say(label, await get('/data')));
        Then('the last loads', () => last(get));`,
    }),
  'Playwright Test'(url) {
    const use = { baseURL: url, launchOptions: chromeLaunch, mockOptions: { autoStart: true } };
    const folder = project({
      'playwright.config.js': `export default ${JSON.stringify({ use, workers: 1, reporter: 'line' })};`,
      'a.spec.js': `import { test } from '${ROOT}/dist/playwright.js'; ${SHARED}
        const get = (page, url) => page.evaluate(${LOAD}, url);
        test.beforeAll(async ({ browser }) => {
          const page = await browser.newPage();
          await page.goto('/');
          await get(page, '/suite-hook');
          await page.close();
        });
        test.beforeEach(async ({ page }) => { await page.goto('/'); await get(page, '/each-hook'); });
        for (const [n, row] of ${JSON.stringify(ROWS)}.entries()) test('logs in ' + n + JSON.stringify(row), async ({ page }) => say('row', await get(page, '/data')));
        for (const group of 'ab') test.describe(group, () => test('twin', async ({ page }) => say('twin', await get(page, '/data'))));
        test('tagged' + ${TAG}, async ({ page, mock }) => {
          await mock.mockRequest('/mocked', 'by a step');
          test.expect(await get(page, '/mocked')).toBe('by a step');
          await last((url) => get(page, url));
        });`,
    });
    const args = (env, only) => [
      bin('@playwright/test/cli.js'),
      'test',
      ...(only ? ['--grep', only] : []),
      ...(env.FLAKY ? ['--retries=1'] : []),
    ];
    return { folder, run: (env, only) => run(process.execPath, args(env, only), { cwd: folder, env }) };
  },
};
