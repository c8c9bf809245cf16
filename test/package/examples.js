// Runs the docs' whole-file examples in a project that has installed the package.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { blocksIn, browserEnv, filesIn, startDocsApp } from '../support/docs.js';
import { chromeCapabilities, chromeLaunch, driverHelper, startChromedriver } from '../support/drivers.js';
import { harFilesIn, writeFiles } from '../support/files.js';
import { npxIn, recordAndReplay } from '../support/install.js';
import { fails, passes, run } from '../support/run.js';

/** The README's scenarios under another of CodeceptJS's helpers. */
export async function recordAndReplayWith(driver, project, app, exported = 'export const config') {
  const helpers = {
    ...(await driverHelper(driver, { url: app.url })),
    MockRequest: { require: 'codeceptjs-mock-request', mode: 'replay' },
  };
  const config = JSON.stringify({ tests: './*_test.js', output: './output', helpers });
  writeFiles(project.cwd, { [`${driver}.conf.js`]: `${exported} = ${config};` });
  await recordAndReplay(project, app, ['-c', `${driver}.conf.js`]);
}

async function writeWdioConfig(cwd) {
  const here = {
    hostname: '127.0.0.1',
    port: await startChromedriver(),
    capabilities: [chromeCapabilities],
    logLevel: 'error',
  };
  writeFiles(cwd, {
    'here.conf.js': `import { config as base } from './wdio.conf.js'; export const config = { ...base, ...${JSON.stringify(here)} };`,
  });
}

export async function runWdioExample({ cwd, npx }) {
  await writeWdioConfig(cwd);
  assert.match(await passes(npx(['wdio', 'run', 'here.conf.js'])), /1 passed/);
}

export async function runPlaywrightExample({ cwd, npx }) {
  const config = { testDir: 'tests', use: { launchOptions: chromeLaunch } };
  writeFiles(cwd, { 'playwright.config.mjs': `export default ${JSON.stringify(config)};` });
  assert.match(await passes(npx(['playwright', 'test'])), /1 passed/);
}

export async function runUnitRunnerRecipe({ cwd, npx }, app, command) {
  rmSync(path.join(cwd, 'data'), { recursive: true, force: true });
  await passes(npx(command, { MOCK_MODE: 'record' }));
  app.hits = [];
  assert.match(await passes(npx(command)), /1 passed/);
  assert.deepEqual(app.hitsOn('/api/users'), []);
}

/** Types each of the guide's commands. Between its steps 4 and 5 the API gains a field. */
export async function followGuide(project) {
  const app = await startDocsApp();
  const cwd = path.join(project.cwd, 'guide');
  writeFiles(cwd, filesIn('docs/guide.md', app.url));
  const env = { ...browserEnv(), GIT_CONFIG_GLOBAL: path.join(cwd, 'gitconfig'), INIT_CWD: undefined };
  writeFiles(cwd, { gitconfig: '[user]\nname = test\nemail = test@example.test\n' });
  const type = (command) => run('sh', ['-c', command], { cwd, env });
  await passes(type('git init'));
  const blocks = blocksIn('docs/guide.md');
  const shownDiff = blocks.find(({ language }) => !language).code;
  const commands = blocks.filter(({ language }) => language === 'sh').flatMap(({ code }) => code.trim().split('\n'));
  for (const command of commands) {
    app.hits = [];
    if (command.endsWith(' diff')) {
      const output = await fails(type(command));
      assert.ok(output.startsWith(shownDiff), output);
    } else await passes(type(command));
    assert.equal(app.hitsOn('/api/users').length, command.startsWith('MOCK_MODE=record') ? 1 : 0, command);
    if (command.includes('git commit')) app.on('/api/users', { body: [{ name: 'Grace', role: 'admin' }] });
  }
  assert.equal(harFilesIn(path.join(cwd, 'data/requests')).length, 1);
}

/** Records and replays the guide's example for Playwright Test or for WebdriverIO. */
export async function followGuideUnder(runner, project) {
  const app = await startDocsApp();
  const cwd = path.join(project.cwd, `guide-${runner}`);
  writeFiles(cwd, filesIn('docs/guide.md', app.url));
  if (runner === 'wdio') await writeWdioConfig(cwd);
  const withBrowser = `import base from './playwright.config.mjs';
    export default { ...base, use: { ...base.use, launchOptions: ${JSON.stringify(chromeLaunch)} } };`;
  writeFiles(cwd, { 'here.config.mjs': withBrowser });
  const command = runner === 'wdio' ? ['wdio', 'run', 'here.conf.js'] : ['playwright', 'test', '-c', 'here.config.mjs'];
  const calls = () => app.hits.splice(0).filter((hit) => hit.path.startsWith('/api/'));
  await passes(npxIn(cwd)(command, { MOCK_MODE: 'record' }));
  assert.equal(calls().length, runner === 'wdio' ? 1 : 2);
  assert.match(await passes(npxIn(cwd)(command)), /1 passed/);
  assert.deepEqual(calls(), []);
}
