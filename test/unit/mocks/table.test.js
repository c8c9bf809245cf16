import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { fakeBrowser } from '../../support/fake-browser.js';
import { tempFile, tempFolder } from '../../support/files.js';
import { holds, isClearError } from '../../support/properties.js';

const YAML = 'get /job:\n  - "503"\n  - status: "201"\n    body: |\n      Zoë\n';
const TABLE = '{ "GET /job": [503, { "status": 201, "body": "Zoë\\n" }] }';

const FILES = {
  'a.json': TABLE,
  'bom.json': `\uFEFF${TABLE}`,
  'a.yaml': YAML,
  'crlf.YML': YAML.replaceAll('\n', '\r\n'),
  'utf16.yaml': Buffer.from(`\uFEFF${YAML}`, 'utf16le'),
  'a.cjs': `module.exports = ${TABLE}`,
  'a.mjs': `export default ${TABLE}`,
  'utf16.js': Buffer.from(`\uFEFFexport default ${TABLE}`, 'utf16le'),
  'a.ts': `const table: Record<string, unknown> = ${TABLE}; export default table`,
};

for (const [name, content] of Object.entries(FILES)) {
  test(`${name} gives the same sequence`, async () => {
    const { I, fetch } = fakeBrowser();
    await I.mockFromFile(tempFile(name, content));
    const [first, second] = [await fetch('/job'), await fetch('/job')];
    assert.deepEqual([first.status, second.status, second.text], [503, 201, 'Zoë\n']);
  });
}

test("in a folder later files win, and a reply's file is found from the table", async () => {
  const { I, fetch } = fakeBrowser();
  await I.mockFromFile(
    tempFolder({
      'a.json': { '/a': 500 },
      'b.yaml': '/a: { file: bodies/a.json }',
      'bodies/a.json': '[1]',
      'README.md': '',
    }),
  );
  assert.equal((await fetch('/a')).text, '[1]');
});

test("a module's state starts anew each time it is loaded", async () => {
  const { I, fetch } = fakeBrowser();
  const file = tempFile('a.mjs', 'let calls = 0; export default { "/a": () => ({ body: String(++calls) }) }');
  for (let load = 0; load < 2; load++) {
    await I.mockFromFile(file);
    assert.equal((await fetch('/a')).text, '1');
  }
});

test('a bad file names itself, the key and the cause, and none of the mocks applies', async () => {
  const { I, fetch } = fakeBrowser();
  const folder = tempFolder({
    'a.json': { '/good': 201 },
    'b.json': { '/also': 201, 'GET /bad': [200, { name: 'Ada' }] },
  });
  await I.startMocking();
  await assert.rejects(
    I.mockFromFile(folder),
    /b.json, key "GET \/bad": Reply 2 has an unknown key "name". To send it as data, put it under body/,
  );
  assert.deepEqual([(await fetch('/good')).text, (await fetch('/also')).text], ['live', 'live']);
  await assert.rejects(
    I.mockFromFile(tempFile('a.yaml', '/a: 200\n/a: 201')),
    /a.yaml:2 is not valid YAML: Map keys must be unique/,
  );
  await assert.rejects(I.mockFromFile(tempFile('a.js', 'throw new Error("oops")')), /a.js cannot be loaded: oops/);
  await assert.rejects(I.mockFromFile(path.join(folder, 'nothing')), /there is no such file/);
});

test('any table gives a clear error that names the file, or mocks that answer', async () => {
  const reply = fc.dictionary(
    fc.constantFrom('status', 'headers', 'body', 'file', 'abort', 'other'),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const tables = fc
    .dictionary(fc.oneof(fc.constant('GET /a'), fc.string()), fc.oneof(reply, fc.array(reply), fc.jsonValue()))
    .map(JSON.stringify);
  const property = fc.asyncProperty(
    fc.oneof(tables, fc.string({ unit: fc.constantFrom(...'/a: -[]{}"&*!|\n\t#') })),
    fc.constantFrom('a.json', 'a.yaml'),
    async (content, name) => {
      const { I, fetch, scenario } = fakeBrowser();
      const error = await scenario(
        'fuzz',
        async () => void (await I.mockFromFile(tempFile(name, content)), await fetch('/a')),
      ).catch((thrown) => thrown);
      assert.ok(!error || (isClearError(error) && error.message.includes(name)), error);
    },
  );
  await holds(property, 400);
});
