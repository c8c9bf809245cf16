import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromeLaunch } from '../../support/drivers.js';
import { ROOT, editLog, harFilesIn, readLog, tempFolder } from '../../support/files.js';
import { codeceptProject, fails, passes, project, run } from '../../support/run.js';
import { freePort } from '../../support/server.js';
import { STACKS } from '../support/project.js';
import { API_KEY, startBackend } from './backend.js';

const USERS = ['ada', 'bob', 'cy', 'di'];
const OPTIONS = { mode: 'replay', autoStart: true, defaults: 2 };
const PRELOAD = `--import=${path.join(ROOT, 'dist/server.js')}`;
const DAY_MS = 86_400_000;

const SCENARIOS = `
  import assert from 'node:assert/strict';
  Feature('Notes');
  for (const user of ${JSON.stringify(USERS)}) {
    Scenario('of ' + user, async ({ I }) => {
      I.amOnPage('/?user=' + user);
      I.waitForText('Hello ' + user);
      I.fillField('text', 'Tea for ' + user);
      I.click('Add');
      I.waitForText('Tea for ' + user, 10, 'ul');
      assert.deepEqual(await I.grabTextFromAll('li'), ['Hello ' + user, 'Tea for ' + user]);
      assert.equal(await I.grabTextFrom('time'), await I.executeScript(() => new Date().toISOString().slice(0, 10)));
      I.seeRequest({ method: 'POST', url: process.env.API_URL + '/notes', caller: 'server', body: { text: 'Tea for ' + user } });
    });
  }
  Scenario('are refused by a mock', ({ I }) => {
    I.mockRequest('GET', process.env.API_URL + '/notes', 503);
    I.amOnPage('/?user=ada');
    I.waitForText('The backend said 503');
  });`;

const SPEC = `
  import { expect, test } from '@playwright/test';
  for (const user of ${JSON.stringify(USERS)}) {
    test('of ' + user, async ({ page }) => {
      await page.goto('/?user=' + user);
      await expect(page.locator('li')).toHaveText(['Hello ' + user]);
      await page.locator('[name=text]').fill('Tea for ' + user);
      await page.getByRole('button', { name: 'Add' }).click();
      await expect(page.locator('li')).toHaveText(['Hello ' + user, 'Tea for ' + user]);
    });
  }`;

/** The app in the folder `name`, with the stacks' dependencies. */
export function copyOfApp(name) {
  const folder = tempFolder({ 'package.json': { type: 'module' } });
  cpSync(path.join(import.meta.dirname, name), folder, { recursive: true });
  symlinkSync(path.join(STACKS, 'node_modules'), path.join(folder, 'node_modules'));
  return folder;
}

async function whileServing({ args, cwd }, env, work) {
  const server = spawn(process.execPath, args, { cwd, env: { ...process.env, NODE_TEST_CONTEXT: undefined, ...env } });
  let output = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(server, 'close');
  const isUp = () => {
    const socket = connect(env.PORT, '127.0.0.1');
    return once(socket, 'connect').then(
      () => Boolean(socket.destroy()),
      () => false,
    );
  };
  try {
    while (!(await isUp())) {
      assert.equal(server.exitCode, null, output);
      await sleep(50);
    }
    return await work();
  } finally {
    server.kill();
    await closed;
  }
}

/** `build` resolves with how to start the app: `{ args, cwd, env }`, for Node. `more` adds an app's own checks. */
export function testServer(name, build, more) {
  test(`${name}, with its backend off`, async (t) => {
    const [backend, port, app] = await Promise.all([startBackend(), freePort(), build()]);
    const url = `http://127.0.0.1:${port}`;
    const env = { API_URL: backend.url, API_KEY, PORT: String(port), HOST: '127.0.0.1', ORIGIN: url, ...app.env };
    const inCi = { ...env, API_KEY: 'sk_test_of_another_machine' };
    const textOf = (folder) =>
      harFilesIn(path.join(folder, 'data/requests'))
        .map((file) => readFileSync(file, 'utf8'))
        .join();
    async function withNoHit(work) {
      backend.hits = [];
      await work();
      assert.deepEqual(
        backend.hits.map((hit) => hit.url),
        [],
      );
    }

    await t.test('under Playwright Test, which starts it', async () => {
      const command = [process.execPath, ...app.args].map((each) => JSON.stringify(each)).join(' ');
      const config = {
        use: { baseURL: url, launchOptions: chromeLaunch },
        webServer: { command, cwd: app.cwd, url },
        expect: { timeout: 10_000 },
        fullyParallel: true,
        workers: 2,
        reporter: 'line',
      };
      const folder = project({
        'playwright.config.js': `import { withMocks } from '${ROOT}/dist/playwright.js';
          export default withMocks(${JSON.stringify(config)}, ${JSON.stringify(OPTIONS)});`,
        'notes.spec.js': SPEC,
      });
      const runSpecs = (own) =>
        run(process.execPath, [path.join(ROOT, 'node_modules/@playwright/test/cli.js'), 'test'], {
          cwd: folder,
          env: own,
        });
      await passes(runSpecs({ ...env, MOCK_MODE: 'record' }));
      assert.ok(backend.hits.every(({ headers }) => !('x-mock-request' in headers)));
      assert.doesNotMatch(textOf(folder), new RegExp(`${API_KEY}|x-mock-request`));
      await withNoHit(async () => assert.doesNotMatch(await passes(runSpecs(inCi)), /\[MockRequest\]/));
    });

    backend.forget();
    const suite = codeceptProject({
      url,
      options: OPTIONS,
      config: 'plugins: { screenshot: { enabled: false } },',
      files: { 'notes_test.js': SCENARIOS },
    });
    const serving = (own, work) => whileServing(app, { NODE_OPTIONS: PRELOAD, ...own }, work);
    const runScenarios = (own, ...args) => suite.run(args.length > 0 ? ['run', ...args] : ['run-workers', '2'], own);
    const replaying = { ...inCi, MOCK_MODE: 'replay' };

    await t.test('under CodeceptJS, a week after it was recorded', async () => {
      await serving(env, () => passes(runScenarios({ ...env, MOCK_MODE: 'record' })));
      const entries = harFilesIn(suite.recordings).flatMap((file) => readLog(file).entries);
      assert.deepEqual(new Set(entries.map(({ _caller }) => _caller)), new Set(['server']));
      for (const file of harFilesIn(suite.recordings))
        editLog(file, (log) =>
          log.entries.forEach(
            (entry) => (entry.startedDateTime = new Date(Date.parse(entry.startedDateTime) - 7 * DAY_MS).toISOString()),
          ),
        );
      // The server looks for the recording of its start-up in its working directory.
      symlinkSync(path.join(suite.folder, 'data'), path.join(app.cwd, 'data'));
      await withNoHit(() => serving(replaying, () => passes(runScenarios(inCi))));
    });

    await t.test("a bug in the server's code fails in replay", async () => {
      const output = await serving({ ...replaying, BUG: '1' }, () => fails(runScenarios(inCi, '--grep', 'of bob')));
      assert.match(output, /No recorded response for POST \S+\/notes\?user=bob/);
    });

    await more?.(t, { env, suite, serving, runScenarios });
  });
}
