import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { filesIn, startDocsApp } from '../support/docs.js';
import { copyCheckout, install, recordAndReplay } from '../support/install.js';
import { passes, run } from '../support/run.js';

test('an install from a git URL builds itself, and the README works', async () => {
  const cwd = copyCheckout();
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'test']])
    await passes(run('git', args, { cwd }));
  const app = await startDocsApp();
  const files = { 'package.json': { type: 'module' }, ...filesIn('README.md', app.url) };
  await recordAndReplay(
    await install(files, [`git+${pathToFileURL(cwd)}`, 'codeceptjs@4.2.0', 'puppeteer@26.3.0']),
    app,
  );
});
