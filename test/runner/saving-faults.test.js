import assert from 'node:assert/strict';
import { chmodSync, readFileSync, readdirSync, utimesSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fakeBrowser } from '../support/fake-browser.js';
import { ROOT, harFilesIn, tempFolder } from '../support/files.js';
import { fails, run } from '../support/run.js';

async function goodRecording() {
  const recordingsDir = tempFolder();
  const { fetch, record } = fakeBrowser({ recordingsDir });
  const recordOnce = (url) => record(() => fetch(url));
  await recordOnce('/good');
  const [file] = harFilesIn(recordingsDir);
  return { recordingsDir, file, good: readFileSync(file, 'utf8'), recordOnce };
}

const recordsAnew = (recordingsDir, before = '') => `
  import { fakeBrowser } from '${ROOT}/test/support/fake-browser.js';
  ${before}
  const { fetch, record } = fakeBrowser({ recordingsDir: '${recordingsDir}', backend: () => ({ body: 'x'.repeat(200_000) }) });
  await record(() => fetch('/new'));`;

for (const signal of ['SIGINT', 'SIGKILL']) {
  test(`${signal} halfway through a save leaves the old file whole, and the next save clears up`, async () => {
    const { recordingsDir, file, good, recordOnce } = await goodRecording();
    const dieHalfway = `
      const handle = await (await import('node:fs/promises')).open(process.execPath);
      Object.getPrototypeOf(handle).sync = async function () {
        await this.truncate(1000);
        process.kill(process.pid, '${signal}');
        await new Promise(() => setInterval(() => {}, 1000));
      };`;
    const ended = await run(process.execPath, ['--input-type=module', '-e', recordsAnew(recordingsDir, dieHalfway)]);
    assert.deepEqual([ended.signal, readFileSync(file, 'utf8')], [signal, good]);
    // Stands in for the ten seconds after which a dead process's lock is taken over.
    if (signal === 'SIGKILL') utimesSync(`${file}.lock`, 0, 0);
    await recordOnce('/later');
    assert.deepEqual(readdirSync(path.dirname(file)), ['recording.har']);
  });
}

test('a folder that may not be written to fails the scenario and leaves the old file whole', async () => {
  const { recordingsDir, file, good } = await goodRecording();
  // Root may write anywhere, so the child gives root up once it has loaded its code.
  const locksItselfOut = `
    const warmUp = fakeBrowser();
    await warmUp.record(() => warmUp.fetch('/a'));
    if (process.getuid() === 0) process.seteuid(65534);
    process.prependListener('exit', () => process.seteuid(process.getuid()));`;
  chmodSync(recordingsDir, 0o755);
  chmodSync(path.dirname(file), 0o555);
  const saving = run(process.execPath, ['--input-type=module', '-e', recordsAnew(recordingsDir, locksItselfOut)]);
  const output = await fails(saving).finally(() => chmodSync(path.dirname(file), 0o755));
  assert.match(output, /Cannot save .*EACCES.*The file is as it was/);
  assert.deepEqual([readFileSync(file, 'utf8'), readdirSync(path.dirname(file))], [good, ['recording.har']]);
});

test('a disk that fills during a save fails the scenario and leaves the old file whole', async () => {
  const { recordingsDir, file, good } = await goodRecording();
  const limited = [
    '-c',
    'ulimit -f 50; exec "$@"',
    'sh',
    process.execPath,
    '--input-type=module',
    '-e',
    recordsAnew(recordingsDir, "process.on('SIGXFSZ', () => {});"),
  ];
  assert.match(await fails(run('sh', limited)), /Cannot save .*EFBIG.*The file is as it was/);
  assert.deepEqual([readFileSync(file, 'utf8'), readdirSync(path.dirname(file))], [good, ['recording.har']]);
});
