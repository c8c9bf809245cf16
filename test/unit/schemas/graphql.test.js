import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildSchema, introspectionFromSchema } from 'graphql';
import { fakeBrowser } from '../../support/fake-browser.js';
import { tempFile } from '../../support/files.js';

const SDL = `
  scalar DateTime
  enum Role { ADMIN GUEST }
  interface Node { id: ID! }
  type User implements Node { id: ID!, name: String!, role: Role!, joined: DateTime!, friends: [User!]!, tags: [String!]! }
  type Post implements Node { id: ID!, score: Float! }
  union Hit = User | Post
  type Query { user(id: ID!): User, users: [User!]!, search: [Hit!]! }
  type Mutation { rename(name: String!): User! }`;

async function ask(body, options, schema = SDL) {
  const { I, fetch, scenario } = fakeBrowser();
  return scenario('graphql', async () => {
    await I.mockGraphQL('/graphql', schema, options);
    return JSON.parse(
      (await fetch('POST /graphql', { body: typeof body === 'string' ? { query: body } : body })).text ?? 'null',
    );
  });
}

test("values depend on the seed alone: not on the schema's form, nor on what else is asked", async () => {
  const query = '{ users { id name role joined } }';
  const first = await ask(query, { seed: 3 });
  for (const schema of [
    tempFile('a.graphql', SDL),
    tempFile('a.json', { data: introspectionFromSchema(buildSchema(SDL)) }),
  ]) {
    assert.deepEqual(await ask(query, { seed: 3 }, schema), first);
  }
  assert.deepEqual(
    (await ask('{ search { __typename } users { name } }', { seed: 3 })).data.users[1].name,
    first.data.users[1].name,
  );
  assert.notDeepEqual(await ask(query, { seed: 4 }), first);
  assert.match(first.data.users[0].joined, /^20\d\d-.*Z$/);
});

test('overrides apply by type, take arguments, and leave the rest made up', async () => {
  const mocks = {
    User: () => ({ role: 'GUEST', tags: ['x'] }),
    DateTime: 'today',
    Mutation: { rename: ({ name }) => ({ name }) },
  };
  const { data } = await ask(
    {
      query: 'mutation ($n: String!) { rename(name: $n) { name role tags joined friends { role } } }',
      variables: { n: 'Ada' },
    },
    { mocks },
  );
  assert.deepEqual(data.rename, {
    name: 'Ada',
    role: 'GUEST',
    tags: ['x'],
    joined: 'today',
    friends: [{ role: 'GUEST' }, { role: 'GUEST' }],
  });
  assert.deepEqual(await ask([{ query: '{ user(id: 7) { id } }' }]), [{ data: { user: { id: '7' } } }]);
});

test('list lengths are a number or a range, for all lists or by name, and unions take each member', async () => {
  const { data } = await ask('{ users { friends { id } tags } search { __typename } }', {
    listLengths: { 'Query.users': 40, User: [1, 3], Hit: 20 },
  });
  assert.deepEqual([data.users.length, data.users[0].tags.length], [40, 2]);
  assert.deepEqual(new Set(data.users.map(({ friends }) => friends.length)), new Set([1, 2, 3]));
  assert.deepEqual(new Set(data.search.map(({ __typename }) => __typename)), new Set(['User', 'Post']));
  assert.deepEqual(await ask('{ users { id } }', { listLengths: 0 }), { data: { users: [] } });
});

test('an invalid operation gets a GraphQL error, and a throwing mock fails the scenario', async () => {
  assert.match((await ask('{ nobody }')).errors[0].message, /Cannot query field "nobody"/);
  assert.match((await ask('{')).errors[0].message, /Syntax Error/);
  await assert.rejects(ask('{ users { id } }', { mocks: { User: () => assert.fail('my slip') } }), /my slip/);
});

test('a wrong schema or option is refused', async () => {
  await assert.rejects(
    ask('', {}, tempFile('a.graphql', 'type Query {\n a: }')),
    /a.graphql:2 is not a valid GraphQL schema/,
  );
  await assert.rejects(ask('', { mocks: { Usr: {} } }), /Did you mean "User"/);
  await assert.rejects(ask('', { listLengths: [3, 1] }), /upper end must be a whole number, 3 or more/);
});

test("an interface's mock reaches its types, an undeclared directive is no fault, and a slip in a nested mock is", async () => {
  const schema = SDL.replace('type Post implements Node', '$& @key(fields: "id")');
  assert.deepEqual(await ask('{ users { id } }', { mocks: { Node: { id: 'n' } }, listLengths: 1 }, schema), {
    data: { users: [{ id: 'n' }] },
  });
  await assert.rejects(
    ask('{ user(id: 1) { name } }', { mocks: { Query: { user: { nmae: 'x' } } } }),
    /unknown key "nmae"/,
  );
});
