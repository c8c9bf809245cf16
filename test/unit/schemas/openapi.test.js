import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { fakeBrowser } from '../../support/fake-browser.js';
import { tempFile, tempFolder } from '../../support/files.js';
import { TestServer } from '../../support/server.js';

const answering = (media, status = '200') => ({
  get: { responses: { [status]: { content: { 'application/json': media } } } },
});
const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const object = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required });

function documentFor(version) {
  const orNull = (schema) =>
    version === '3.0.3' ? { allOf: [schema], nullable: true } : { anyOf: [schema, { type: 'null' }] };
  const positive = version === '3.0.3' ? { minimum: 0, exclusiveMinimum: true } : { exclusiveMinimum: 0 };
  const document = {
    openapi: version,
    servers: [{ url: 'https://{host}/v1', variables: { host: { default: 'api.test' } } }],
    paths: {
      '/users/{id}': answering({ schema: { $ref: 'my schemas/user.yaml' } }),
      '/users/me': answering({ examples: { first: { value: { name: 'Ada' } } } }, '201'),
      '/tree': answering({ schema: ref('Node') }),
      '/price': answering({
        schema: object({
          amount: { type: 'number', ...positive },
          at: { type: 'string', format: 'date-time' },
          unit: { type: 'string', example: 'EUR' },
        }),
      }),
    },
    components: {
      schemas: {
        Node: object({
          id: { type: 'integer' },
          parent: orNull(ref('Node')),
          children: { type: 'array', items: ref('Node') },
        }),
      },
    },
  };
  const user = `type: object
required: [id, role, password]
additionalProperties: false
properties:
  id: { type: string, format: uuid }
  role: { enum: [admin, guest] }
  token: { type: string, pattern: '^[a-f]{8}$' }
  password: { type: string, writeOnly: true }
  boss: { $ref: user.yaml }`;
  return path.join(tempFolder({ 'api.json': document, 'my schemas/user.yaml': user }), 'api.json');
}

const UUID = '3fa85f64-5717-4562-b3fc-2c963f66afa6';

for (const version of ['3.0.3', '3.1.0']) {
  const openapi = documentFor(version);

  test(`${version}: answers come from examples, else from schemas, and keep to the document under any seed`, async () => {
    const { I, fetch, scenario } = fakeBrowser({ openapi });
    const visit = (seed) =>
      scenario('openapi', async () => {
        await I.mockFromOpenApi(openapi, { seed });
        const responses = await Promise.all(
          ['users/me', 'users/7', 'tree', 'price'].map((each) => fetch(`https://api.test/v1/${each}`)),
        );
        assert.deepEqual(
          [
            responses[0].status,
            (await fetch('https://api.test/v1/other')).text,
            (await fetch('/v1/tree', { resourceType: 'script' })).text,
          ],
          [201, 'live', 'live'],
        );
        return responses.map(({ text }) => JSON.parse(text));
      });
    const [me, user, tree, price] = await visit(1);
    assert.deepEqual(
      [me, 'password' in user, tree.children.length > 0, price.unit],
      [{ name: 'Ada' }, false, true, 'EUR'],
    );
    assert.deepEqual(await visit(1), [me, user, tree, price]);
    for (let seed = 2; seed < 20; seed++) assert.notDeepEqual((await visit(seed))[1], user);
  });

  test(`${version}: a mock that drifts fails the scenario with the operation, the field and the rule`, async () => {
    const { I, fetch, scenario } = fakeBrowser({ openapi });
    const mock = (url, reply) =>
      scenario('drift', async () => (await I.mockResponse(url, reply), (await fetch(url)).status));
    await assert.rejects(mock('/v1/users/7', { body: { id: 7, extra: 1 } }), ({ message }) => {
      for (const part of [
        'GET /users/{id} does not keep to',
        'body.role is required',
        'body.id must be string (type)',
        'body.extra is not allowed',
      ])
        assert.ok(message.includes(part), message);
      return true;
    });
    await assert.rejects(
      mock('/v1/price', { body: { amount: 0, at: '2024-01-01T00:00:00Z', unit: '' } }),
      /body.amount must be > 0/,
    );
    await assert.rejects(mock('/v1/tree', { status: 404 }), /status 404 must be one of 200/);
    assert.deepEqual(
      [
        await mock('/v1/tree', { body: { id: 1, parent: null, children: [] } }),
        await mock('/v1/tree', { status: 503 }),
        await mock('/elsewhere', {}),
      ],
      [200, 503, 200],
    );
  });
}

test('a replayed response is checked, a live one is not, and a placeholder breaks no rule', async () => {
  let role = 'admin';
  const backend = () => ({
    headers: { 'content-type': 'application/json' },
    body: { id: UUID, role, token: 'abcdefab' },
  });
  const { fetch, record, replay } = fakeBrowser({ openapi: documentFor('3.1.0'), backend });
  await record(() => fetch('/v1/users/7'));
  assert.match((await replay(() => fetch('/v1/users/7'))).text, /REDACTED/);
  role = 'owner';
  await record(() => fetch('/v1/users/7'));
  await assert.rejects(
    replay(() => fetch('/v1/users/7')),
    /from .*recording.har, entry 1\n.*body.role must be one of admin, guest/,
  );
});

test('url moves the API, to another origin or under the base URL', async () => {
  const { I, fetch } = fakeBrowser();
  await I.mockFromOpenApi(documentFor('3.1.0'), { url: '/api' });
  await I.mockFromOpenApi(documentFor('3.1.0'), { url: 'http://localhost:4000' });
  for (const url of ['/api/users/me', 'http://localhost:4000/users/me']) assert.equal((await fetch(url)).status, 201);
});

test('a remote $ref is refused and never fetched, and other bad documents say why', async () => {
  const server = await new TestServer().start();
  const load = (document) => fakeBrowser().I.mockFromOpenApi(tempFile('api.json', document));
  await assert.rejects(
    load({ openapi: '3.1.0', paths: { '/a': { $ref: `${server.url}/a.json` } } }),
    /remote \$refs are never fetched/,
  );
  assert.equal(server.hits.length, 0);
  await assert.rejects(
    load({ openapi: '3.1.0', paths: { '/a': { $ref: 'gone.json' } } }),
    /gone.json: there is no such file/,
  );
  await assert.rejects(load({ swagger: '2.0' }), /Convert it from Swagger 2/);
});

test('samples keep to awkward schemas, and a discriminator picks its branch', async () => {
  const text = { type: 'string' };
  const schemas = {
    Pet: {
      ...object({ petType: text }),
      oneOf: [ref('Cat'), ref('Dog')],
      discriminator: { propertyName: 'petType', mapping: { cat: '#/components/schemas/Cat' } },
    },
    Cat: { allOf: [ref('Pet'), object({ lives: { type: 'integer' } })] },
    Dog: { allOf: [ref('Pet'), object({ bark: text })] },
    Base: object({ password: { ...text, writeOnly: true }, meta: object({ owner: ref('Owner') }, []) }, []),
    Owner: { allOf: [ref('Base'), { required: ['meta', 'password'] }] },
    Mixed: object({
      map: { type: 'object', additionalProperties: { type: 'integer' }, minProperties: 2 },
      big: { type: 'integer', minimum: 5_000_000 },
      price: { type: 'number', multipleOf: 0.01 },
      tags: { type: 'array', uniqueItems: true, minItems: 3, items: { ...text, example: 'x' } },
      bytes: { ...text, format: 'byte' },
      name: { ...text, pattern: '^\\p{L}+$', enum: ['Zoë'] },
      pair: { type: 'array', prefixItems: [text, { type: 'boolean' }] },
    }),
    Never: { ...text, not: text },
  };
  const paths = Object.fromEntries(Object.keys(schemas).map((name) => [`/${name}`, answering({ schema: ref(name) })]));
  const openapi = tempFile('api.json', { openapi: '3.1.0', paths, components: { schemas } });
  const { I, fetch, scenario } = fakeBrowser({ openapi });
  const get = (name, seed) =>
    scenario(
      'awkward',
      async () => (await I.mockFromOpenApi(openapi, { seed }), JSON.parse((await fetch(`/${name}`)).text ?? '0')),
    );
  const kinds = new Set();
  for (let seed = 0; seed < 8; seed++) {
    for (const name of ['Cat', 'Owner', 'Mixed']) await get(name, seed);
    const pet = await get('Pet', seed);
    kinds.add(`${pet.petType} ${'lives' in pet}`);
  }
  assert.deepEqual(kinds, new Set(['cat true', 'Dog false']));
  await assert.rejects(get('Never', 1), /No valid response could be made up for GET \/Never[^]*Give it an example/);
  await assert.rejects(
    scenario('tag', async () => (await I.mockRequest('/Pet', { petType: 'cat', bark: 'x' }), fetch('/Pet'))),
    /body.lives is required/,
  );
});
