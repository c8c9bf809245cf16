import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { tempFolder, writeFiles } from '../support/files.js';
import { passes, run } from '../support/run.js';
import { testStack } from './support/harness.js';
import { STACKS } from './support/project.js';

const NEXT = path.join(STACKS, 'node_modules/next/dist/bin/next');
const env = { NEXT_TELEMETRY_DISABLED: '1' };

function copyOf(folder) {
  const copy = tempFolder();
  cpSync(folder, copy, { recursive: true, verbatimSymlinks: true });
  return copy;
}

async function prepare(stack, backend) {
  const built = copyOf(path.join(STACKS, 'next'));
  symlinkSync(path.join(STACKS, 'node_modules'), path.join(built, 'node_modules'));
  const config = {
    // Turbopack follows no link out of its root.
    turbopack: { root: path.parse(built).root },
    // Or the build may ask the internet for a newer release.
    experimental: { agentUpgrade: false },
  };
  writeFiles(built, { 'package.json': {}, 'next.config.mjs': `export default ${JSON.stringify(config)};` });
  await passes(run(process.execPath, [NEXT, 'build'], { cwd: built, env }));
  // Revalidation rewrites the build, so each server gets a copy.
  const freshServer = () => ({ args: [NEXT, 'start', '--hostname', '127.0.0.1'], cwd: copyOf(built), env });
  return { url: backend.url, freshServer };
}

testStack({
  name: 'next',
  prepare,
  options: { resourceTypes: 'all' },
  secrets: ['marmalade-spoon-3956', /\bsession=(?<sessionCookie>[\w-]+)/, /"accessToken":"(?<tokenInPayload>[\w-]+)"/],
});
