import path from 'node:path';
import { passes, run } from '../support/run.js';
import { copyOfApp, testServer } from './servers/harness.js';
import { STACKS } from './support/project.js';

testServer('SvelteKit', async () => {
  const cwd = copyOfApp('sveltekit');
  await passes(run(process.execPath, [path.join(STACKS, 'node_modules/vite/bin/vite.js'), 'build'], { cwd }));
  return { args: ['build/index.js'], cwd };
});
