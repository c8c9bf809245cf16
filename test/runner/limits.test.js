import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { foreignHar } from '../support/fake-browser.js';
import { ROOT, tempFile } from '../support/files.js';
import { passes, run } from '../support/run.js';

const MB = 1024 * 1024;

/** Runs a scenario in a process with a small heap. Gives what failed it, and the process's peak memory. */
async function underCap(body) {
  const code = `
    import { fakeBrowser } from '${ROOT}/test/support/fake-browser.js';
    const MB = ${MB};
    const { I, fetch, scenario } = fakeBrowser({ backend: () => ({ body: Buffer.alloc(16 * MB, 1) }) });
    const message = await scenario('limits', async () => { ${body} }).then(() => 'passed', (error) => error.message);
    console.log(JSON.stringify({ message, peak: process.resourceUsage().maxRSS / 1024 }));`;
  return JSON.parse(
    await passes(run(process.execPath, ['--max-old-space-size=128', '--input-type=module', '-e', code])),
  );
}

async function refuses(body, message, megabytes = 250) {
  const result = await underCap(body);
  assert.match(result.message, message);
  assert.ok(result.peak < megabytes, `${result.peak} MB`);
}

test('a file over the limit is refused unread', async () => {
  const file = tempFile('huge.har', '');
  truncateSync(file, 300 * MB);
  await refuses(`await I.mockFromHar('${file}')`, /at 300 MB it is over the file size limit of 256 MB/);
  await refuses(`await I.mockResponse('/a', { file: '${file}' })`, /over the body size limit of 64 MB/);
});

test('a zip or a gzip body that unpacks to too much is refused', async () => {
  const zip = zipSync(Object.fromEntries(Array(260).fill(Buffer.alloc(MB)).entries()), { level: 1 });
  await refuses(`await I.mockFromHar('${tempFile('a.zip', zip)}')`, /over the unzipped size limit of 256 MB/);
  const bomb = Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(MB)))).toString('base64');
  const har = tempFile(
    'a.har',
    foreignHar([{ headers: { 'content-encoding': 'gzip' }, content: { text: bomb, encoding: 'base64' } }]),
  );
  await refuses(`await I.mockFromHar('${har}'); await fetch('/a')`, /over the body size limit of 64 MB/);
});

test('JSON nested too deep is refused in files, and in traffic is recorded and matched as text', async () => {
  const deep = '['.repeat(50_000) + ']'.repeat(50_000);
  for (const [step, name] of [
    ['mockFromHar', 'a.har'],
    ['mockFromFile', 'a.json'],
    ['mockFromFile', 'a.yaml'],
  ]) {
    await refuses(`await I.${step}('${tempFile(name, deep)}')`, /nesting limit of 500 levels/);
  }
  const roundTrip = `
    for (const mode of ['record', 'replay']) {
      await I.startMocking('deep', { mode });
      await I.modifyResponse('*', { status: 201 });
      await fetch('POST /a', { body: '['.repeat(50_000) + ']'.repeat(50_000) });
    }`;
  assert.equal((await underCap(roundTrip)).message, 'passed');
});

test('the request log lets its oldest bodies go, still counts them, and says so when asked for one', async () => {
  const body = `
    await I.startMocking();
    for (let n = 0; n < 64; n++) await fetch('/big/' + n);
    await I.seeRequest('/big/*', { times: 64 });
    await I.grabRequest('/big/63');
    await I.grabRequest('/big/0');`;
  await refuses(body, /The bodies of GET \/big\/0 are gone: .*memory limit of 256 MB/, 700);
});
