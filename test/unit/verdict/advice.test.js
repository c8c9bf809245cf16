// Each piece of advice is taken out of its message and followed. The run must then pass, and show what the backend would.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { zipSync } from 'fflate';
import { ROOT } from '../../support/files.js';
import { FAULTS, pathOf } from './faults.js';
import { failureOf, pause, world } from './world.js';

const echo = ({ url, body }) => ({ body: `${new URL(url).search} ${body ?? ''}` });
const either = (recorded, changed, options) => (browser, isChanged) =>
  browser.text(isChanged ? changed : recorded, options);
const posting = (line, bodyOf) => (browser, isChanged) => browser.text(line, { body: bodyOf(isChanged) });
const saying = (messageOf) => async (browser, isChanged) =>
  (await browser.openSocket('/live')).ask(messageOf(isChanged));
let runs = 0;

/**
 * `gives` are the remedies that the message must offer, and no others. Where a value `varies` in each run, the
 * message's "otherwise, record again" is not for this page.
 */
const MISSES = {
  'nothing is recorded yet': { isUnrecorded: true, page: either('/a', '/a'), gives: 'record' },
  'a new request': { page: either('/a', '/b/c'), gives: 'record allow' },
  'a counter in a body': {
    page: posting('POST /search', () => ({ meta: { build: ++runs }, q: 'tea' })),
    varies: true,
    gives: 'ignore record',
  },
  'counters in a query and in a list': {
    page: ({ text }) =>
      text(`POST /rows?v=${++runs}`, { body: { rows: [{ position: runs }, { position: runs + 1 }] } }),
    varies: true,
    gives: 'ignore record',
  },
  'a counter in a path': { page: ({ text }) => text(`/builds/${++runs}/status`), varies: true, gives: 'ignore record' },
  'another search term': { backend: () => echo, page: either('/find?q=tea', '/find?q=jam'), gives: 'record' },
  'another title': {
    backend: () => echo,
    page: posting('POST /notes', (isChanged) => ({ heading: isChanged ? 'Low tide' : 'High tide' })),
    gives: 'record',
  },
  'another typed text with a number in it': {
    backend: () => echo,
    page: posting('POST /notes', (isChanged) => ({ comment: isChanged ? 'Order 3 teas, please!' : 'Order 2 teas.' })),
    gives: 'record',
  },
  'another email address': {
    backend: () => echo,
    page: posting('POST /invites', (isChanged) => ({ to: isChanged ? 'bob@example.test' : 'ada@example.test' })),
    gives: 'record',
  },
  'a search that also fires for a part of the word': {
    backend: () => echo,
    page({ text }, isChanged) {
      if (isChanged) void text('/find?q=gre');
      return text('/find?q=green');
    },
    gives: 'hold',
  },
  'the same in a GraphQL variable': {
    backend: () => echo,
    page({ text }, isChanged) {
      const find = (term) => text('POST /graphql', { body: { query: 'query Find { find }', variables: { term } } });
      if (isChanged) void find('c+');
      return find('c++/cli');
    },
    gives: 'hold',
  },
  'a value that picks among recorded answers': {
    backend: () => echo,
    page: async ({ text }, isChanged) => [await text('/list?page=1'), await text(`/list?page=${isChanged ? 3 : 2}`)],
    gives: 'record',
  },
  'another operation': {
    backend: () => echo,
    page: posting('POST /graphql', (isChanged) => ({ query: `query Me { ${isChanged ? 'email' : 'name'} }` })),
    gives: 'record',
  },
  'a header that alone tells requests apart': {
    backend: () => (request) => ({ body: request.headers['x-report'] }),
    page: ({ text }, isChanged) =>
      Promise.all(
        ['sales', isChanged ? 'costs' : 'stock'].map((name) => text('/report', { headers: { 'x-report': name } })),
      ),
    gives: 'record',
  },
  'a header, where headers are matched': {
    config: { matchRequestsBy: { headers: true } },
    page: ({ text }) => text('/a', { headers: { 'x-run': `run ${++runs}`, 'x-tenant': 'acme' } }),
    varies: true,
    gives: 'matchRequestsBy record',
  },
  'another range': {
    backend: () => (request) => ({ status: 206, body: request.headers.range }),
    page: ({ text }, isChanged) => text('/file', { headers: { range: isChanged ? 'bytes=5-9' : 'bytes=0-4' } }),
    gives: 'record',
  },
  "today's date": {
    config: { clock: 'real' },
    daysLater: 3,
    page: ({ text, pageNow }) => text(`/agenda?day=${new Date(pageNow()).toISOString().slice(0, 10)}`),
    gives: 'clock',
  },
  'another id that the server gave': {
    backend: () => (request) => ({
      body: pathOf(request) === '/notes' ? ['n7f3a9c21e', 'n4b8d0e65a'] : pathOf(request),
    }),
    page: async ({ json, text }, isChanged) => text(`/notes/${(await json('/notes'))[isChanged ? 1 : 0]}`),
    gives: 'record',
  },
  'a second id where the first was sent again': {
    async page({ text }, isChanged) {
      const id = randomUUID();
      return [await text(`PUT /notes/${id}`), await text(`POST /notes/${isChanged ? randomUUID() : id}/share`)];
    },
    gives: 'record',
  },
  'another origin': {
    page: either('http://api.test:4000/a', 'http://api.test:5000/a'),
    gives: 'origins',
  },
  'a zip that the page builds': {
    page: posting('POST /import', () =>
      Buffer.from(zipSync({ 'a.txt': Buffer.from('tea') }, { mtime: 1e12 + ++runs * 9e3 })),
    ),
    varies: true,
    gives: 'ignore record',
  },
  'a zip in a form': {
    page({ text }) {
      const head = '--b\r\ncontent-disposition: form-data; name="file"; filename="a.zip"\r\n\r\nPK\x03\x04';
      const body = Buffer.concat([Buffer.from(head), Buffer.alloc(++runs, 0xff), Buffer.from('\r\n--b--\r\n')]);
      return text('POST /import', { body, headers: { 'content-type': 'multipart/form-data; boundary=b' } });
    },
    varies: true,
    gives: 'ignore record',
  },
  "a monitoring SDK's report": {
    config: { telemetry: 'record' },
    page: async ({ fetch }) =>
      (await fetch('POST /api/42/envelope/?sentry_key=k', { body: `{}\n{"type":"event"}\n{"n":${++runs}}` })).status,
    gives: 'telemetry',
  },
  "the app's own analytics": {
    page: posting('POST /api/track', () => ({ event: 'x'.repeat(++runs) })),
    varies: true,
    gives: 'ignore record',
  },
  'a new socket': {
    page: async (browser, isChanged) => (isChanged ? saying(() => 'hi')(browser) : browser.text('/a')),
    gives: 'record allow',
  },
  'a message on a socket that had none': {
    async page({ openSocket }, isChanged) {
      const socket = await openSocket('/live');
      return isChanged && socket.ask('hi');
    },
    gives: 'record',
  },
  'another message': { page: saying((isChanged) => (isChanged ? 'bye' : 'hi')), gives: 'record' },
  'a counter in a message': {
    config: { socketBackend: () => ['welcome'] },
    page: saying(() => JSON.stringify({ type: 'join', build: ++runs })),
    varies: true,
    gives: 'ignore record',
  },
  "a shared document's change": {
    config: { socketBackend: () => ['synced'] },
    async page({ openSocket }) {
      const socket = await openSocket('/doc');
      await socket.ask(Buffer.from([0, 0, 1, 0]));
      return socket.ask(Buffer.from([0, 2, 3, 200, ++runs, 255]));
    },
    gives: 'allow',
  },
};

/** The text from `start` to the bracket that closes the first one after it. */
function bracketed(text, start) {
  let depth = 0;
  for (const { 0: token, index } of text.slice(start).matchAll(/'(?:[^'\\]|\\.)*'|\\.|[{[(]|[}\])]/g)) {
    depth += /^[{[(]/.test(token) ? 1 : /^[}\])]/.test(token) ? -1 : 0;
    if (depth === 0) return text.slice(start, start + index + token.length);
  }
  return assert.fail(`The advice has an open bracket: ${text}`);
}

/** What the first fault of a message says to do. */
function remediesIn(message) {
  const lines = message.split('\n\n')[0].split('\n');
  const advice = lines.at(-1);
  const isToRecord = advice.includes('MOCK_MODE=record');
  const remedies = [...advice.matchAll(/(?<=(?:[sS]et|with|as in|reads,) )(\w+): (?=['[{])/g)].map(
    ({ 1: name, index }) => ({
      name,
      options: new Function(`return { ${bracketed(advice, index)} }`)(),
      records: name === 'origins',
    }),
  );
  if (isToRecord && !remedies.some(({ records }) => records)) remedies.push({ name: 'record', records: true });
  if (advice.includes('I.holdRequests'))
    remedies.push({ name: 'hold', step: new Function('I', `return ${bracketed(advice, advice.indexOf('I.hold'))}`) });
  if (/(to|with) allow/.test(advice)) remedies.push({ name: 'allow', options: { allow: lines[0].split(' ').at(-1) } });
  return remedies;
}

/** Records the page, changes it, and resolves with the failure and with a way to follow a remedy. */
async function failing(t, { backend, config, page, daysLater = 0, isUnrecorded }) {
  let server;
  const browser = world(t, { backend: (request) => server?.(request) ?? { body: 'ok' }, ...config });
  const run = (mode, isChanged, options, step) => {
    server = backend?.();
    // A page whose message has no answer waits for ever.
    const visit = async () => (await step?.(browser.I), Promise.race([page(browser, isChanged), pause(500)]));
    return browser[mode](visit, options);
  };
  if (!isUnrecorded) await run('record', false);
  browser.skipDays(daysLater);
  const message = await failureOf(run('replay', true));
  async function follow({ options, records, step }) {
    const live = await run('record', true, records ? options : { name: 'Elsewhere' });
    assert.deepEqual([await run('replay', true, options, step), browser.warnings], [live, []]);
  }
  return { message, follow };
}

const given = new Set();

for (const [name, each] of Object.entries({ ...MISSES, ...FAULTS })) {
  test(`the advice on ${name} makes the run green and the page right`, async (t) => {
    let remedies = [];
    await t.test('it is given', async (t) => {
      const { message } = await failing(t, each);
      given.add(message);
      remedies = remediesIn(message);
      if (each.gives) assert.equal(remedies.map((remedy) => remedy.name).join(' '), each.gives, message);
      assert.notDeepEqual(remedies, [], message);
    });
    for (const remedy of remedies.filter(({ name }) => name !== 'record' || !each.varies))
      await t.test(remedy.name, async (t) => (await failing(t, each)).follow(remedy));
  });
}

test('no advice on a miss and no headline of a deviation is left out above', () => {
  const folder = path.join(ROOT, 'src/verdict');
  const textsIn = (name) => {
    const source = readFileSync(path.join(folder, name), 'utf8');
    const pattern = name.includes('miss') ? /(?<=[`'])[A-Z][a-z]+ [\w ,]{12,}/g : /(?<=headline: [`'])[a-z][\w ]{8,}/g;
    return source.match(pattern) ?? [];
  };
  const texts = readdirSync(folder).flatMap(textsIn);
  assert.ok(texts.length > 20);
  assert.deepEqual(
    texts.filter((text) => ![...given].some((message) => message.includes(text))),
    [],
  );
});
