// Usage: npm run bench [-- usual messages application stacks sockets mocks profile replay images scale upload saving server start-up memory]
import { execFileSync, execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import os from 'node:os';
import { chromeLaunch } from '../test/support/drivers.js';
import { TestServer } from '../test/support/server.js';
import { ROUNDS } from './measure.js';
import { Pages } from './pages.js';

const PARTS = [
  'usual',
  'messages',
  'application',
  'stacks',
  'sockets',
  'mocks',
  'profile',
  'replay',
  'images',
  'scale',
  'upload',
  'saving',
  'server',
  'start-up',
  'memory',
];

if (!existsSync(new URL('node_modules', import.meta.url)))
  execSync('npm ci', { cwd: new URL('.', import.meta.url), stdio: 'inherit' });
const browser = execFileSync(chromeLaunch.executablePath, ['--version'], {
  encoding: 'utf8',
  stdio: ['ignore', 'pipe', 'ignore'],
}).trim();
console.log(
  `${os.availableParallelism()} cores (${os.cpus()[0].model}), Node ${process.version}, ${browser}; ${ROUNDS} rounds`,
);

for (const part of process.argv.length > 2 ? process.argv.slice(2) : PARTS) {
  if (!PARTS.includes(part)) throw new Error(`There is no part "${part}". The parts: ${PARTS.join(', ')}.`);
  const [app, pages] = [await new TestServer().start(), new Pages()];
  const { default: measure } = await import(`./${part}.js`);
  await measure({ app, pages }).finally(() => Promise.all([pages.close(), app.stop()]));
}
