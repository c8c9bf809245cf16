import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { harFilesIn } from '../support/files.js';
import { cli, fails, passes } from '../support/run.js';
import { SUITES } from './projects.js';
import { ADMIN, startShop } from './shop.js';

/** What holds for a suite that was written with no thought of this package. `more` adds a runner's own checks. */
export function testExistingSuite(name, more) {
  test(`an existing suite under ${name}`, async (t) => {
    const shop = await startShop();
    const { folder, run } = await SUITES[name](shop);
    const recordings = path.join(folder, 'data/requests');
    const saved = () =>
      Object.fromEntries(
        harFilesIn(recordings).map((file) => [path.relative(recordings, file), readFileSync(file, 'utf8')]),
      );
    const record = (how) => passes(run({ MOCK_MODE: 'record' }, how));
    async function replay(how) {
      shop.api.hits = [];
      const output = await passes(run({ ADMIN_PASSWORD: 'another-one-in-ci' }, how));
      assert.deepEqual(
        shop.api.hits.map(({ method, url }) => `${method} ${url}`),
        [],
      );
      assert.doesNotMatch(output, /\[MockRequest\]/);
    }

    await t.test('passes live', () => passes(run({ LIVE: '1' })));
    assert.doesNotMatch(await record(), /\[MockRequest\] (?!.*replaced)/i);
    const first = saved();
    if (process.env.KEEP)
      cpSync(folder, path.resolve(process.env.KEEP, name), { recursive: true, verbatimSymlinks: true });

    await t.test('saves no password, not even one that it made up', () => {
      assert.ok(shop.passwords.length > 1);
      const text = Object.values(first).join();
      for (const password of [ADMIN.password, ...shop.passwords]) assert.ok(!text.includes(password), password);
    });

    await t.test('gives the backend new names when it records again, and has no diff for them', async () => {
      const titles = shop.titles.length;
      await record();
      assert.ok(shop.titles.length > titles);
      const second = saved();
      assert.deepEqual(Object.keys(second), Object.keys(first));
      for (const file in first) assert.equal(second[file], first[file], file);
    });

    await t.test('replays in shards, which prune takes together', async () => {
      const stale = path.join(recordings, 'stale_1/recording.har');
      cpSync(
        harFilesIn(recordings).find((file) => /searches/.test(file)),
        stale,
        { preserveTimestamps: true },
      );
      const unused = async (...args) => {
        const { recordings: whole, entries } = JSON.parse(await passes(cli(folder, 'prune', '--json', ...args)));
        return [whole.map(({ file }) => path.resolve(folder, file)), entries];
      };
      for (const nth of [1, 2]) {
        if (nth === 2) assert.match(await fails(cli(folder, 'prune')), /without shard 2/);
        await replay({ shard: `${nth}/2` });
        await passes(cli(folder, 'prune', '--export', `shard-${nth}.json`));
      }
      assert.deepEqual(await unused(), [[stale], []]);
      assert.deepEqual(await unused('--run', 'shard-1.json', '--run', 'shard-2.json'), [[stale], []]);
      rmSync(path.dirname(stale), { recursive: true });
    });

    await t.test(
      'replays with other workers after the set-up and a hook were recorded anew without their tests',
      async () => {
        const before = saved();
        for (const file of harFilesIn(recordings)) if (/(before-all|setup)_\d+.recording/.test(file)) rmSync(file);
        await record({ only: 'opens the one of its suite' });
        for (const [file, text] of Object.entries(before))
          if (/its-suite/.test(file)) writeFileSync(path.join(recordings, file), text);
        assert.notDeepEqual(saved(), before);
        await replay({ workers: 2 });
      },
    );

    await t.test('replays alone a test that relied on an earlier login', () =>
      replay({ only: 'is the admin, the second' }),
    );

    await t.test('misses after an edit to a literal', async () => {
      const output = await fails(run({ TERM_IN_SOURCE: 'sencha' }, { only: 'searches' }));
      assert.match(output, /No recorded response for GET \S*\/projects\?q=sencha/);
    });

    await more?.(t, { shop, run, record, replay, saved });
  });
}
