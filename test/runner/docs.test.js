import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { LIMITS } from '../../dist/base/limits.js';
import { OPTION_NAMES, checkOptions } from '../../dist/options/check-options.js';
import { STEP_NAMES } from '../../dist/steps/steps.js';
import { generatedDocs } from '../../scripts/docs.mjs';
import { startSite } from '../app/index.js';
import { DRIVERS, LACKING } from '../browser/support/abilities.js';
import { DOCS, anchorsIn, blocksIn, filesIn, readDoc } from '../support/docs.js';
import { SITE, fakeBrowser, foreignHar } from '../support/fake-browser.js';
import { ROOT, writeFiles } from '../support/files.js';
import { cli, passes, run } from '../support/run.js';
import { freePort } from '../support/server.js';

const AsyncFunction = (async () => {}).constructor;

/** A project with the files that the docs name. */
function docsProject(name) {
  const browser = fakeBrowser();
  cpSync(path.join(ROOT, 'examples'), path.join(browser.root, 'examples'), { recursive: true });
  writeFiles(browser.root, {
    'exports/checkout.har': foreignHar([{ content: { text: 'a' } }]),
    ...filesIn(name, SITE),
  });
  return browser;
}

// Blocks that are whole files run in test/package, and the recipes are the example scenarios.
for (const name of DOCS.filter((each) => each !== 'docs/recipes.md')) {
  const snippets = blocksIn(name).filter(({ language, file }) => language === 'js' && !file);
  for (const { code } of snippets) {
    test(`${name}: ${code.split('\n')[0]}`, async () => {
      if (/^MockRequest:/.test(code)) {
        const { MockRequest } = new Function(`return {${code}}`)();
        const given = Object.keys(MockRequest).filter((key) => key !== 'require');
        return assert.deepEqual(
          given.filter((key) => !(key in checkOptions(MockRequest))),
          [],
        );
      }
      const { I, fetch, scenario, openSocket } = docsProject(name);
      await scenario('docs', async () => {
        await I.mockRequest(['GET /api/users', '/api/orders'], []);
        await I.holdRequests('/api/search');
        await Promise.all([fetch('/api/users'), fetch('POST /api/orders', { body: { quantity: 2 } })]);
        void fetch('/api/search?q=tea');
        await I.mockSocket('/live');
        (await openSocket('/live')).send('{"type":"subscribe"}');
        await new AsyncFunction('I', code.replace(/^I\./gm, 'await I.'))(I);
      });
    });
  }
}

test("the command line page's commands run", async () => {
  const { root } = docsProject('docs/cli.md');
  cpSync(path.join(ROOT, 'data'), path.join(root, 'data'), { recursive: true });
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false'];
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    [...author, 'commit', '-qm', 'test'],
  ])
    execFileSync('git', args, { cwd: root });
  const commands = blocksIn('docs/cli.md').flatMap(({ code }) => code.match(/(?<=^npx mock-request )[^#\n]+/gm) ?? []);
  assert.ok(commands.length >= 5);
  for (const command of commands) {
    const { code, output } = await cli(root, ...command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", '')));
    assert.ok(command.startsWith('prune') ? output.includes('No CodeceptJS run') : code === 0, `${command}: ${output}`);
  }
});

test('the generated pages are up to date: run `npm run docs`', async () => {
  for (const [name, text] of Object.entries(await generatedDocs())) assert.equal(readDoc(name), text);
});

test('the docs name every step, option and limit, and link only to what exists', () => {
  assert.deepEqual(
    STEP_NAMES.filter((step) => !readDoc('docs/steps.md').includes(`## ${step}\n`)),
    [],
  );
  assert.deepEqual(
    OPTION_NAMES.filter((option) => !readDoc('docs/configuration.md').includes(`\`${option}`)),
    [],
  );
  const stated = Object.entries(LIMITS).map(([limit, value]) =>
    limit.endsWith('Bytes') ? `${value / 2 ** 20} MB` : value.toLocaleString('en'),
  );
  assert.deepEqual(
    readDoc('docs/limits.md')
      .split('## Waits')[0]
      .match(/(?<=^\|[^|]+\| )[\d,]+( MB)?/gm),
    stated,
  );
  for (const name of DOCS) {
    const isBroken = (link) => {
      const [file, anchor] = link.split('#');
      const target = file ? path.join(path.dirname(name), file) : name;
      return !existsSync(path.join(ROOT, target)) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
    };
    assert.deepEqual((readDoc(name).match(/(?<=\]\()(?!http)[^)]+/g) ?? []).filter(isBroken), []);
  }
});

test('each message on the troubleshooting page is one that the source has', () => {
  const source = readdirSync(path.join(ROOT, 'src'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readDoc(`src/${name}`))
    .join('');
  const headings = readDoc('docs/troubleshooting.md').match(/^### .*/gm);
  const messages = headings.flatMap((heading) => [...heading.matchAll(/`(.+?)`/g)].map(([, message]) => message));
  assert.ok(messages.length >= headings.length);
  assert.deepEqual(
    messages.filter((message) => !source.includes(message)),
    [],
  );
});

test("the table of what works where agrees with the suite's skips", () => {
  const rows = readDoc('docs/drivers.md')
    .match(/^\|.*\| (yes|no) .*$/gm)
    .map((row) =>
      row
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  const columns = [DRIVERS.slice(0, 3), ...DRIVERS.slice(3).map((driver) => [driver])];
  const documented = rows.map(([ability, ...cells]) => [
    ability,
    columns.filter((_, column) => cells[column] === 'no').flat(),
  ]);
  assert.deepEqual(Object.fromEntries(documented.filter(([, lacking]) => lacking.length > 0)), LACKING);
});

test("no step's name is taken by a built-in CodeceptJS helper", () => {
  const folder = path.join(ROOT, 'node_modules/codeceptjs/lib/helper');
  const sources = readdirSync(folder)
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(path.join(folder, name), 'utf8'));
  const builtIn = new Set(sources.flatMap((source) => source.match(/(?<=^ {2}(?:async )?)\w+(?=\()/gm) ?? []));
  assert.ok(builtIn.has('mockRoute'));
  assert.deepEqual(
    STEP_NAMES.filter((step) => builtIn.has(step)),
    [],
  );
});

test('the committed recordings replay the examples with no API, on other ports', async () => {
  const API_URL = `http://127.0.0.1:${await freePort()}`;
  const site = await startSite(API_URL);
  const env = { SITE_URL: site.url, API_URL, OUTPUT_DIR: fakeBrowser().root };
  const output = await passes(
    run(process.execPath, ['node_modules/codeceptjs/bin/codecept.js', 'run'], { cwd: ROOT, env }),
  ).finally(site.stop);
  assert.match(output, /OK +\| 15 passed/);
});

test('the demo records, replays, says so, and leaves the checkout as it was', async () => {
  const status = () => execFileSync('git', ['status', '--porcelain'], { cwd: ROOT, encoding: 'utf8' });
  const before = status();
  assert.match(
    await passes(run(process.execPath, ['scripts/demo.mjs'], { cwd: ROOT })),
    /15 passed[^]*API stopped[^]*15 passed[^]*entries went into/,
  );
  assert.equal(status(), before);
});
