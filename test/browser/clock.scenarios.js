import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { html, script } from '../support/server.js';
import { connectionScenario as scenario, workerScenario } from './support/connections.js';
import { api, app, feature, harFiles, recording, replaying } from './support/world.js';

feature('The clock');

Before(({ I }) => I.amOnPage('/'));

const THEN = '2021-03-04T10:00:00Z';
const loadToday = async (url) => (await fetch(`${url}/agenda?day=${new Date().toISOString().slice(0, 10)}`)).text();

/** Leaves a recording as a machine whose date was THEN would have made it. */
async function recordThen(I) {
  I.startMocking('agenda', recording());
  await I.fetch(`${api.url}/agenda?day=2021-03-04`);
  await I.stopMocking();
  const [file] = harFiles();
  writeFileSync(file, readFileSync(file, 'utf8').replace(/("startedDateTime": ")[^"]+/g, `$1${THEN}`));
}

scenario('the page’s time runs on from the given date, in a new document and its frame', async ({ I }) => {
  app.on('/framed', html('<script>window.atLoad = new Date().toISOString()</script><iframe src="/"></iframe>'));
  I.startMocking('then', { clock: THEN });
  I.amOnPage('/framed');
  const times = await I.inPage(() => [
    window.atLoad,
    new frames[0].Date().toISOString(),
    new Date(Date.now()).toISOString(),
    new Date(performance.timeOrigin + performance.now()).toISOString(),
  ]);
  for (const time of times) assert.match(time, /^2021-03-04T10:0/);
  assert.equal(await I.inPage(() => new Intl.DateTimeFormat('en', { year: 'numeric' }).format()), '2021');
  assert.deepEqual(await I.inPage(() => [new Date(0).getTime(), new Date() instanceof Date]), [0, true]);
});

workerScenario('a worker has the same clock', async ({ I }) => {
  app.on('/year.js', script('postMessage(new Date().getFullYear())'));
  I.startMocking('then', { clock: new Date(THEN) });
  assert.equal(
    await I.inPage(() => new Promise((resolve) => (new Worker('/year.js').onmessage = ({ data }) => resolve(data)))),
    2021,
  );
});

scenario('a cookie that expires tomorrow by the page’s clock is kept', async ({ I }) => {
  I.startMocking('then', { clock: THEN });
  const setFor = (ms) => (
    (document.cookie = `seen=1; expires=${new Date(Date.now() + ms).toUTCString()}`),
    document.cookie
  );
  assert.match(await I.inPage(setFor, 86400000), /seen=1/);
  assert.doesNotMatch(await I.inPage(setFor, -86400000), /seen=1/);
});

scenario('a request for "today" replays years later', async ({ I }) => {
  await recordThen(I);
  I.startMocking('agenda', replaying({ clock: 'recorded' }));
  assert.equal(await I.inPage(loadToday, api.url), 'live GET /agenda');
  assert.equal(api.hits.length, 1);
});

Scenario('a miss whose dates differ by the recording’s age advises the clock', async ({ I }) => {
  await recordThen(I);
  I.startMocking('agenda', replaying());
  await I.fetch(`${api.url}/agenda?day=${new Date().toISOString().slice(0, 10)}`);
  await I.stopMocking();
}).throws(/clock: 'recorded'/);
