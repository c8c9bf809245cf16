import path from 'node:path';
import { test } from 'node:test';
import { browserEnv, filesIn, startDocsApp } from '../support/docs.js';
import { ROOT, tempFolder, writeFiles } from '../support/files.js';
import { install, npxIn, pack, recordAndReplay } from '../support/install.js';
import { passes, run } from '../support/run.js';
import { followGuideUnder, recordAndReplayWith, runPlaywrightExample, runUnitRunnerRecipe } from './examples.js';

const tarball = await pack();
const app = await startDocsApp();
const readme = filesIn('README.md', app.url);

// Playwright Test 1.50 hangs on Node 24, with or without this package.
test('the packed package, with the oldest version of each driver, on Node 20', async (t) => {
  const config = readme['codecept.conf.js'].replace('export const config', 'exports.config');
  const files = {
    ...readme,
    ...filesIn('docs/runners.md', app.url),
    'package.json': { allowScripts: { node: true } },
    'codecept.conf.js': config,
  };
  const drivers = ['codeceptjs@3.6.0', 'puppeteer@22.0.0', '@playwright/test@1.50.0', 'webdriverio@8.0.0'];
  // CodeceptJS 3.6 conflicts with peers of its own, which npm lets pass by default. A conflict with ours it does not.
  const project = await install(files, ['--no-strict-peer-deps', tarball, ...drivers, 'jest@30.5.2', 'node@20.20.2']);

  await t.test('Puppeteer', () => recordAndReplay(project, app));
  for (const driver of ['playwright', 'webdriver'])
    await t.test(driver, () => recordAndReplayWith(driver, project, app, 'exports.config'));
  await t.test('Playwright Test', () => runPlaywrightExample(project));
  await t.test("withMocks, with the test's own request and time", () => followGuideUnder('playwright', project));
  await t.test('Jest with no flags', async () => {
    await runUnitRunnerRecipe(project, app, ['jest', 'users.test.js']);
    writeFiles(project.cwd, {
      'table.ts': 'export default { "/a": 200 as number }',
      'lazy.test.js': `
        test('loads every lazy library', async () => {
          const browser = await require('puppeteer').launch();
          try {
            const page = await browser.newPage();
            const mock = require('codeceptjs-mock-request').attach(page, { url: '${app.url}' });
            await mock.mockFromFile('${ROOT}/examples/mocks/shop.yaml');
            await mock.mockFromOpenApi('${ROOT}/examples/openapi.yaml', { url: '${app.url}' });
            await mock.mockGraphQL('/graphql', '${ROOT}/examples/schema.graphql');
            await mock.mockFromFile('table.ts');
            await page.goto('${app.url}');
            expect(await page.evaluate('fetch("/teas").then((response) => response.json())')).toHaveProperty("0.name");
            await mock.stopMocking();
          } finally {
            await browser.close();
          }
        }, 60000);`,
    });
    await passes(project.npx(['jest', 'lazy.test.js']));
  });
});

test('the packed package, installed with pnpm', async () => {
  const pnpm = path.join(
    (await install({ 'package.json': { allowScripts: { pnpm: true } } }, ['pnpm@12.29.0'])).cwd,
    'node_modules/.bin/pnpm',
  );
  const cwd = tempFolder({ ...readme, 'package.json': { type: 'module' } });
  const registry = (await passes(run('npm', ['config', 'get', 'registry']))).trim();
  // Time-based resolution takes no dependency that is newer than the pinned packages.
  const flags = ['--ignore-scripts', '--config.resolution-mode=time-based', `--registry=${registry}`];
  await passes(
    run(pnpm, ['add', '--save-dev', ...flags, tarball, 'codeceptjs@4.2.0', 'puppeteer@26.3.0'], {
      cwd,
      env: browserEnv(),
    }),
  );
  await recordAndReplay({ cwd, npx: npxIn(cwd) }, app);
});
