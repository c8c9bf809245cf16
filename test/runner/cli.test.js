import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import validate from 'har-validator';
import { fakeBrowser, foreignHar } from '../support/fake-browser.js';
import { ROOT, harFilesIn, tempFolder, writeFiles } from '../support/files.js';
import { cli, fails, passes } from '../support/run.js';

const EXPORT = foreignHar([
  {
    method: 'OPTIONS',
    url: 'https://shop.test/me',
    request: {
      headers: [
        { name: 'Origin', value: 'x' },
        { name: 'Access-Control-Request-Method', value: 'GET' },
      ],
    },
  },
  { url: 'wss://shop.test/socket', status: 101 },
  {
    url: 'https://shop.test/me?api_key=pl4nted-key',
    request: { cookies: [{ name: 'sid', value: 'pl4nted-cookie' }] },
    content: { text: '{"name":"Ada","echo":"pl4nted-key"}', mimeType: 'application/json' },
    _initiator: { url: 'https://shop.test/?t=pl4nted-key' },
  },
  { url: 'https://shop.test/logo', content: { size: 99 } },
]);

test('list and show give recordings and entries with sizes and ages, as text and JSON', async () => {
  const { fetch, record, root } = fakeBrowser({ redact: false });
  await record(() => Promise.all([fetch('/a?token=pl4nted'), fetch('POST /\x1b[2Jb')]), { name: 'Shop/list' });
  assert.match(await passes(cli(root, 'list')), /Shop\/list +2 +[\d.]+ kB +0 min +data\/requests\/Shop_/);
  const shown = await passes(cli(root, 'show', 'Shop/list'));
  assert.match(shown, /1 +GET http:\/\/site.test\/a\?token=REDACTED_token_1 +200 +4 B +0 min +scenario/);
  assert.match(shown, /\uFFFD\[2Jb/);
  const { entries } = JSON.parse(
    await passes(cli(ROOT, 'show', 'Shop/list', '--json', '--dir', path.join(root, 'data/requests'))),
  );
  assert.deepEqual(
    entries.map(({ method, status, bytes }) => [method, status, bytes]),
    [
      ['GET', 200, 4],
      ['POST', 200, 4],
    ],
  );
  assert.match(await fails(cli(root, 'show', 'Shop/lost'), 2), /The nearest is "Shop\/list"/);
});

test('check finds unreadable files and secrets without showing them; --fix redacts, and the file still replays', async () => {
  const { fetch, replay, root } = fakeBrowser();
  const onlyInAList = foreignHar([
    { request: { cookies: [{ name: 'session', value: 'pl4nted' }] }, content: { size: 0 } },
  ]);
  writeFiles(root, {
    'data/requests/users_1585235219/recording.har': EXPORT,
    'data/requests/z_1/recording.har': onlyInAList,
  });
  const found = await fails(cli(root, 'check'));
  assert.match(
    found,
    /entry 3: GET .*api_key=REDACTED_api_key_1 holds a secret in its URL, response body\n.*z_1.*cookie or parameter lists/,
  );
  await passes(cli(root, 'check', '--keep', 'api_key', '--keep', 'sid', '--keep', 'session'));
  await passes(cli(root, 'check', '--fix'));
  assert.doesNotMatch(
    found +
      harFilesIn(root)
        .map((file) => readFileSync(file, 'utf8'))
        .join(),
    /pl4nted/,
  );
  assert.match(await passes(cli(root, 'check')), /Checked 2 recordings: no problems/);
  assert.match((await replay(() => fetch('https://shop.test/me?api_key=other'), { name: 'users' })).text, /Ada/);
  writeFiles(root, { 'data/requests/z_1/recording.har': '{\n=======' });
  assert.deepEqual(
    JSON.parse(await fails(cli(root, 'check', '--json'))).problems.map(({ kind }) => kind),
    ['unreadable'],
  );
});

test("check --openapi finds drift, and none in the sample shop's recordings", async () => {
  const openapi = path.join(ROOT, 'examples/openapi.yaml');
  const root = tempFolder({
    'data/requests/a_1/recording.har': foreignHar([
      { url: 'http://api.test/teas', content: { text: '[{"id":1,"name":2,"price":3}]', mimeType: 'application/json' } },
    ]),
  });
  assert.match(
    await fails(cli(root, 'check', '--openapi', openapi)),
    /entry 1: GET \/teas: body.0.name must be string \(type\)/,
  );
  await passes(cli(ROOT, 'check', '--openapi', openapi));
});

test('import makes a valid, redacted recording that replays at another origin, and replaces none unasked', async () => {
  const { fetch, replay, root } = fakeBrowser();
  writeFiles(root, { 'export.har': EXPORT });
  const output = await passes(cli(root, 'import', 'export.har', 'me', '--origin', 'app=https://shop.test'));
  assert.match(output, /3 entries, 2 secrets redacted[^]*Left out 1[^]*logo: Some Tool did not save its body/);
  const text = readFileSync(harFilesIn(root)[0], 'utf8');
  assert.doesNotMatch(text, /pl4nted/);
  await validate.har(JSON.parse(text));
  assert.match((await replay(() => fetch('/me?api_key=other'), { name: 'me' })).text, /Ada/);
  assert.match(
    await fails(cli(root, 'import', 'export.har', 'me')),
    /exists. Choose another name, or replace it with --force/,
  );
  await passes(cli(root, 'import', 'export.har', 'me', '--force'));
});

test('help exits with 0, wrong usage with 2, and prune with no run to go by with 1', async () => {
  const root = tempFolder({ 'data/requests/a_1/recording.har': EXPORT });
  assert.match(await passes(cli(root, '--help')), /list[^]*show[^]*check[^]*import[^]*prune[^]*Exit codes/);
  assert.match(await fails(cli(root, 'lsit'), 2), /Did you mean list/);
  assert.match(await fails(cli(root, 'list', '--dir', 'nowhere'), 2), /There is no folder nowhere/);
  assert.match(await fails(cli(root, 'prune', '--write')), /No CodeceptJS run has used/);
  assert.equal(harFilesIn(root).length, 1);
});
