import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { fakeBrowser } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';

const missOf = (running) =>
  running.then(
    () => assert.fail('It was no miss.'),
    ({ message }) => message,
  );

for (const [name, method, values] of [
  ['next-action', 'POST', ['40a659f9c340e5fdad65', '40b16b768d1aa6ddc2fc', '40937c6cb378af77eb26']],
  ['x-tenant', 'GET', ['north', 'south', 'east']],
  ['range', 'GET', ['bytes=0-3', 'bytes=4-7', 'bytes=8-11']],
]) {
  test(`requests that differ only in ${name} get their own answers in either order, and a third value misses`, async () => {
    const { record, replay, text } = fakeBrowser({ backend: ({ headers }) => ({ body: headers[name] }) });
    const ask = async (list) => {
      const seen = [];
      for (const value of list)
        seen.push(await text(`${method} /a`, { headers: { [name]: value, 'x-request-id': randomUUID() } }));
      return seen;
    };
    const [a, b, c] = values;
    await record(() => ask([a, b]));
    assert.deepEqual(await replay(() => ask([b, a, b])), [b, a, b]);
    const message = await missOf(replay(() => ask([c])));
    assert.match(message, new RegExp(`headers.${name} {2}recorded`));
    assert.doesNotMatch(message, /exclude|ignore/);
  });
}

test('a header that tells no recorded requests apart does not count, but Range does', async () => {
  const { record, replay, fetch } = fakeBrowser();
  await record(() => fetch('/a', { headers: { 'x-version': '1', range: 'bytes=0-3' } }));
  assert.equal((await replay(() => fetch('/a', { headers: { 'x-version': '2', range: 'bytes=0-3' } }))).status, 200);
  assert.match(await missOf(replay(() => fetch('/a', { headers: { range: 'bytes=4-7' } }))), /headers.range/);
});

test('headers that are new for each request leave a poll in its order', async () => {
  let hits = 0;
  const { record, replay, text } = fakeBrowser({ backend: () => ({ body: String(++hits) }) });
  const ask = (attempt) => text('/job', { headers: { 'x-attempt': attempt, 'x-client-ref': randomUUID() } });
  await record(async () => [await ask('1'), await ask('2')]);
  assert.deepEqual(await replay(async () => [await ask('2'), await ask('3'), await ask('4')]), ['1', '2', '2']);
});

for (const [coding, pack] of [
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
  [undefined, gzipSync],
]) {
  test(`a request packed with ${coding ?? 'gzip and no header'} is compared, saved and shown unpacked`, async () => {
    const { I, record, replay, fetch, root } = fakeBrowser({ ignore: { body: ['n'] } });
    const headers = coding ? { 'content-encoding': coding } : {};
    const send = (data) =>
      fetch('POST /a', { headers, body: pack(JSON.stringify({ password: 'pl4nted-word', ...data })) });
    await record(() => send({ event: 'open', n: 1 }));
    assert.match(recordingIn(root), /event.{4,6}open/);
    assert.doesNotMatch(recordingIn(root), /pl4nted/);
    await replay(async () => {
      await send({ n: 2, event: 'open' });
      await I.seeRequest({ body: { event: 'open' } });
      await I.seeRequest({ body: /"n":2/ });
    });
    assert.match(await missOf(replay(() => send({ event: 'close' }))), /body.event {2}recorded "open", sent "close"/);
  });
}

test('a body that modifyRequest changes goes out unpacked, with no header that says otherwise', async () => {
  const { I, scenario, fetch, hits } = fakeBrowser();
  await scenario('change', async () => {
    await I.modifyRequest('/a', ({ body }) => ({ body: { n: body.n + 1 } }));
    await fetch('POST /a', { headers: { 'content-encoding': 'gzip' }, body: gzipSync('{"n":1}') });
  });
  assert.deepEqual([String(hits[0].body), hits[0].headers['content-encoding']], ['{"n":2}', undefined]);
});

test('a matchRequestsBy function may pick a header that a request lacks', async () => {
  const { record, replay, text } = fakeBrowser({
    backend: ({ headers }) => ({ body: headers['x-a'] ?? 'none' }),
    matchRequestsBy: { headers: (headers) => ({ a: headers['x-a'] }) },
  });
  const ask = (headers) => text('/a', { headers });
  await record(async () => [await ask({ 'x-a': '1' }), await ask({})]);
  assert.deepEqual(await replay(async () => [await ask({}), await ask({ 'x-a': '1' })]), ['none', '1']);
});

test('a miss names the unused entry, and does not advise ignoring what picks the answer', async () => {
  const { record, replay, fetch } = fakeBrowser({ backend: ({ url }) => ({ body: url }) });
  const search = async (...words) => {
    for (const word of words) await fetch(`/search?q=${word}`);
  };
  await record(() => search('home', 'jam'));
  for (const word of ['jams', 'homes']) {
    const message = await missOf(replay(() => search('home', word)));
    assert.match(message, /closest {4}GET \/search\?q=jam\n/);
    assert.doesNotMatch(message, /ignore/);
  }
});

test('the ignore rule that a miss advises makes the request match', async () => {
  for (const request of [
    (n) => [`/a?n=${n}`],
    (n) => [`/runs/r${n}/log`],
    (n) => [`/a?input=${encodeURIComponent(JSON.stringify({ deep: { n } }))}`],
    (n) => ['POST /a', { body: { "it's": n, items: [{ n }, { n }] } }],
    (n) => ['POST /a', { body: [{ query: '{ a }', variables: { n } }] }],
  ]) {
    const { record, replay, fetch } = fakeBrowser({ backend: () => ({ body: [{}] }) });
    await record(() => fetch(...request(1)));
    const [, rule] = /set ignore: (\{.*\})\./.exec(await missOf(replay(() => fetch(...request(2)))));
    assert.equal((await replay(() => fetch(...request(2)), { ignore: new Function(`return ${rule}`)() })).status, 200);
  }
});

test("a router's prefetch is declined and not recorded, and any prefetch with no entry is no miss", async () => {
  const { record, replay, fetch, hits } = fakeBrowser();
  const ofRouter = () => fetch('/cart?_rsc=1r34m', { headers: { rsc: '1', 'next-router-prefetch': '1' } });
  assert.equal((await record(ofRouter)).status, 204);
  assert.deepEqual(hits, []);
  assert.equal((await replay(ofRouter)).status, 204);
  assert.equal((await replay(() => fetch('/next.json', { headers: { purpose: 'prefetch' } }))).error, 'aborted');
});
