import assert from 'node:assert/strict';
import path from 'node:path';
import { ROOT } from '../support/files.js';
import { api, feature, postJson } from './support/world.js';

feature('Mocks from schemas');

Before(({ I }) => I.amOnPage('/'));

Scenario('an OpenAPI document answers its operations, from another origin too', async ({ I }) => {
  I.mockFromOpenApi(path.join(ROOT, 'examples/openapi.yaml'), { url: api.url });
  const [tea] = JSON.parse(await I.fetchText(`${api.url}/teas`));
  assert.deepEqual([typeof tea.price, api.hits], ['number', []]);
});

Scenario('a GraphQL schema answers a query', async ({ I }) => {
  I.mockGraphQL(`${api.url}/graphql`, 'type Query { stars: Int }', { mocks: { Int: 5 } });
  const answer = await I.fetchText(`${api.url}/graphql`, postJson({ query: '{ stars }' }));
  assert.deepEqual([JSON.parse(answer), api.hits], [{ data: { stars: 5 } }, []]);
});
