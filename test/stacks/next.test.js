import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { tempFolder } from '../support/files.js';
import { testStack } from './support/harness.js';
import { NEXT, NEXT_ENV, buildNext } from './support/next.js';
import { STACKS } from './support/project.js';

function copyOf(folder) {
  const copy = tempFolder();
  cpSync(folder, copy, { recursive: true, verbatimSymlinks: true });
  return copy;
}

async function prepare(stack, backend) {
  const built = copyOf(path.join(STACKS, 'next'));
  symlinkSync(path.join(STACKS, 'node_modules'), path.join(built, 'node_modules'));
  await buildNext(built);
  // Revalidation rewrites the build, so each server gets a copy.
  const freshServer = () => ({ args: [NEXT, 'start', '--hostname', '127.0.0.1'], cwd: copyOf(built), env: NEXT_ENV });
  return { url: backend.url, freshServer };
}

testStack({
  name: 'next',
  prepare,
  options: { resourceTypes: 'all' },
  secrets: ['marmalade-spoon-3956', /\bsession=(?<sessionCookie>[\w-]+)/, /"accessToken":"(?<tokenInPayload>[\w-]+)"/],
});
