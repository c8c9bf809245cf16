import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { fakeBrowser } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';

const operation = (name, variables = {}) => ({ operationName: name, query: `query ${name} { a }`, variables });

function graphQL(config) {
  const answerOne = ({ operationName }) => ({ data: `live ${operationName}` });
  const backend = ({ body }) => {
    const sent = JSON.parse(body);
    return { body: Array.isArray(sent) ? sent.map(answerOne) : answerOne(sent) };
  };
  const browser = fakeBrowser({ backend, ...config });
  /** `'A'` is sent alone, and `['A', 'B']` as a batch. */
  const ask = async (names, variables) => {
    const body = Array.isArray(names) ? names.map((name) => operation(name, variables)) : operation(names, variables);
    const { text, error, status } = await browser.fetch('POST /graphql', { body });
    if (status !== 200) return error ?? status;
    return Array.isArray(names) ? JSON.parse(text).map(({ data }) => data) : JSON.parse(text).data;
  };
  return { ...browser, ask, askAll: (...groups) => Promise.all(groups.map((names) => ask(names))) };
}

test('GraphQL operations replay however they are grouped, and another grouping is no diff', async () => {
  const { record, replay, askAll, root } = graphQL();
  await record(() => askAll('A', ['B', 'C'], ['D']));
  const first = recordingIn(root);
  const regrouped = () => askAll(['D', 'A', 'C'], 'B');
  assert.deepEqual(await replay(regrouped), [['live D', 'live A', 'live C'], 'live B']);
  await record(regrouped);
  assert.equal(recordingIn(root), first);
});

test('a batch that comes as it was recorded keeps its bytes, and a regrouped one its long numbers', async () => {
  const body = '[ {"data": 709101314839936238},\n {"data": 2} ]';
  const { record, replay, text } = fakeBrowser({ backend: () => ({ body }) });
  const ask = (...names) => text('POST /graphql', { body: names.map((name) => operation(name)) });
  await record(() => ask('A', 'B'));
  assert.equal(await replay(() => ask('A', 'B')), body);
  assert.equal(await replay(() => ask('B', 'A')), '[{"data": 2},{"data": 709101314839936238}]');
});

test('a batch that the server refused as a whole is refused again', async () => {
  const { record, replay, ask } = graphQL({ backend: () => ({ status: 503, body: 'busy' }) });
  await record(() => ask(['A', 'B']));
  assert.deepEqual(await replay(async () => [await ask(['B']), await ask('A')]), [503, 503]);
});

test('a miss in a batch names its call, and does not advise ignoring the operation', async () => {
  const { record, replay, ask } = graphQL();
  await record(() => ask(['A', 'B']));
  const { message } = await replay(() => ask(['A', 'C'])).catch((error) => error);
  assert.match(message, /batch {6}call 2 of 2: POST \/graphql \(C\)/);
  assert.doesNotMatch(message, /ignore/);
});

test('an ignore rule holds for the calls of a batch, written for the call or for the batch', async () => {
  const { record, replay, ask } = graphQL();
  await record(() => ask(['A', 'B'], { n: 1 }));
  for (const rule of ['variables.n', '*.variables.n'])
    assert.deepEqual(await replay(() => ask(['B', 'A'], { n: 2 }), { ignore: { body: [rule] } }), ['live B', 'live A']);
});

test('operation mocks answer their own calls of a batch, beside live, recorded and replayed ones', async () => {
  const { I, scenario, record, replay, ask, hits } = graphQL();
  const mock = (name) =>
    I.mockResponse({ url: '/graphql', operation: name }, ({ body }) => ({
      body: { data: `mock ${body.operationName}` },
    }));
  const visit = async () => {
    await Promise.all([mock('A'), mock('B')]);
    assert.deepEqual(await ask(['A', 'B']), ['mock A', 'mock B']);
    assert.deepEqual(await ask(['C', 'A', 'D']), ['live C', 'mock A', 'live D']);
    await I.seeRequest({ operation: 'A' }, { times: 2 });
  };
  await scenario('live', visit);
  await record(visit);
  await replay(visit);
  assert.deepEqual(
    hits.map(({ body }) =>
      JSON.parse(body)
        .map(({ operationName }) => operationName)
        .join(),
    ),
    ['C,D', 'C,D'],
  );
});

test('an operation mock that was written for the whole batch still answers it', async () => {
  const { I, scenario, ask } = graphQL();
  await scenario('whole', async () => {
    await I.mockResponse({ operation: 'A' }, { body: [{ data: 1 }, { data: 2 }] });
    assert.deepEqual(await ask(['A', 'B']), [1, 2]);
    await I.mockResponse({ operation: 'A' }, ({ body }) => ({
      body: body.map(({ operationName }) => ({ data: operationName })),
    }));
    assert.deepEqual(await ask(['B', 'A']), ['B', 'A']);
  });
});

test("a mock's error status is the whole batch's, and a newer mock of the URL takes every call", async () => {
  const { I, scenario, ask } = graphQL();
  await scenario('status', async () => {
    await I.mockResponse({ operation: 'A' }, { status: 500 });
    assert.equal(await ask(['B', 'A']), 500);
    await I.mockRequest('POST', '/graphql', ({ body }) => body.map(() => ({ data: 'all' })));
    assert.deepEqual(await ask(['B', 'A']), ['all', 'all']);
  });
});

test('JSON-RPC calls replay however they are grouped and numbered', async () => {
  const answerOne = ({ id, method }) => (id === undefined ? [] : { jsonrpc: '2.0', id, result: { method, id: 1 } });
  const backend = ({ body }) => {
    const sent = JSON.parse(body);
    return { body: Array.isArray(sent) ? sent.flatMap(answerOne).reverse() : answerOne(sent) };
  };
  const { record, replay, json, root } = fakeBrowser({ backend });
  const call = (method, id) => ({ jsonrpc: '2.0', method, params: [], id });
  const send = (body) => json('POST /rpc', { body });
  await record(async () => [
    await send([call('getA', 1), call('notify'), call('getB', 2)]),
    await send(call('getC', 3)),
  ]);
  const first = recordingIn(root);
  const uuid = randomUUID();
  const regrouped = async () => [
    await send([call('getC', 1), call('getA', uuid), call('notify')]),
    await send(call('getB', 7)),
  ];
  assert.deepEqual(await replay(regrouped), [
    [call('getC', 1), call('getA', uuid)].map(answerOne),
    answerOne(call('getB', 7)),
  ]);
  await record(regrouped);
  assert.equal(recordingIn(root), first);
});

const trpcUrl = (...calls) =>
  `/trpc/${calls.map(([name]) => name)}?batch=1&input=${encodeURIComponent(JSON.stringify({ ...calls.map(([, input]) => input) }))}`;

test('tRPC calls replay however they are grouped, each with its own status', async () => {
  const [found, missing] = [{ result: { data: 'Ada' } }, { error: { data: { httpStatus: 404 } } }];
  const { record, replay, fetch } = fakeBrowser({ backend: () => ({ status: 207, body: [found, missing, found] }) });
  const ask = async (...calls) => {
    const { status, text } = await fetch(trpcUrl(...calls));
    return [status, ...JSON.parse(text)];
  };
  await record(() => ask(['user', 1], ['user', 2], ['me']));
  await replay(async () => {
    assert.deepEqual(await ask(['me'], ['user', 1]), [200, found, found]);
    assert.deepEqual(await ask(['user', 2]), [404, missing]);
    assert.deepEqual(await ask(['user', 2], ['me']), [207, missing, found]);
  });
});

for (const [name, wrap] of [
  ['plain', (line) => line],
  ['with superjson', (json) => ({ json })],
]) {
  test(`tRPC's streamed answers are regrouped with their chunks numbered anew: ${name}`, async () => {
    const lines = (...list) => list.map((line) => `${JSON.stringify(wrap(line))}\n`).join('');
    const head = { 0: [[0], [null, 0, 0]], 1: [[0], [null, 0, 1]] };
    const result = (chunk, next) => [chunk, 0, [[{ result: 0 }], ['result', 0, next]]];
    const data = (chunk, value) => [chunk, 0, [[{ data: value }]]];
    const body = lines(head, result(1, 2), result(0, 3), data(2, [0, 0, 2]), data(3, 'a'));
    const { record, replay, text } = fakeBrowser({ backend: () => ({ body }) });
    await record(() => text(trpcUrl(['a'], ['b'])));
    assert.equal(
      await replay(() => text(trpcUrl(['b'], ['a']))),
      lines({ ...head, 1: [[0], [null, 0, 2]] }, result(0, 1), data(1, [0, 0, 2]), result(2, 3), data(3, 'a')),
    );
  });
}

test("socket.io's packets replay however they pile up in a POST", async () => {
  const { record, replay, text } = fakeBrowser({ backend: () => ({ body: 'ok' }) });
  const post = (...packets) => text('POST /socket.io/?EIO=4&transport=polling', { body: packets.join('\x1e') });
  await record(async () => [await post('42["a"]'), await post('42["b"]', '42["c"]')]);
  assert.deepEqual(await replay(async () => [await post('42["a"]', '42["b"]'), await post('42["c"]')]), ['ok', 'ok']);
});
