// A multi-page app, recorded with no browser, so that all the time is the save's. It is CPU time, which a busy machine
// distorts less than the clock's.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { hash, randomBytes, randomUUID } from 'node:crypto';
import { readFileSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { diff } from '../dist/cli/diff.js';
import { fakeBrowser } from '../test/support/fake-browser.js';
import { ROOT, harFilesIn, readLog, recordingIn } from '../test/support/files.js';
import { ROUNDS, median, printTable, ratio } from './measure.js';

const PAGES = 10;
const MB = 1024 * 1024;
const typed = (type, body) => ({ headers: { 'content-type': type, etag: `"${randomUUID()}"` }, body });

/** 7 MB of real code in 10 scripts, 1 MB in 5 styles and 2 MB in 10 images, from 2 kB up. Every page loads them all. */
function makeAssets() {
  const code = readFileSync(path.join(ROOT, 'node_modules/typescript/lib/typescript.js'));
  const halving = (total, count) =>
    Array.from({ length: count }, (_, n) => Math.ceil(total / 2 ** Math.min(n + 1, count - 1)));
  const rule = (n) => `.c${n} { margin: ${n}px }\n`;
  return new Map([
    ...halving(7 * MB, 10).map((size, n) => [`/${n}.js`, ['text/javascript', code.subarray(n * 1e5, n * 1e5 + size)]]),
    ...halving(MB, 5).map((size, n) => [`/${n}.css`, ['text/css', Buffer.alloc(size, rule(n))]]),
    ...halving(2 * MB, 10).map((size, n) => [`/${n}.png`, ['image/png', randomBytes(size)]]),
  ]);
}

function makeApp(assets) {
  const app = { price: 4, bodies: new Map() };
  function answerTo({ method, url }) {
    const { pathname } = new URL(url);
    if (assets.has(pathname)) return typed(...assets.get(pathname));
    if (pathname.startsWith('/pages/'))
      return typed(
        'text/html',
        `<!doctype html><meta name="csrf-token" content="${app.token}">${`\n<p>${pathname}`.repeat(500)}`,
      );
    const items = Array.from({ length: 20 }, (_, n) => ({
      name: `Tea ${n}`,
      price: pathname === '/api/0/teas' ? app.price : n,
    }));
    return typed(
      'application/json',
      JSON.stringify({ id: method === 'POST' ? randomUUID() : 1, at: new Date(), items }),
    );
  }
  const browser = fakeBrowser({
    defaults: 2,
    resourceTypes: 'all',
    backend(request) {
      const answer = answerTo(request);
      if (!app.sizesAreKnown) app.bodies.set(hash('md5', answer.body), answer.body.length);
      return answer;
    },
  });
  async function visit() {
    app.token = randomBytes(16).toString('hex');
    for (let page = 0; page < PAGES; page++) {
      const headers = { 'x-csrf-token': /content="(\w+)/.exec(await browser.text(`/pages/${page}`))[1] };
      await Promise.all([...assets.keys()].map((name) => browser.fetch(name)));
      for (const name of ['teas', 'me', 'news']) await browser.fetch(`/api/${page}/${name}`);
      await browser.fetch(`POST /api/${page}/cart`, { headers, body: { line: randomUUID() } });
    }
  }
  return Object.assign(app, {
    root: browser.root,
    save: () => browser.record(async () => (await visit(), cpuMsOf(() => browser.I.stopMocking()))),
    replay: () => cpuMsOf(() => browser.replay(visit)),
  });
}

async function cpuMsOf(work) {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

function sizeOf(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) => statSync(path.join(folder, name)));
  return stats.reduce((sum, each) => sum + (each.isFile() ? each.size : 0), 0);
}

async function measureOnce(assets) {
  const app = makeApp(assets);
  const folder = path.join(app.root, 'data/requests');
  const first = await app.save();
  app.sizesAreKnown = true;
  const [saved, size] = [recordingIn(app.root), sizeOf(folder)];
  assert.equal(readLog(harFilesIn(folder)[0]).entries.length, 300);
  const author = ['-c', 'user.name=bench', '-c', 'user.email=bench@example.test', '-c', 'commit.gpgsign=false'];
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    [...author, 'commit', '-qm', 'bench'],
  ])
    execFileSync('git', args, { cwd: app.root });
  const again = await app.save();
  assert.equal(recordingIn(app.root), saved);
  app.price++;
  const changed = await app.save();
  const compare = () => assert.equal(diff(folder, undefined, { base: 'HEAD' }).json.recordings[0].entries.length, 1);
  const times = {
    'the first save': first,
    'saving again, unchanged': again,
    'saving again, one answer changed': changed,
    '`diff` of that change': await cpuMsOf(compare),
    replay: await app.replay(),
  };
  return { times, size, distinct: [...app.bodies.values()].reduce((a, b) => a + b) };
}

export default async function () {
  const assets = makeAssets();
  const rounds = [];
  for (let round = 0; round <= Math.ceil(ROUNDS / 2); round++) rounds.push(await measureOnce(assets));
  const [{ size, distinct, times }, ...warm] = rounds;
  const samplesOf = (name) => warm.map((round) => round.times[name]);
  printTable('Saving an app of 10 pages, 300 entries and 10 MB of assets', [
    ['', 'CPU ms', '÷ the first save'],
    ...Object.keys(times).map((name) => [
      name,
      median(samplesOf(name)).toFixed(0),
      ratio(samplesOf(name), samplesOf('the first save')),
    ]),
  ]);
  console.log(
    `\n${(size / MB).toFixed(2)} MB of files for ${(distinct / MB).toFixed(2)} MB of distinct bodies: ${(size / distinct).toFixed(2)} times`,
  );
}
