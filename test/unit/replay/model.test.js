import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { fakeBrowser, isPending } from '../../support/fake-browser.js';
import { recordingIn } from '../../support/files.js';
import { holds } from '../../support/properties.js';

/** Notes under ids that the client makes up, over REST and GraphQL, with a feed of changes and a job that runs by itself. */
function modelServer() {
  const notes = new Map();
  const polls = [];
  let [progress, changes] = [0, 0];
  const change = (id, text) => {
    if (text === undefined) notes.delete(id);
    else notes.set(id, text);
    changes++;
    for (const resolve of polls.splice(0)) resolve({ body: { changed: id, changes } });
    return { id };
  };
  const execute = ({ query, variables }) => ({
    data: query.startsWith('mutation') ? change(variables.id, variables.text) : [...notes],
  });
  return ({ method, url, body }) => {
    const [, resource, id] = new URL(url).pathname.split('/');
    const sent = body && JSON.parse(body);
    if (resource === 'feed') return new Promise((resolve) => polls.push(resolve));
    if (resource === 'job') return { body: { progress: Math.min(++progress, 3) } };
    if (resource === 'count') return { body: { count: notes.size } };
    if (resource === 'graphql') return { body: Array.isArray(sent) ? sent.map(execute) : execute(sent) };
    if (resource !== 'notes') return { body: {} };
    if (method !== 'GET') return { body: change(id, sent?.text) };
    return id ? { status: notes.has(id) ? 200 : 404, body: { id, text: notes.get(id) } } : { body: [...notes] };
  };
}

const note = fc.nat(2);
const text = fc.constantFrom('tea', 'jam', 'rye');
const read = fc.oneof(
  fc.record({ read: fc.constantFrom('/notes', '/count', 'query'), times: fc.integer({ min: 1, max: 3 }) }),
  fc.record({ read: fc.constant('note'), note, times: fc.integer({ min: 1, max: 3 }) }),
);
const write = fc.record({
  write: fc.constantFrom('PUT', 'DELETE', 'mutation', 'batch'),
  note,
  text,
  isPolled: fc.boolean(),
});
const other = fc.record({ other: fc.constantFrom('/job', 'POST /analytics', 'POST /presence') });
const script = fc.array(fc.oneof(read, read, write, other), { minLength: 1, maxLength: 14, size: 'max' });

/** What the client saw, with its ids by their numbers. A read that is repeated counts once if it gave the same. */
async function runClient({ fetch }, steps, timesOf = ({ times }) => times) {
  const ids = [randomUUID(), randomUUID(), randomUUID()];
  const see = async (response) => {
    const { status, text } = await response;
    return ids.reduce((seen, id, index) => seen.replaceAll(id, `#${index}`), `${status} ${text}`);
  };
  const query = { query: 'query Notes { notes }' };
  const seen = [];
  for (const step of steps) {
    const id = ids[step.note];
    if (step.other) seen.push(await see(fetch(step.other, step.other === '/job' ? {} : { body: { at: Date.now() } })));
    if (step.read) {
      const ask = () =>
        step.read === 'query'
          ? fetch('POST /graphql', { body: query })
          : fetch(`${id ? `/notes/${id}` : step.read}?_=${Date.now()}`);
      const answers = new Set();
      for (let time = 0; time < timesOf(step); time++) answers.add(await see(ask()));
      seen.push(...answers);
    }
    if (!step.write) continue;
    const poll = step.isPolled && fetch('/feed');
    if (poll) seen.push(await isPending(poll));
    const mutation = { query: 'mutation Save { save }', variables: { id, text: step.text } };
    const body = { PUT: { text: step.text }, mutation, batch: [mutation, query] }[step.write];
    seen.push(await see(fetch(/^[A-Z]/.test(step.write) ? `${step.write} /notes/${id}` : 'POST /graphql', { body })));
    if (poll) seen.push(await see(poll));
  }
  return seen;
}

function modelBrowser() {
  let server;
  const browser = fakeBrowser({ backend: (request) => server(request) });
  const record = (steps) => ((server = modelServer()), browser.record(() => runClient(browser, steps)));
  return { ...browser, record, replay: (steps, timesOf) => browser.replay(() => runClient(browser, steps, timesOf)) };
}

test('a random client sees in replay what it saw live, also when it reads more or less often', async () => {
  const property = fc.asyncProperty(script, async (steps) => {
    const { record, replay, root, warnings } = modelBrowser();
    const live = await record(steps);
    for (const timesOf of [undefined, () => 1, ({ times }) => times + 1])
      assert.deepEqual(await replay(steps, timesOf), live);
    const first = recordingIn(root);
    await record(steps);
    assert.equal(recordingIn(root), first);
    assert.deepEqual(warnings, []);
  });
  await holds(property, 60);
});

test('whatever was recorded before, recording again replays what the client saw last', async () => {
  const property = fc.asyncProperty(script, script, fc.nat(14), async (before, added, place) => {
    const { record, replay, warnings } = modelBrowser();
    await record(before);
    const steps = before.toSpliced(place % (before.length + 1), place % 2, ...added.slice(0, place % 3));
    const live = await record(steps);
    assert.deepEqual([await replay(steps), warnings], [live, []]);
  });
  await holds(property, 60);
});

test('a long poll that is recorded in front of an older entry still waits for its write', async () => {
  const { record, replay } = modelBrowser();
  const before = [{ read: 'note', note: 0, times: 1 }];
  const steps = [{ write: 'PUT', note: 0, text: 'tea', isPolled: true }, { other: 'POST /presence' }, ...before];
  await record(before);
  const live = await record(steps);
  assert.deepEqual(await replay(steps), live);
});
