import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { tempFolder } from '../support/files.js';
import { passes, run } from '../support/run.js';
import { testStack } from './support/harness.js';
import { STACKS } from './support/project.js';

const VITE = path.join(STACKS, 'node_modules/vite/bin/vite.js');

/** Neither Vite nor SvelteKit reports its use, so there is no telemetry to turn off. */
async function prepare(stack, backend) {
  const cwd = tempFolder({ 'package.json': { type: 'module' } });
  cpSync(path.join(STACKS, 'sveltekit'), cwd, { recursive: true });
  symlinkSync(path.join(STACKS, 'node_modules'), path.join(cwd, 'node_modules'));
  await passes(run(process.execPath, [VITE, 'build'], { cwd }));
  const env = { HOST: '127.0.0.1', ORIGIN: backend.url };
  return { url: backend.url, freshServer: () => ({ args: ['build/index.js'], cwd, env }) };
}

testStack({
  name: 'sveltekit',
  prepare,
  options: { resourceTypes: 'all' },
  secrets: [
    'bramble-anchor-5274',
    /\bsession=(?<sessionCookie>[\w-]+)/,
    // Flattened data has an index where the value would be.
    /"accessToken":\d+\},"Ada","(?<tokenInData>[\w-]+)"/,
  ],
});
