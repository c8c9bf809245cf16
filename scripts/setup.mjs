// Usage: node scripts/setup.mjs [--all-browsers] <script> [arguments]
// Gets a fresh checkout ready, then runs the script under a Node that is recent enough. It imports no dependency.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { PROGRAMS, findProgram, onPath } from './browsers.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const bin = path.join(root, 'node_modules', '.bin');
const wantsAll = process.argv[2] === '--all-browsers';
const [script, ...scriptArguments] = process.argv.slice(wantsAll ? 3 : 2);

function run(command, args, options) {
  const shell = process.platform === 'win32' && command !== process.execPath;
  return spawnSync(command, args, { cwd: root, stdio: 'inherit', shell, ...options });
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

function installDependencies() {
  const installed = path.join(root, 'node_modules', '.package-lock.json');
  if (existsSync(installed) && statSync(installed).mtimeMs >= statSync(path.join(root, 'package-lock.json')).mtimeMs)
    return;
  console.log('Installing dependencies');
  if (run('npm', ['ci', '--include=dev', '--loglevel=error']).status !== 0) fail('npm ci failed.');
}

function installWithApt(packages) {
  if (!onPath('apt-get')) return;
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo'];
  const apt = (...args) => {
    const [command, ...rest] = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    run(command, rest, { stdio: ['inherit', 'ignore', 'inherit'] });
  };
  apt('update');
  apt('install', '-y', ...packages);
}

function download(browser) {
  const args = ['browsers', 'install', `${browser}@stable`, '--format', '{{path}}'];
  const { status, stdout } = run('puppeteer', args, { stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' });
  return status === 0 ? stdout.trim().split('\n').at(-1) : undefined;
}

function installBrowsers(variables) {
  const missing = variables.filter((variable) => !findProgram(variable));
  if (missing.length > 0) {
    console.log(`Installing ${missing.map((variable) => PROGRAMS[variable].debian).join(', ')}`);
    installWithApt(missing.map((variable) => PROGRAMS[variable].debian));
  }
  for (const variable of variables) {
    const { names, puppeteer } = PROGRAMS[variable];
    process.env[variable] =
      findProgram(variable) ?? download(puppeteer) ?? fail(`Install ${names[0]}, or set ${variable} to its path.`);
  }
}

installDependencies();
// The dev dependency `node` puts Node 24 there; CodeceptJS 4 and Puppeteer need 22.12 or later.
process.env.PATH = [bin, process.env.PATH].join(path.delimiter);
installBrowsers(wantsAll ? Object.keys(PROGRAMS) : ['CHROME_BIN']);
if (run('node', ['scripts/build.mjs']).status !== 0) fail('The build failed.');
process.exit(run('node', [script, ...scriptArguments]).status ?? 1);
