import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { ROOT, tempFolder } from './files.js';

export async function run(command, args, { cwd, env } = {}) {
  // NODE_TEST_CONTEXT would make a child think it is part of this test run.
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, NODE_TEST_CONTEXT: undefined, MOCK_MODE: undefined, ...env },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const [code, signal] = await once(child, 'close');
  return { code, signal, output: stripVTControlCharacters(output) };
}

export async function passes(running) {
  const { code, output } = await running;
  assert.equal(code, 0, output);
  return output;
}

export async function fails(running, expectedCode = 1) {
  const { code, output } = await running;
  assert.equal(code, expectedCode, output);
  return output;
}

export function cli(cwd, ...args) {
  return run(process.execPath, [path.join(ROOT, 'dist/cli/main.js'), ...args], { cwd });
}

/** A project outside the checkout that borrows its dependencies. */
export function project(files) {
  const folder = tempFolder({ 'package.json': { type: 'module' }, ...files });
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'));
  return folder;
}

/** A CodeceptJS project. `run(args, env)` runs the real runner in it; `DRIVER` and `RESTART` in `env` set the driver up. */
export function codeceptProject({ url, options = {}, config = '', isListedFirst = false, files }) {
  const helper = `MockRequest: ${JSON.stringify({ require: path.join(ROOT, 'dist/index.js'), ...options })}`;
  const folder = project({
    'codecept.conf.js': `
      import { driverHelper, withoutCdpHelper } from '${ROOT}/test/support/drivers.js';
      const { DRIVER = 'puppeteer', RESTART = 'false' } = process.env;
      export const config = {
        tests: './*_test.js',
        output: './output',
        noGlobals: true,
        helpers: {
          ${isListedFirst ? `${helper},` : ''}
          ...(await driverHelper(DRIVER, { url: '${url}', restart: JSON.parse(RESTART) })),
          ...withoutCdpHelper(DRIVER),
          Page: { require: '${ROOT}/test/support/page-helper.js' },
          ${isListedFirst ? '' : helper}
        },
        ${config}
      };`,
    ...files,
  });
  const bin = path.join(ROOT, 'node_modules/codeceptjs/bin/codecept.js');
  return {
    folder,
    recordings: path.join(folder, 'data/requests'),
    run: (args = ['run'], env = {}) => run(process.execPath, [bin, ...args], { cwd: folder, env }),
  };
}
