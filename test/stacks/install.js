// Usage: node test/stacks/install.js
// Gets this stage ready: its own dependencies, and faketime for the replays a year on. It imports no dependency.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { onPath } from '../../scripts/browsers.mjs';

const folder = import.meta.dirname;

function succeeds(command, ...args) {
  return spawnSync(command, args, { cwd: folder, stdio: ['inherit', 'ignore', 'inherit'] }).status === 0;
}

function installDependencies() {
  const installed = path.join(folder, 'node_modules', '.package-lock.json');
  const lockedAt = statSync(path.join(folder, 'package-lock.json')).mtimeMs;
  if (existsSync(installed) && statSync(installed).mtimeMs >= lockedAt) return;
  console.log("Installing the stacks' dependencies");
  if (!succeeds('npm', 'ci', '--loglevel=error', '--no-audit')) throw new Error('npm ci failed in test/stacks.');
}

function installFaketime() {
  if (!onPath('faketime') && onPath('apt-get')) {
    console.log('Installing faketime');
    const apt = [
      ...(process.getuid() === 0 ? [] : ['sudo']),
      'env',
      'DEBIAN_FRONTEND=noninteractive',
      'apt-get',
      '-qq',
    ];
    succeeds(...apt, 'update');
    succeeds(...apt, 'install', '-y', 'faketime');
  }
  if (!onPath('faketime')) throw new Error('Install faketime (libfaketime), and put it on PATH.');
}

installDependencies();
installFaketime();
