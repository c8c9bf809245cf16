import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { SITE, fakeBrowser, foreignHar } from '../../support/fake-browser.js';
import { harFilesIn, readLog, tempFile, tempFolder } from '../../support/files.js';
import { holds, isClearError } from '../../support/properties.js';

const JSON_TEXT = '{"name":"Zoë"}';
const PNG = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0xff]);
const gzipped = gzipSync(JSON_TEXT);
const json = { 'content-type': 'application/json' };
const gzip = { ...json, 'content-encoding': 'gzip' };
const png = { 'content-type': 'image/png', 'content-length': 6 };

function serve(file, line = '/a', init) {
  const { I, fetch, scenario } = fakeBrowser();
  return scenario('har', async () => (await I.mockFromHar(file), fetch(line, init)));
}
const fileOf = (entries, creator) => tempFile('export.har', foreignHar(entries, creator));

const SERVED = {
  'a decoded body under a content-encoding': [
    { headers: { ...gzip, 'content-length': '3' }, content: { text: JSON_TEXT } },
    JSON_TEXT,
  ],
  'a body still in gzip': [
    { headers: gzip, content: { text: gzipped.toString('base64'), encoding: 'base64' } },
    JSON_TEXT,
  ],
  'a body still in brotli': [
    {
      headers: { 'content-encoding': 'br' },
      content: { text: brotliCompressSync(JSON_TEXT).toString('base64'), encoding: 'base64' },
    },
    JSON_TEXT,
  ],
  "Polly's hex chunks": [
    {
      headers: gzip,
      content: { text: JSON.stringify([gzipped.subarray(0, 9).toString('hex'), gzipped.subarray(9).toString('hex')]) },
    },
    JSON_TEXT,
    'Polly.JS',
  ],
  "Polly's base64 chunks": [
    {
      headers: gzip,
      content: {
        encoding: 'base64',
        text: JSON.stringify([gzipped.subarray(0, 10).toString('base64'), gzipped.subarray(10).toString('base64')]),
      },
    },
    JSON_TEXT,
    'Polly.JS',
  ],
  "Polly's bare hex": [{ headers: png, content: { text: PNG.toString('hex') } }, PNG, 'Polly.JS'],
  'a JSON list that only looks like hex chunks': [
    { headers: gzip, content: { text: '["cafe","ff00"]' } },
    '["cafe","ff00"]',
    'Polly.JS',
  ],
  'text that is wrongly marked base64': [
    { headers: json, content: { text: JSON_TEXT, encoding: 'base64' } },
    JSON_TEXT,
  ],
  'base64 that is not marked': [{ headers: png, content: { text: PNG.toString('base64'), size: 6 } }, PNG],
  'Latin-1 text': [
    { headers: { 'content-type': 'text/plain; charset=ISO-8859-1' }, content: { text: 'ë' } },
    Buffer.from([0xeb]),
  ],
  'a replacement character that the server sent': [
    { headers: json, content: { text: '"\uFFFD"', size: 5 } },
    '"\uFFFD"',
  ],
  'a 304 that shows the cached body': [{ status: 304, content: { text: 'cached' } }, 'cached'],
  'a relative URL': [{ url: '/a', content: { text: 'relative' } }, 'relative'],
  'an empty body': [{ content: { size: 0 } }, ''],
};

for (const [quirk, [entry, expected, creator]] of Object.entries(SERVED)) {
  test(`${quirk} is served as the right bytes`, async () => {
    const { status, body, headers } = await serve(fileOf([entry], creator));
    assert.deepEqual([status, body, headers['content-encoding']], [200, Buffer.from(expected), undefined]);
    assert.equal(Number(headers['content-length'] ?? body.length), body.length);
  });
}

const REFUSED = {
  'did not save its body': [
    { content: { size: 1639 } },
    { headers: { 'content-length': '7' }, content: { size: 0 } },
    { content: {} },
  ],
  'mangled its body': [
    { headers: gzip, content: { text: gzipped.toString() } },
    { headers: png, content: { text: PNG.toString() } },
  ],
  'cut its body short': [{ content: { size: 2_000_000, text: 'x'.repeat(1024 * 1024) } }],
  'a 304 with no body saved': [{ status: 304 }],
  'its status, 101': [{ status: 101 }],
  "outside the HAR file's folder": [{ content: { _file: '../secret.txt' } }],
};

for (const [reason, entries] of Object.entries(REFUSED)) {
  test(`an entry says so when asked for: ${reason}`, async () => {
    for (const entry of entries) {
      const file = fileOf([entry, { url: `${SITE}/good`, content: { text: 'good' } }]);
      await assert.rejects(serve(file), new RegExp(`The entry for GET ${SITE}/a cannot be served: .*${reason}`));
      assert.equal((await serve(file, '/good')).text, 'good');
    }
  });
}

test('headers are made fit for a browser', async () => {
  const headers = { ':status': '302', 'Set-Cookie': 'a=1\nb=2', 'X-Count': 5, 'x-list': ['1', '2'] };
  const served = await serve(
    fileOf([{ status: 302, headers, content: { size: 99 }, response: { redirectURL: '/b' } }]),
  );
  assert.deepEqual(served.headers, {
    'set-cookie': ['a=1', 'b=2'],
    'x-count': '5',
    'x-list': ['1', '2'],
    location: '/b',
  });
});

test('entries replay in time order, a failure as a failure, and a bare 304 yields to the full answer', async () => {
  const { I, fetch } = fakeBrowser();
  const at = (second) => ({ startedDateTime: `2024-01-01T00:00:0${second}Z` });
  await I.mockFromHar(
    fileOf([
      { ...at(3), status: 304 },
      { ...at(2), content: { text: 'second' } },
      { ...at(1), status: 0, response: { _error: 'net::ERR_TIMED_OUT' } },
    ]),
  );
  assert.deepEqual(
    [(await fetch('/a')).error, (await fetch('/a')).text, (await fetch('/a')).text, (await fetch('/b')).text],
    ['timedout', 'second', 'second', 'live'],
  );
});

test('a request body that is only in params matches, and one that was not captured matches any', async () => {
  const form = 'application/x-www-form-urlencoded';
  const file = fileOf([
    {
      method: 'POST',
      request: { postData: { mimeType: form, params: [{ name: 'a', value: '1 2' }] } },
      content: { text: 'params' },
    },
    { method: 'PUT', request: { bodySize: 12 }, content: { text: 'any' } },
  ]);
  const send = async (line, body) => (await serve(file, line, { headers: { 'content-type': form }, body })).text;
  assert.deepEqual(
    [await send('POST /a', 'a=1+2'), await send('POST /a', 'a=3'), await send('PUT /a', 'x')],
    ['params', 'live', 'any'],
  );
});

test("Playwright's attached bodies are read from beside the file and from a zip", async () => {
  const har = JSON.stringify(foreignHar([{ content: { _file: 'abc.png' } }]));
  const folder = tempFolder({
    'a.har': har,
    'abc.png': PNG,
    'a.zip': zipSync({ 'har.har': Buffer.from(har), 'abc.png': PNG }),
  });
  for (const name of ['a.har', 'a.zip']) assert.deepEqual((await serve(path.join(folder, name))).body, PNG);
});

test('a BOM, UTF-16 or CRLF changes nothing', async () => {
  const text = JSON.stringify(foreignHar([{ content: { text: JSON_TEXT } }]), null, 2);
  const utf16 = Buffer.from(`\uFEFF${text}`, 'utf16le');
  for (const content of [
    `\uFEFF${text}`,
    text.replaceAll('\n', '\r\n'),
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
  ]) {
    assert.equal((await serve(tempFile('a.har', content))).text, JSON_TEXT);
  }
});

test('a file that cannot be read gives its name, the line and the cause', async () => {
  await assert.rejects(
    serve(tempFile('a.har', '{\n"log": {\n"entries": [,]}}')),
    /a.har:3 is not valid JSON: value expected/,
  );
  await assert.rejects(serve(tempFile('a.har', Buffer.from('{\n"a":"\xeb"}', 'latin1'))), /a.har:2 is not UTF-8/);
  await assert.rejects(serve(tempFile('a.har', '[]')), /a.har is not a HAR file/);
  await assert.rejects(
    serve(fileOf([{}, { content: { text: {} } }])),
    /entry 2: response.content.text must be a string/,
  );
  await assert.rejects(serve('missing.har'), /there is no such file/);
});

test("a recording in the predecessor's layout replays, and takes new entries without losing its own", async () => {
  const poll = (order, text) => ({ _id: 'hash', _order: order, headers: json, content: { text, size: text.length } });
  const image = { url: `${SITE}/image`, headers: png, content: { text: PNG.toString('hex') } };
  const recordingsDir = tempFolder({
    'users_1585235219/recording.har': foreignHar([poll(0, '1'), poll(1, '2'), image], 'Polly.JS'),
  });
  const { fetch, replay } = fakeBrowser({ persisterOptions: { fs: { recordingsDir } } });
  const visit = async () => [
    (await fetch('/a')).text,
    (await fetch('/a')).text,
    (await fetch('/image')).body,
    (await fetch('/new')).text,
  ];
  assert.deepEqual(await replay(visit, { name: 'users', recordIfMissing: true }), ['1', '2', PNG, 'live']);
  assert.equal(readLog(harFilesIn(recordingsDir)[0])._formatVersion, 2);
  assert.deepEqual(await replay(visit, { name: 'users' }), ['1', '2', PNG, 'live']);
});

test('a HAR file with any value in any place gives a clear error or a response', async () => {
  const places = [
    '',
    'request',
    'response',
    'startedDateTime',
    '_origins',
    '_unmatched',
    '_scenario',
    'request.url',
    'request.method',
    'request.headers',
    'request.postData',
    'request.postData.params',
    'request.postData.text',
    'request.bodySize',
    'response.status',
    'response.statusText',
    'response.headers',
    'response.headers.0',
    'response.headers.0.value',
    'response.redirectURL',
    'response._error',
    'response.content',
    ...['text', 'size', 'encoding', 'mimeType', '_file', '_missing'].map((key) => `response.content.${key}`),
  ];
  const property = fc.asyncProperty(
    fc.constantFrom(...places),
    fc.jsonValue({ maxDepth: 2 }),
    fc.boolean(),
    async (place, value, isOurs) => {
      const har = foreignHar([{ headers: gzip, content: { text: 'x' }, request: { postData: {} } }], 'Polly.JS');
      if (isOurs) har.log._formatVersion = 1;
      const keys = ['0', ...place.split('.').filter(Boolean)];
      keys.slice(0, -1).reduce((parent, key) => parent[key], har.log.entries)[keys.at(-1)] = value;
      const outcome = await serve(tempFile('a.har', har)).catch((error) => error);
      assert.ok(outcome instanceof Error ? isClearError(outcome) : outcome.status >= 200 || outcome.error, outcome);
    },
  );
  await holds(property, 600);
});
