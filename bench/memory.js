import { createHash, randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { tempFile, tempFolder } from '../test/support/files.js';
import { passes, run } from '../test/support/run.js';
import { printTable } from './measure.js';
import { FLOOR } from './pages.js';

const SIZE = 50 * 1024 * 1024;
const TRIES = 5;

export default async function ({ app }) {
  const child = fileURLToPath(new URL('memory-child.js', import.meta.url));
  const measure = (...args) => passes(run(process.execPath, ['--expose-gc', child, app.url, ...args]));
  // A peak depends on when garbage is collected, so the worst of several is given.
  const highestPeak = async (mode, place, digest) => {
    const results = [];
    while (results.length < TRIES) {
      if (mode === 'record') rmSync(place, { recursive: true, force: true });
      results.push(await measure('large', mode, place, digest));
    }
    const peakIn = (result) => Number(/peak (\d+)/.exec(result)[1]);
    return results.sort((a, b) => peakIn(b) - peakIn(a))[0];
  };
  const row = JSON.stringify({ id: 1, name: 'a name', text: 'x'.repeat(200) });
  const bodies = {
    bytes: ['application/octet-stream', randomBytes(SIZE)],
    JSON: ['application/json', Buffer.from(`[${Array(Math.floor(SIZE / (row.length + 1))).fill(row)}]`)],
  };
  const rows = [['1,000 cycles of start, request, stop', await measure('cycles')]];
  for (const [kind, [type, body]] of Object.entries(bodies)) {
    app.on('/large', { headers: { 'content-type': type }, body });
    const [folder, digest] = [tempFolder(), createHash('sha1').update(body).digest('base64')];
    for (const [mode, place] of [
      ['record', folder],
      ['replay', folder],
      ['bare', tempFile('body', body)],
    ]) {
      rows.push([`50 MB of ${kind}: ${mode === 'bare' ? FLOOR : mode}`, await highestPeak(mode, place, digest)]);
    }
  }
  // A warning of the helper may come before the result.
  printTable('Memory', [['Work', 'Result'], ...rows.map(([work, result]) => [work, result.trim().split('\n').at(-1)])]);
}
