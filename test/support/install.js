import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { browserEnv } from './docs.js';
import { ROOT, harFilesIn, tempFolder } from './files.js';
import { passes, run } from './run.js';

const env = browserEnv();

/** Dependencies of dependencies resolve as on this day, so that a later release elsewhere cannot break these tests. */
const REGISTRY_AS_OF = '2026-12-20';

/** The checkout as it stands, without what git ignores. */
export function copyCheckout() {
  const copy = tempFolder();
  const names = execFileSync('git', ['ls-files', '-coz', '--exclude-standard'], { cwd: ROOT, encoding: 'utf8' }).split(
    '\0',
  );
  for (const name of names.filter((each) => each && existsSync(path.join(ROOT, each))))
    cpSync(path.join(ROOT, name), path.join(copy, name));
  return copy;
}

export async function pack() {
  const cwd = copyCheckout();
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  await passes(run('npm', ['pack'], { cwd }));
  return path.join(
    cwd,
    readdirSync(cwd).find((name) => name.endsWith('.tgz')),
  );
}

/** A project outside the checkout, with its own dependencies from the registry. Peer ranges are checked strictly. */
export async function install(files, packages) {
  const cwd = tempFolder(files);
  await passes(
    run(
      'npm',
      [
        'install',
        '--save-dev',
        '--strict-peer-deps',
        '--loglevel=error',
        '--no-audit',
        `--before=${REGISTRY_AS_OF}`,
        ...packages,
      ],
      {
        cwd,
        env,
      },
    ),
  );
  return { cwd, npx: npxIn(cwd) };
}

export function npxIn(cwd) {
  return (args, more) => run('npx', ['--no', '--', ...args], { cwd, env: { ...env, ...more } });
}

/** The README's two commands: record against the app, then replay with none of its API calls reaching it. */
export async function recordAndReplay({ cwd, npx }, app, args = []) {
  await passes(npx(['codeceptjs', 'run', ...args], { MOCK_MODE: 'record' }));
  assert.equal(harFilesIn(path.join(cwd, 'data/requests')).length, 1);
  app.hits = [];
  assert.match(await passes(npx(['codeceptjs', 'run', ...args])), /OK +\| 2 passed/);
  assert.deepEqual(app.hitsOn('/api/users'), []);
}
