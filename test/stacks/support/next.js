import path from 'node:path';
import { writeFiles } from '../../support/files.js';
import { passes, run } from '../../support/run.js';
import { STACKS } from './project.js';

export const NEXT = path.join(STACKS, 'node_modules/next/dist/bin/next');
export const NEXT_ENV = { NEXT_TELEMETRY_DISABLED: '1' };

export async function buildNext(cwd) {
  const config = {
    // Turbopack follows no link out of its root.
    turbopack: { root: path.parse(cwd).root },
    // Or the build may ask the internet for a newer release.
    experimental: { agentUpgrade: false },
  };
  writeFiles(cwd, { 'package.json': {}, 'next.config.mjs': `export default ${JSON.stringify(config)};` });
  await passes(run(process.execPath, [NEXT, 'build'], { cwd, env: NEXT_ENV }));
}
