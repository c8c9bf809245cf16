import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { faker, fakerDE } from '@faker-js/faker';
import Chance from 'chance';
import { fakeBrowser } from '../../support/fake-browser.js';
import { ROOT, harFilesIn, readLog, recordingIn } from '../../support/files.js';

/** The backend gives serial ids, and answers with what it was sent. */
function world() {
  let id = 6;
  const backend = ({ method, url, body }) => ({
    headers: { 'content-type': 'application/json' },
    body:
      method === 'POST'
        ? { id: ++id, ...JSON.parse(body), password: undefined }
        : { id: Number(url.split('/').at(-1)) },
  });
  const browser = fakeBrowser({ runsTests: true, testValues: 'recorded', onDeviation: 'fail', backend });
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(browser.root, 'node_modules'));
  const post = (body, route = '/users') =>
    browser.json(`POST ${route}`, { headers: { 'content-type': 'application/json' }, body });
  return { ...browser, post, data: path.join(browser.root, 'data') };
}

const chance = new Chance();
const letters = (length) =>
  Array.from({ length }, () => 'abcdefghijklmnopqrstuvwxyz0123456789'[Math.floor(Math.random() * 36)]).join('');

const NAMES = {
  "faker's name": () => faker.person.fullName(),
  'its slug': () => faker.helpers.slugify(faker.company.name()).toLowerCase(),
  "an address from another locale's names": () => fakerDE.internet.email({ firstName: fakerDE.person.firstName() }),
  "faker's number in a word": () => `user${faker.number.int({ min: 1e5, max: 1e7 })}`,
  "a pick from a list beside faker's word": () =>
    `${faker.helpers.arrayElement(['red', 'green', 'blue'])} ${faker.string.alpha(9)}`,
  "faker's date": () => faker.date.past().toISOString(),
  "chance's name": () => chance.name(),
  'a slice of Math.random': () => `note-${Math.random().toString(36).slice(2, 8)}`,
  'a scaled Math.random': () => `Room ${Math.floor(Math.random() * 1e9)}`,
  'the time and Math.random in one word': () => `u${Date.now()}${Math.random().toString(36).slice(2, 9)}`,
  "the time's last digits": () => `Order ${String(Date.now()).slice(-7)}`,
  'the start of a UUID': () => `Team ${randomUUID().slice(0, 8)}`,
  "a library's UUID": () => createRequire(import.meta.url)('uuid').v4(),
  'random bytes': () => `key ${randomBytes(5).toString('hex')}`,
};

for (const [kind, make] of Object.entries(NAMES)) {
  test(`${kind} comes back in replay, and is new but no diff when recorded again`, async () => {
    const { record, replay, post, data } = world();
    const steps = async () => {
      const name = make();
      assert.equal((await post({ name })).name, name);
      return name;
    };
    const first = await record(steps);
    const saved = recordingIn(data);
    assert.notEqual(await record(steps), first);
    assert.equal(recordingIn(data), saved);
    assert.equal(await replay(steps), first);
  });
}

test('a value in a form that is not known is a diff when recorded again, and still replays', async () => {
  const { record, replay, post } = world();
  const steps = async () => (await post({ name: [...faker.person.fullName()].reverse().join('') })).name;
  await record(steps);
  const second = await record(steps);
  assert.equal(await replay(steps), second);
});

test("an edit to a literal, or to faker's input, is a miss", async () => {
  const { record, replay, post } = world();
  const steps = (word, length) => () =>
    post({ name: `${word} ${Date.now()}`, bio: faker.lorem.words(length) }).catch(() => {});
  await record(steps('Shared', 3));
  await replay(steps('Shared', 3));
  await assert.rejects(replay(steps('Private', 3)), /No recorded response/);
  await assert.rejects(replay(steps('Shared', 30)), /No recorded response/);
});

test('a loop that waits for a deadline ends, and one more turn of it shifts no later name', async () => {
  const { record, replay, post } = world();
  const steps = (turns) => async () => {
    const deadline = Date.now() + 30;
    while (turns-- > 0 && Date.now() < deadline);
    return (await post({ name: `Note ${Date.now()}` })).name;
  };
  const name = await record(steps(2));
  assert.deepEqual([await replay(steps(1)), await replay(steps(Infinity))], [name, name]);
});

const PASSWORDS = {
  faker: () => faker.internet.password(),
  "faker's letters": () => `Aa1!${faker.string.alphanumeric(12)}`,
  'Math.random': () => `Aa1!${Math.random().toString(36).slice(2)}`,
  'one draw for each letter': () => `Aa1!${letters(14)}`,
  'a UUID': () => randomUUID(),
  bytes: () => randomBytes(12).toString('base64'),
};

for (const [kind, make] of Object.entries(PASSWORDS)) {
  test(`nothing is saved from which a password made by ${kind} could be made again`, async () => {
    const { record, replay, post, root, data } = world();
    const steps = async () => {
      const password = make();
      await post({ name: faker.person.fullName(), password });
      return password;
    };
    const password = await record(steps);
    assert.notEqual(await replay(steps), password);
    assert.deepEqual(Object.keys(Object.values(readLog(harFilesIn(data)[0])._owners)[0].values.own), [
      `faker.person.fullName 1 in ${path.relative(root, import.meta.filename)}`,
    ]);
  });
}

test("a test follows the id and the name of a hook that was recorded again without it, and another's id stays apart", async () => {
  const { record, replay, post, json } = world();
  let project;
  const hook = { title: { title: 'hook', recording: 'hook', isHook: true }, name: 'hook' };
  const seed = async () => (project = await post({ name: faker.company.name() }, '/projects'));
  const steps = async () => [
    await json(`/projects/${project.id}`),
    await post({ projectId: project.id, name: `In ${project.name}` }, '/tasks'),
  ];
  await record(seed, hook);
  await record(steps);
  await record(async () => [await seed(), await json('/health/1')], hook);
  await replay(async () => [await seed(), await json('/health/1')], hook);
  assert.equal(project.id, 9);
  assert.deepEqual(await replay(steps), [{ id: 9 }, { id: 8, projectId: 9, name: `In ${project.name}` }]);
});

test('an id that an earlier test merely sent is not followed by a later one that has the same literal', async () => {
  const { record, replay, post, json } = world();
  const order = (teaId) => [() => post({ teaId }, '/orders'), { title: 'orders', name: 'orders' }];
  await record(...order(1));
  await record(() => json('/teas/1'));
  await record(...order(2));
  assert.deepEqual(await replay(() => json('/teas/1')), { id: 1 });
});

test("a hook's title is followed by its draw when the new one no longer looks like a name", async () => {
  const { record, replay, post } = world();
  const hook = { title: { title: 'hook', recording: 'hook', isHook: true }, name: 'hook' };
  let title;
  const seed = (prefix) => async () =>
    void (title = (await post({ title: prefix + faker.string.alpha(10) }, '/projects')).title);
  const steps = () => post({ of: title.slice(-10), in: `1 ${title.slice(-10)}` }, '/tasks');
  await record(seed('1 '), hook);
  await record(steps);
  await record(seed(''), hook);
  await replay(seed(''), hook);
  assert.equal((await replay(steps)).in, `1 ${title}`);
});
