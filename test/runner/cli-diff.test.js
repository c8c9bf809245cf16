import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { writeLastRun } from '../../dist/recording/last-run.js';
import { fakeBrowser } from '../support/fake-browser.js';
import { harFilesIn } from '../support/files.js';
import { cli, fails, passes } from '../support/run.js';

function commit(cwd) {
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false'];
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    [...author, 'commit', '-qm', 'test'],
  ])
    execFileSync('git', args, { cwd });
}

function teaShop(config) {
  const answers = {};
  const browser = fakeBrowser({ backend: ({ url }) => answers[new URL(url).pathname](), ...config });
  const record = (name, now) => (
    Object.assign(answers, now),
    browser.record(
      async () => {
        for (const each of Object.keys(now)) await browser.fetch(each);
      },
      { name },
    )
  );
  return { root: browser.root, record };
}

test('diff shows entries added and gone, statuses, and fields with both values', async () => {
  const { root, record } = teaShop();
  const teas = (price, name) => () => ({ body: { ref: randomUUID(), teas: [{ price, name }] } });
  await record('shop', { '/teas': teas(4, 'Sencha'), '/cart': () => ({}), '/old': () => ({}) });
  assert.match(await fails(cli(root, 'diff'), 2), /not in a git repository/);
  commit(root);
  assert.match(await passes(cli(root, 'diff')), /No recording differs from HEAD/);

  await record('shop', { '/teas': teas(5, '`|<b>'), '/cart': () => ({ status: 503 }), '/new': () => ({}) });
  assert.deepEqual((await fails(cli(root, 'diff', 'shop'))).trim().split('\n'), [
    'shop (changed)',
    '  ~ GET /teas',
    '      body.teas.0.price: 4 → 5',
    '      body.teas.0.name: "Sencha" → "`|<b>"',
    '  ~ GET /cart',
    '      status: 200 → 503',
    '  + GET /new ➞ 200',
    '  - GET /old ➞ 200',
    '',
    '1 recording differs from HEAD.',
  ]);
  assert.match(
    await fails(cli(root, 'diff', '--markdown')),
    /^\| `body.teas.0.name` \| `"Sencha"` \| `` "`\\\|<b>" `` \|$/m,
  );
  const [{ entries }] = JSON.parse(await fails(cli(root, 'diff', '--json'))).recordings;
  assert.deepEqual(entries[1].fields, [{ field: 'status', before: '200', after: '503' }]);

  commit(root);
  rmSync(path.join(root, 'data'), { recursive: true });
  assert.match(await fails(cli(root, 'diff', '--base', 'HEAD~1')), /shop \(gone\)/);
  assert.match(await fails(cli(root, 'diff', '--base=--output=x'), 2), /git knows no commit/);
  assert.match(await fails(cli(root, 'diff', 'other'), 2), /no recording named "other"/);
});

test('diff --noise lists what a save took for noise, though the file is as it was', async () => {
  const { root, record } = teaShop();
  const teas = (load) => ({ '/teas': () => ({ body: { load, teas: [{ id: randomUUID() }, { id: randomUUID() }] } }) });
  await record('shop', teas(1));
  commit(root);
  assert.match(await passes(cli(root, 'diff', '--noise')), /Nothing was taken for noise/);
  await record('shop', teas(1));
  assert.doesNotMatch(await passes(cli(root, 'diff')), /noise/);
  assert.match(
    await passes(cli(root, 'diff', '--noise')),
    /^shop \(taken for noise\)\n {2}= GET \/teas\n {6}body\.teas\.\*\.id: "\S+" → "\S+" \(id, 2 times\)$/m,
  );
  assert.match(
    await passes(cli(root, 'diff', '--noise', '--markdown')),
    /^\| `GET \/teas` \| `body\.teas\.\*\.id` \|/m,
  );

  await record('shop', teas(2));
  assert.match(await fails(cli(root, 'diff')), /body\.load: 1 → 2\n.*set ignore: \{ response: \['load'\] \}\n/);

  rmSync(path.join(root, 'data'), { recursive: true });
  await record('shop', teas(1));
  assert.match(await passes(cli(root, 'diff')), /Rewritten with other ids, times or layout only.*: shop/);
});

test('diff, check and prune know of shared bodies', async () => {
  const { root, record } = teaShop({ sharedBodies: true });
  const bodies = path.join(root, 'data/requests/_bodies');
  const hashes = () => readdirSync(bodies).filter((name) => !name.startsWith('.'));
  const list = (price) => ({ '/list': () => ({ body: { price, text: 'x'.repeat(40_000) } }) });
  await record('shop', list(4));
  const [old] = hashes();
  commit(root);
  await record('shop', list(5));
  assert.match(await fails(cli(root, 'diff')), /body.price: 4 → 5/);

  const used = { [harFilesIn(root)[0]]: { entries: [], owners: ['scenario'] } };
  writeLastRun(path.dirname(bodies), { startedAt: 0, endedAt: Date.now() + 1000, used, usedWhole: [], excused: [] });
  assert.match(await passes(cli(root, 'prune', '--write')), /1 shared body/);
  assert.deepEqual([hashes().length, existsSync(path.join(bodies, old))], [1, false]);
  await passes(cli(root, 'check'));
  const [needed] = hashes();
  rmSync(path.join(bodies, needed));
  assert.match(await fails(cli(root, 'check')), new RegExp(`entry 1: .*${needed}.* is missing`));
});

test('check finds a secret behind a prefix, and one in a name', async () => {
  const { root, record } = teaShop({ redact: false });
  await record('login {"password":"in-the-name"}', { '/io': () => ({ body: '40{"accessToken":"pl4nted-token"}' }) });
  const output = await fails(cli(root, 'check'));
  assert.match(output, /its name.*holds a secret[^]*response body/);
  const [file] = harFilesIn(root);
  writeFileSync(file, readFileSync(file, 'utf8').replace('{\\"password\\":\\"in-the-name\\"}', ''));
  await passes(cli(root, 'check', '--fix'));
  assert.doesNotMatch(readFileSync(file, 'utf8'), /pl4nted/);
});
