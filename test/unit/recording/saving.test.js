import assert from 'node:assert/strict';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import validate from 'har-validator';
import { deferred } from '../../../dist/base/waiting.js';
import { SITE, fakeBrowser } from '../../support/fake-browser.js';
import { ROOT, editLog, harFilesIn, readLog, tempFolder } from '../../support/files.js';
import { holds } from '../../support/properties.js';

const textOf = (root) => readFileSync(harFilesIn(root)[0], 'utf8');
const pathsIn = (root) => readLog(harFilesIn(root)[0]).entries.map(({ request }) => request.url.replace(SITE, ''));

test('recording an unchanged backend again leaves the file byte-identical, whatever the order, dates and tokens', async () => {
  let run = 0;
  const backend = ({ url }) => ({
    headers: {
      date: `day ${run}`,
      'x-request-id': String(run),
      'set-cookie': `sid=s3ssion-${run}; Expires=day ${run}`,
    },
    body: { token: `t0ken-${run}-${url.at(-1)}` },
  });
  const { fetch, record, root } = fakeBrowser({ backend, ignore: { query: ['t'] } });
  const visit = (names) =>
    record(() => (run++, Promise.all(names.map((name) => fetch(`/${name}?t=${run}&n=${name}`)))));
  await visit(['a', 'b', 'c']);
  const first = textOf(root);
  await visit(['c', 'a', 'b']);
  assert.equal(textOf(root), first);
});

test('a changed answer changes its entry alone, and one not asked for goes unless keepUnusedRequests', async () => {
  const answers = { a: 'old', b: 'same', c: 'dropped' };
  const { fetch, record, root } = fakeBrowser({ backend: ({ url }) => ({ body: answers[url.at(-1)] }) });
  await record(() => Promise.all(['/a', '/b', '/c'].map((url) => fetch(url))));
  const before = readLog(harFilesIn(root)[0]).entries;
  answers.a = 'new';
  await record(() => fetch('/a'), { persisterOptions: { keepUnusedRequests: true } });
  assert.deepEqual(pathsIn(root), ['/a', '/b', '/c']);
  await record(() => Promise.all([fetch('/b'), fetch('/a')]));
  const [a, ...rest] = readLog(harFilesIn(root)[0]).entries;
  assert.deepEqual([a.response.content.text, rest], ['new', [before[1]]]);
});

test('an entry whose answer is unchanged is still replaced when it holds a secret or has expired', async () => {
  const { fetch, record, replay, root, hits } = fakeBrowser();
  await record(() => fetch('/a', { headers: { 'x-api-key': 'pl4nted-key' } }), { redact: false });
  assert.match(textOf(root), /pl4nted/);
  await record(() => fetch('/a', { headers: { 'x-api-key': 'an0ther-key' } }));
  assert.doesNotMatch(textOf(root), /pl4nted|an0ther/);
  editLog(harFilesIn(root)[0], ({ entries }) => (entries[0].startedDateTime = '2001-01-01T00:00:00.000Z'));
  for (let run = 0; run < 2; run++) await replay(() => fetch('/a'), { expiresIn: '1d', expiryStrategy: 'record' });
  assert.deepEqual([hits.length, pathsIn(root)], [3, ['/a']]);
});

test('a cookie that only the jar shows to be HttpOnly, and a secret from a mocked call, stay off the disk', async () => {
  const { I, fetch, record, root } = fakeBrowser({ jar: [{ name: 'plain', httpOnly: true }] });
  await record(async () => {
    await I.mockRequest('/login', { token: 'fr0m-a-mock' });
    await fetch('/login');
    await fetch('/files/fr0m-a-mock', { headers: { cookie: 'plain=pl4nted; theme=dark' } });
  });
  assert.doesNotMatch(textOf(root), /pl4nted|fr0m/);
  assert.match(textOf(root), /theme=dark/);
});

test('recordIfMissing adds entries and keeps hand edits', async () => {
  const { fetch, record, replay, root } = fakeBrowser();
  await record(() => Promise.all([fetch('/a'), fetch('/unused')]));
  editLog(harFilesIn(root)[0], (log) =>
    Object.assign(log, { comment: 'mine' }, { entries: log.entries.map((entry) => ({ ...entry, comment: 'edited' })) }),
  );
  await replay(() => Promise.all([fetch('/a'), fetch('/b')]), { recordIfMissing: true });
  const log = readLog(harFilesIn(root)[0]);
  assert.deepEqual(
    [log.comment, pathsIn(root), log.entries.map(({ comment }) => comment)],
    ['mine', ['/a', '/unused', '/b'], ['edited', 'edited', undefined]],
  );
});

test('recordFailedRequests: false skips failures and saves the rest', async () => {
  const { fetch, record, root } = fakeBrowser({ backend: ({ url }) => ({ status: url.endsWith('gone') ? 404 : 200 }) });
  await record(() => Promise.all([fetch('/gone'), fetch('/here')]), { recordFailedRequests: false });
  assert.deepEqual(pathsIn(root), ['/here']);
});

test('a scenario that fails leaves the old file, or none, even after stopMocking saved', async () => {
  const { I, fetch, record, root } = fakeBrowser();
  const failing = (stops) => async () => {
    await fetch('/new');
    if (stops) await I.stopMocking();
    if (stops) assert.deepEqual(pathsIn(root), ['/new']);
    throw new Error('failed halfway');
  };
  await assert.rejects(record(failing(true)), /halfway/);
  assert.deepEqual(readdirSync(path.join(root, 'data/requests')), []);
  await record(() => fetch('/good'));
  const good = textOf(root);
  for (const stops of [false, true]) await assert.rejects(record(failing(stops)), /halfway/);
  assert.equal(textOf(root), good);
});

test('taking a save back keeps what another scenario saved in between', async () => {
  const recordingsDir = tempFolder();
  const [one, other] = [fakeBrowser({ recordingsDir }), fakeBrowser({ recordingsDir })];
  await one.record(() => one.fetch('/old'), { title: 'one' });
  const failing = async () => {
    await one.fetch('/new');
    await one.I.stopMocking();
    await other.record(() => other.fetch('/other'), { title: 'other' });
    throw new Error('failed late');
  };
  await assert.rejects(one.record(failing, { title: 'one' }), /late/);
  assert.deepEqual(pathsIn(recordingsDir), ['/old', '/other']);
});

test('scenarios that share a name each replay what they recorded, and a third borrows', async () => {
  let hits = 0;
  const { fetch, record, replay } = fakeBrowser({ backend: () => ({ body: String(++hits) }) });
  const twice = async () => (await fetch('/poll')).text + (await fetch('/poll')).text;
  for (const title of ['a', 'b']) await record(twice, { title });
  const thrice = async () => (await twice()) + (await fetch('/poll')).text;
  assert.deepEqual(
    [await replay(thrice, { title: 'b' }), await replay(thrice, { title: 'a' }), await replay(thrice, { title: 'c' })],
    ['344', '122', '122'],
  );
});

test('a scenario that starts one name twice keeps both stretches', async () => {
  let hits = 0;
  const { I, fetch, scenario } = fakeBrowser({ backend: () => ({ body: String(++hits) }) });
  const run = (mode) =>
    scenario('twice', async () => {
      await I.startMocking('same', { mode });
      const first = await fetch('/a');
      await I.stopMocking();
      await I.startMocking('same', { mode });
      return first.text + (await fetch('/a')).text;
    });
  assert.deepEqual([await run('record'), await run('replay'), hits], ['12', '12', 2]);
});

test('a request still in flight when stopMocking is called is waited for', async () => {
  const answer = deferred();
  const { I, fetch, record, root } = fakeBrowser({ backend: () => answer.promise });
  await record(async () => {
    void fetch('/slow');
    await I.seeRequest('/slow');
    const stopped = I.stopMocking();
    setImmediate(answer.resolve, { body: 'late' });
    await stopped;
  });
  assert.deepEqual(pathsIn(root), ['/slow']);
});

test('no name writes outside the folder, and non-Latin names stay distinct', async () => {
  const { fetch, record, root } = fakeBrowser();
  const names = ['../../escape', '/etc/x', '..\\..\\x', 'a\0b', '.', 'Вход', 'Выход', '登录', '注册', 'x'.repeat(500)];
  for (const name of names) await record(() => fetch('/a'), { name });
  assert.deepEqual(
    harFilesIn(path.join(root, 'data/requests'))
      .map((file) => readLog(file)._recordingName)
      .sort(),
    names.sort(),
  );
});

test('a broken file is refused in replay with its line and left alone; recording mends it and keeps a copy', async () => {
  const { fetch, record, replay, root, warnings } = fakeBrowser();
  await record(() => fetch('/a'));
  const [file] = harFilesIn(root);
  const conflicted = textOf(root).replace('\n    "version"', '\n<<<<<<< HEAD\n    "version"');
  writeFileSync(file, conflicted);
  await assert.rejects(
    replay(() => fetch('/a'), { recordIfMissing: true }),
    /recording.har:5 has a merge conflict marker/,
  );
  assert.equal(textOf(root), conflicted);
  await record(() => fetch('/b'));
  assert.deepEqual([pathsIn(root), readFileSync(`${file}.broken`, 'utf8'), warnings.length], [['/b'], conflicted, 1]);
});

test('a file in a newer format is neither read nor overwritten', async () => {
  const { fetch, record, replay, root } = fakeBrowser();
  await record(() => fetch('/a'));
  editLog(harFilesIn(root)[0], (log) => (log._formatVersion = 99));
  for (const run of [record, replay])
    await assert.rejects(
      run(() => fetch('/b')),
      /format 99.*Update codeceptjs-mock-request/,
    );
});

test('a folder that cannot be written fails the scenario', async () => {
  const { fetch, record } = fakeBrowser({ recordingsDir: path.join(tempFolder({ file: '' }), 'file', 'requests') });
  await assert.rejects(
    record(() => fetch('/a')),
    /^Error: Cannot save .*recording.har: ENOTDIR/,
  );
});

test('a recording of format 2 still replays', async () => {
  const { json, text, openSocket, replay } = fakeBrowser({ recordingsDir: path.join(ROOT, 'test/fixtures/formats') });
  const id = crypto.randomUUID();
  const visit = async () => {
    const before = [await json('/notes'), await json('/notes')];
    await json(`PUT /notes/${id}`, { body: { text: 'tea' } });
    const after = [await json('/notes'), (await text('/large')).length];
    const socket = await openSocket('/chat');
    socket.send('hello');
    return [...before, ...after, socket.isLive, await socket.next()];
  };
  assert.deepEqual(await replay(visit, { name: 'version 2' }), [[], [], [id], 32768, false, 'got hello']);
});

test('a recording of format 1 still replays', async () => {
  const { fetch, replay } = fakeBrowser({
    recordingsDir: path.join(ROOT, 'test/fixtures/formats'),
    url: 'http://moved.test',
  });
  const got = await replay(
    async () => [
      (await fetch('http://moved.test/poll')).text,
      (await fetch('http://moved.test/poll')).text,
      (await fetch('POST http://moved.test/login', { body: { user: 'ada', password: 'changed' } })).headers[
        'set-cookie'
      ],
      [...(await fetch('PUT http://moved.test/bytes', { body: Buffer.from([255, 0]) })).body],
      (await fetch('http://moved.test/down')).error,
      await Promise.race([
        fetch('http://moved.test/dropped'),
        fetch('http://moved.test/poll').then(() => 'still pending'),
      ]),
    ],
    { name: 'version 1' },
  );
  assert.deepEqual(got, [
    'pending',
    'done',
    ['sid=REDACTED_sid_1; HttpOnly', 'theme=dark'],
    [0, 255],
    'connectionrefused',
    'still pending',
  ]);
});

test('any bytes and headers survive record, save, load and replay, in a valid HAR', async () => {
  const body = fc.oneof(
    fc.uint8Array({ maxLength: 300 }).map(Buffer.from),
    fc.string({ unit: 'binary' }).map(Buffer.from),
    fc.json().map(Buffer.from),
  );
  const value = fc.string({ unit: 'grapheme' });
  const headers = fc.dictionary(
    fc.stringMatching(/^x-[a-z0-9-]{1,8}$/),
    fc.oneof(value, fc.array(value, { minLength: 2, maxLength: 3 })),
    { noNullPrototype: true },
  );
  const answers = fc.record({
    status: fc.integer({ min: 200, max: 999 }).filter((status) => ![204, 205, 304].includes(status)),
    headers,
    body,
  });
  const property = fc.asyncProperty(answers, body, async (answer, sent) => {
    const { fetch, record, replay, root } = fakeBrowser({ backend: () => answer, redact: false });
    await record(() => fetch('POST /a', { body: sent }));
    const { status, headers, body } = await replay(() => fetch('POST /a', { body: sent }));
    assert.deepEqual({ status, headers, body }, { ...answer });
    await validate.har(JSON.parse(textOf(root)));
  });
  await holds(property, 60);
});

test('parallel calls to one URL that each return a token leave the file as it is, in either order', async () => {
  let issued = 0;
  const part = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
  const jwt = () =>
    `${part({ alg: 'HS256' })}.${part({ sub: 'ada', iat: issued, exp: 9e9 + issued })}.s1gnature-${issued}`;
  const { fetch, record, root } = fakeBrowser({
    backend: () => ({ body: { csrfToken: `t0ken-number-${++issued}`, id: jwt() } }),
  });
  const visit = (names) => record(() => Promise.all(names.map((name) => fetch('POST /graphql', { body: { name } }))));
  await visit(['a', 'b']);
  const first = textOf(root);
  await visit(['b', 'a']);
  assert.equal(textOf(root), first);
});

test("a scenario that no longer makes calls drops its own entries, and no one else's", async () => {
  const { fetch, record, root } = fakeBrowser();
  for (const title of ['a', 'b']) await record(() => fetch(`/${title}`), { title });
  await record(() => {}, { title: 'a' });
  assert.deepEqual(pathsIn(root), ['/b']);
  await record(() => {}, { title: 'b' });
  assert.deepEqual(harFilesIn(root), []);
});

test('an error that replaces no good answer is saved with a warning, when it is news', async () => {
  let answer = { body: 'up' };
  const { fetch, record, replay, warnings } = fakeBrowser({ backend: () => answer });
  await record(() => fetch('/other'));
  assert.deepEqual(warnings, []);
  answer = new Error('connectionrefused');
  for (let time = 0; time < 2; time++) await record(() => fetch('/a'));
  await replay(() => fetch('/b'), { recordIfMissing: true });
  assert.deepEqual(
    warnings.map((warning) => /GET (\S+) with the network error (\w+)\. If its server was down/.exec(warning).slice(1)),
    [
      ['/a', 'connectionrefused'],
      ['/b', 'connectionrefused'],
    ],
  );
});
