import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import typescript from 'typescript';
import { filesIn, startDocsApp } from '../support/docs.js';
import { ROOT, writeFiles } from '../support/files.js';
import { install, pack, recordAndReplay } from '../support/install.js';
import { fails, passes, run } from '../support/run.js';
import {
  followGuide,
  followGuideUnder,
  recordAndReplayWith,
  runPlaywrightExample,
  runUnitRunnerRecipe,
  runWdioExample,
} from './examples.js';

const tarball = await pack();
const app = await startDocsApp();
const readme = { 'package.json': { type: 'module' }, ...filesIn('README.md', app.url) };
const { devDependencies } = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const asHere = (...names) => names.map((name) => `${name}@${devDependencies[name]}`);

test('the packed package, with the current CodeceptJS, Puppeteer and WebdriverIO', async (t) => {
  const wdio = asHere('webdriverio', '@wdio/cli', '@wdio/local-runner', '@wdio/mocha-framework');
  const project = await install({ ...readme, ...filesIn('docs/runners.md', app.url) }, [
    tarball,
    ...asHere('codeceptjs', 'puppeteer', '@playwright/test'),
    'vitest@5.1.2',
    ...wdio,
  ]);
  const { cwd, npx } = project;

  await t.test('the README works as written', () => recordAndReplay(project, app));

  await t.test('the command line is installed', async () =>
    assert.match(await passes(npx(['mock-request', 'list'])), /^users +1 /m),
  );

  await t.test('the guide works as written', () => followGuide(project));
  for (const runner of ['playwright', 'wdio'])
    await t.test(`the guide works under ${runner}`, () => followGuideUnder(runner, project));
  await t.test('the attach example runs', () => passes(npx(['node', 'script.js'])));
  await t.test('the WebdriverIO example runs', () => runWdioExample(project));
  await t.test('the Playwright Test example runs', () => runPlaywrightExample(project));
  await t.test('the Vitest recipe records and replays', () =>
    runUnitRunnerRecipe(project, app, ['vitest', 'run', '--globals', 'users.test.js']),
  );

  await t.test('codeceptjs def gives I the steps with their doc comments, and the types hold', async () => {
    await passes(npx(['codeceptjs', 'def']));
    writeFiles(cwd, { 'types.ts': readFileSync(new URL('types.ts', import.meta.url), 'utf8') });
    const options = {
      strict: true,
      skipLibCheck: true,
      noEmit: true,
      module: typescript.ModuleKind.NodeNext,
      types: [],
    };
    const program = typescript.createProgram(
      ['steps.d.ts', 'types.ts'].map((name) => path.join(cwd, name)),
      options,
    );
    const errors = typescript
      .getPreEmitDiagnostics(program)
      .map(({ messageText }) => typescript.flattenDiagnosticMessageText(messageText, '\n'));
    assert.deepEqual(errors, []);
    const checker = program.getTypeChecker();
    const actor = checker.getTypeAtLocation(
      program.getSourceFile(path.join(cwd, 'types.ts')).locals.get('I').valueDeclaration,
    );
    assert.match(
      typescript.displayPartsToString(actor.getProperty('mockSequence').getDocumentationComment(checker)),
      /Gives the nth call/,
    );
    const declarations = program
      .getSourceFiles()
      .filter(({ fileName }) => fileName.includes('node_modules/codeceptjs-mock-request/dist'));
    assert.deepEqual(
      declarations
        .filter(({ text }) => /[:<|] ?any\b(?! [a-z])/.test(text.replace(/\/\*[^]*?\*\//g, '')))
        .map(({ fileName }) => fileName),
      [],
    );
  });
});

test('the packed package, with webdriverio 10 and Puppeteer 25', async () => {
  const project = await install(readme, [tarball, ...asHere('codeceptjs'), 'webdriverio@10.2.0', 'puppeteer@25.19.0']);
  await recordAndReplay(project, app);
  await recordAndReplayWith('webdriver', project, app);
});

test('the packed package, with CodeceptJS 3.7, a CommonJS config and Puppeteer 24, on Node 20', async () => {
  const config = readme['codecept.conf.js'].replace('export const config', 'exports.config');
  const files = { ...readme, 'package.json': { allowScripts: { node: true } }, 'codecept.conf.js': config };
  const project = await install(files, [tarball, 'codeceptjs@3.7.9', 'puppeteer@24.43.1', 'node@20.20.2']);
  const { cwd, npx } = project;
  assert.match(await passes(npx(['node', '--version'])), /^v20\./);
  await recordAndReplay(project, app);
  writeFiles(cwd, {
    'more_test.js': `
      Feature('More');
      Scenario('misses', ({ I }) => { I.startMocking('none'); I.amOnPage('/users'); I.seeRequest('/api/users'); });
      Scenario('loads every lazy library', async ({ I }) => {
        I.mockFromOpenApi('${ROOT}/examples/openapi.yaml');
        I.mockGraphQL('/graphql', '${ROOT}/examples/schema.graphql');
        I.mockFromFile('table.ts');
        I.startMocking('checked', { openapi: '${ROOT}/examples/openapi.yaml' });
        I.amOnPage('/');
        const teas = await I.executeScript(() => fetch('/teas').then((response) => response.json()));
        require('assert').equal(typeof teas[0].name, 'string');
      });`,
    'table.ts': 'export default { "/a": 200 as number }',
  });
  assert.match(
    await fails(npx(['codeceptjs', 'run', 'more_test.js'])),
    /No recorded response for GET \/api\/users[^]*1 passed, 1 failed/,
  );
  await passes(
    run(path.join(cwd, 'node_modules/.bin/node'), [path.join(cwd, 'node_modules/.bin/mock-request'), 'check'], { cwd }),
  );
});
