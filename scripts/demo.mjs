// Records the example scenarios against the sample shop, stops its API, and replays them. It writes only to a temp folder.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { startApi, startSite } from '../test/app/index.js';
import { ROOT, harFilesIn, readLog, tempFolder } from '../test/support/files.js';

const api = await startApi();
const site = await startSite(api.url);
const scratch = tempFolder();
const recordings = path.join(scratch, 'requests');

async function runExamples(mode) {
  const env = {
    ...process.env,
    MOCK_MODE: mode,
    SITE_URL: site.url,
    API_URL: api.url,
    RECORDINGS_DIR: recordings,
    OUTPUT_DIR: scratch,
  };
  const child = spawn(process.execPath, ['node_modules/codeceptjs/bin/codecept.js', 'run'], {
    cwd: ROOT,
    env,
    stdio: 'inherit',
  });
  const [code] = await once(child, 'exit');
  if (code === 0) return;
  console.error(`\nThe ${mode} run failed.`);
  process.exit(1);
}

console.log(`\n1. Recording, against the sample shop at ${site.url} and its API at ${api.url}\n`);
await runExamples('record');
const files = harFilesIn(recordings);
const entries = files.flatMap((file) => readLog(file).entries);
const withSecrets = entries.filter((entry) => JSON.stringify(entry).includes('REDACTED_')).length;

api.stop();
console.log('\n2. Replaying, with the API stopped\n');
await runExamples('replay');
site.stop();

console.log(`
The API answered ${api.hits} requests while recording, preflights included.
${entries.length} entries went into ${files.length} recordings; ${withSecrets} had a password or a token replaced.
Then the API was stopped, and the same scenarios passed on mocks and recordings alone.`);
