import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { writeReport } from '../../../dist/session/write-report.js';
import { editLog, harFilesIn, recordingIn } from '../../support/files.js';
import { FAULTS, TOKEN } from './faults.js';
import { failureOf, pause, world } from './world.js';

async function recorded(t, name, options) {
  const { backend, config, page, daysLater = 0 } = FAULTS[name];
  const browser = world(t, { backend: backend?.(), ...config, ...options });
  const live = await browser.record(async () => page(browser, false));
  const run = (isChanged) => browser.replay(async () => page(browser, isChanged));
  return { ...browser, live, run, deviate: () => (browser.skipDays(daysLater), run(true)) };
}

for (const [name, { message }] of Object.entries(FAULTS)) {
  test(`${name} fails the replay, and the unchanged page passes`, async (t) => {
    const { run, deviate, live, warnings } = await recorded(t, name);
    assert.deepEqual([await run(false), warnings], [live, []]);
    const failure = await failureOf(deviate());
    assert.match(failure, /^Deviation: /);
    assert.match(failure, message);
    assert.doesNotMatch(failure, new RegExp(`${TOKEN}|cached-|secret-\\d`));
  });
}

for (const name of ['no Authorization', 'submitting twice', 'a save that is never sent']) {
  test(`${name} is only a warning without defaults: 2`, async (t) => {
    const { deviate, warnings } = await recorded(t, name, { defaults: 1 });
    await deviate();
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], FAULTS[name].message);
  });

  test(`${name} is nothing with onDeviation: 'ignore'`, async (t) => {
    const { deviate, warnings } = await recorded(t, name, { onDeviation: 'ignore' });
    await deviate();
    assert.deepEqual(warnings, []);
  });

  test(`${name} shows in the traffic report`, async (t) => {
    const { deviate, session, root } = await recorded(t, name);
    const [headline] = (await failureOf(deviate())).split('\n');
    const report = readFileSync(writeReport(session.scenario, root), 'utf8');
    assert.ok(report.replaceAll('\\/', '/').includes(headline), headline);
  });
}

test('a header that every request has lost is told once', async (t) => {
  const { record, replay, fetch } = world(t);
  const visit = (headers) => Promise.all(['/a', '/b', '/c'].map((path) => fetch(path, { headers })));
  await record(() => visit({ 'x-tenant': 'acme' }));
  assert.equal((await failureOf(replay(() => visit({})))).match(/Deviation/g).length, 1);
});

test('the writes that a miss kept from coming are not blamed as well', async (t) => {
  const { record, replay, fetch } = world(t);
  await record(() => fetch('POST /save'));
  assert.doesNotMatch(await failureOf(replay(() => fetch('/new'))), /Deviation/);
});

function dropFields(root, names) {
  editLog(harFilesIn(root)[0], ({ entries }) =>
    entries.forEach((entry) => names.forEach((name) => delete entry[name])),
  );
}
const NEW_FIELDS = ['_duringSteps', '_allowedHeaders', '_preflightMs', '_openMs'];

for (const [age, fields] of [
  ['an older recording', NEW_FIELDS],
  ['a recording with no times', [...NEW_FIELDS, '_sentAt', '_answeredAt']],
]) {
  for (const name of ['a save that is never sent', 'a header that CORS does not allow']) {
    test(`${age} cannot show ${name}, and gives one warning to record again`, async (t) => {
      const { deviate, root, warnings } = await recorded(t, name);
      dropFields(root, fields);
      await deviate();
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], /^The recording lacks the facts[^]*record again/);
    });
  }

  test(`${age} is warned of once in a run, not once for each scenario`, async (t) => {
    const { run, root, warnings } = await recorded(t, 'a save that is never sent');
    dropFields(root, fields);
    await run(false);
    await run(false);
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /^The recording lacks the facts[^]*record again/);
  });
}

test('recording again gives an older recording the facts, unless deviations only warn', async (t) => {
  const { record, replay, fetch, root, warnings } = world(t);
  const save = () => fetch('POST /save');
  await record(save);
  dropFields(root, NEW_FIELDS);
  const old = recordingIn(root);
  await record(save, { defaults: 1 });
  await replay(save, { defaults: 1 });
  assert.equal(recordingIn(root), old);
  await record(save);
  await replay(save);
  assert.deepEqual(warnings, []);
});

test('a password that was refused and is sent again fails, where the recording went on with another', async (t) => {
  const backend = ({ body }) => ({ status: body.includes('the right one') ? 200 : 403 });
  const { record, replay, fetch } = world(t, { backend });
  const tryAll = async (...passwords) => {
    for (const password of passwords) await fetch('POST /login', { body: { password } });
  };
  await record(() => tryAll('a wrong one', 'the right one'));
  await replay(() => tryAll('a wrong one', 'what CI has'));
  assert.match(await failureOf(replay(() => tryAll('a wrong one', 'a wrong one'))), /The same secret was sent before/);
});

for (const [fault, items, message] of [
  ['one is never sent', ['tea', 'jam', 'rye', 'oat'], /was never sent/],
  ['one is sent twice', ['tea', 'jam+jam', 'rye', 'oat', 'fig'], /was sent more often/],
]) {
  test(`things that a test adds at an even pace are no timer's, so it shows when ${fault}`, async (t) => {
    const { record, replay, fetch } = world(t);
    const add = async (steps) => {
      for (const step of steps)
        await Promise.all([...step.split('+').map((body) => fetch('POST /cart', { body })), pause(150)]);
    };
    await record(() => add(['tea', 'jam', 'rye', 'oat', 'fig']));
    assert.match(await failureOf(replay(() => add(items))), message);
  });
}

test('an order, its retry and the next order are no timer, though they keep a pace', async (t) => {
  let orders = 0;
  const backend = ({ url }) => ({ status: url.endsWith('/orders') && ++orders === 1 ? 503 : 200 });
  const { record, replay, fetch } = world(t, { backend });
  const shop = async (...lines) => {
    for (const ms of [100, 90]) await Promise.all([fetch('POST /orders'), pause(ms)]);
    for (const line of lines) await fetch(line);
  };
  await record(() => shop('POST /cart', 'POST /orders'));
  assert.match(await failureOf(replay(() => shop('POST /orders', 'POST /cart'))), /was sent too early/);
});
