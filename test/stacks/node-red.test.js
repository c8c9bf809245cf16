import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { tempFolder } from '../support/files.js';
import { testStack } from './support/harness.js';
import { STACKS } from './support/project.js';

const RED = path.join(STACKS, 'node_modules/node-red/red.js');
const SETTINGS = path.join(STACKS, 'node-red/settings.cjs');

/** Node-RED writes its sessions and the editor's settings beside the flows, so each server gets a copy. */
function freshServer() {
  const cwd = tempFolder();
  copyFileSync(path.join(STACKS, 'node-red/flows.json'), path.join(cwd, 'flows.json'));
  return { args: [RED, '--settings', SETTINGS, '--userDir', cwd], cwd };
}

testStack({
  name: 'node-red',
  prepare: (stack, backend) => ({ url: backend.url, freshServer }),
  options: { resourceTypes: 'all' },
  secrets: ['brass-doorbell-2087', /\{"auth":"(?<accessToken>[^"]{20,})"/],
});
