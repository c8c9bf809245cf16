import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { container } from 'codeceptjs';
import { html, script } from '../support/server.js';
import { connectionScenario as scenario, next, openSocket, workerScenario } from './support/connections.js';
import { api, app, driver, feature, harFiles, recordThenReplay, recording, replaying } from './support/world.js';

feature('The clock');

Before(({ I }) => I.amOnPage('/'));

const [MINUTE, DAY] = [60_000, 86_400_000];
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

workerScenario('a service worker has the same clock', async ({ I }) => {
  app.on(
    '/year.js',
    script('const year = new Date().getFullYear(); onmessage = ({ source }) => source.postMessage(year)'),
  );
  I.startMocking('then', { clock: THEN });
  const year = await I.inPage(async () => {
    const registration = await navigator.serviceWorker.register('/year.js', { scope: '/nowhere/' });
    const told = new Promise((resolve) => (navigator.serviceWorker.onmessage = ({ data }) => resolve(data)));
    (registration.installing ?? registration.waiting ?? registration.active).postMessage(null);
    return told.finally(() => registration.unregister());
  });
  assert.equal(year, 2021);
});

scenario('a new File is dated by the page’s clock', async ({ I }) => {
  I.startMocking('then', { clock: THEN });
  const dates = await I.inPage(() => [
    new File([], 'a').lastModified,
    new File([], 'b', { lastModified: 7 }).lastModified,
  ]);
  assert.deepEqual([new Date(dates[0]).getUTCFullYear(), dates[1]], [2021, 7]);
});

/** As sinon's and Playwright's do it: a `Date` that is marked, and reads the real time from the one that it found. */
function fakeTimers(aheadMs) {
  const found = (window.foundDate ??= Date);
  window.Date = class extends found {
    static isFake = true;
    static now = () => found.now() + aheadMs;
  };
}
const sendTime = async (url) => (await fetch(url, { method: 'POST', body: `{"at":${Date.now()}}` })).text();

scenario('a time in a body or a frame replays after fake timers have jumped ahead', async ({ I }) => {
  const jumps = [7, 11].map((minutes) => minutes * MINUTE + 3 * DAY);
  const { live, replayed } = await recordThenReplay(I, async () => {
    await I.amOnPage('/');
    await I.inPage(openSocket, { url: `${api.socketUrl}/chat` });
    await I.inPage(fakeTimers, jumps.shift());
    await I.inPage(() => window.socket.send(`{"at":${(window.sentAt = Date.now())}}`));
    const echo = await I.inPage(next);
    return [
      echo === (await I.inPage(() => `live {"at":${window.sentAt}}`)),
      await I.inPage(sendTime, `${api.url}/log`),
    ];
  });
  assert.deepEqual([live, replayed], Array(2).fill([true, 'live POST /log']));
});

scenario('fake timers do not add up with clock, whichever comes first', async ({ I }) => {
  const drift = async () => Math.abs((await I.inPage(() => Date.now())) - Date.now() - DAY);
  await I.inPage(fakeTimers, DAY);
  I.startMocking('then', { clock: THEN });
  assert.ok((await drift()) < MINUTE);
  I.amOnPage('/?again');
  await I.inPage(fakeTimers, DAY);
  assert.ok((await drift()) < MINUTE);
});

(driver === 'playwright' ? Scenario : xScenario)(
  'page.clock wins over clock, and a time after its fastForward replays',
  async ({ I }) => {
    // A context keeps its fake clock for good.
    const { browser } = container.helpers('Playwright');
    const { live, replayed } = await recordThenReplay(
      I,
      async () => {
        const page = await browser.newPage();
        await page.clock.install({ time: '2030-05-06T07:08:09Z' });
        await page.goto(app.url);
        await page.clock.fastForward('47:13');
        await page.reload();
        const seen = [
          await page.evaluate(() => new Date().toISOString().slice(0, 15)),
          await page.evaluate(sendTime, `${api.url}/log`),
        ];
        await I.flushMocking();
        await page.close();
        return seen;
      },
      { clock: THEN },
    );
    assert.deepEqual([live, replayed], Array(2).fill(['2030-05-06T07:5', 'live POST /log']));
  },
);
