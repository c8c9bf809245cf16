import assert from 'node:assert/strict';
import { beforeEach, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { attach } from '../../dist/index.mjs';
import { harFilesIn, readLog, tempFolder } from '../support/files.js';
import { fetchIn, launch } from '../support/pages.js';
import { TestServer, html } from '../support/server.js';

const LAG_MS = 1500;

const app = await new TestServer().start();
const { browser, newPage } = await launch();
beforeEach(() => app.reset());

/** Stands for an overloaded machine: the commands of our sessions that match take longer than a busy page is given. */
function lagOn(t, command) {
  const target = browser.target();
  const create = target.createCDPSession.bind(target);
  t.mock.method(target, 'createCDPSession', async () => {
    const session = await create();
    const send = session.send.bind(session);
    session.send = async (method, params) => {
      if (command.test(method + JSON.stringify(params))) await sleep(LAG_MS);
      return send(method, params);
    };
    return session;
  });
}

test("a frame's requests do not escape when the browser is slow to say whose frame it is", async (t) => {
  lagOn(t, /getSecurityIsolationStatus/);
  app.on('/', html('<iframe src="/inner"></iframe>'));
  const page = await newPage();
  const mock = attach(page);
  await mock.mockRequest('/inner', 'mocked');
  await page.goto(app.url);
  assert.deepEqual(app.hitsOn('/inner'), []);
  await mock.seeRequest('/inner');
  await mock.stopMocking();
});

test("a new tab's requests do not escape when the browser is slow to attach to it", async (t) => {
  lagOn(t, /attachToTarget/);
  const page = await newPage();
  await page.goto(app.url);
  const mock = attach(page);
  await mock.mockRequest('/tab', '<script>opener.postMessage("mocked")</script>');
  app.on('/tab', html('<script>opener.postMessage("live")</script>'));
  const heard = await page.evaluate(
    () => new Promise((resolve) => ((onmessage = ({ data }) => resolve(data)), open('/tab'))),
  );
  assert.deepEqual([heard, app.hitsOn('/tab')], ['mocked', []]);
  await mock.stopMocking();
});

test('an HttpOnly cookie is not saved when the browser is slow to list its cookies', async (t) => {
  lagOn(t, /Storage.getCookies/);
  app.on('/', { headers: { 'set-cookie': 'visitor=pl4nted-v4lue-0123; HttpOnly' } });
  app.on('/data', { body: 'hello pl4nted-v4lue-0123' });
  const page = await newPage();
  await page.goto(app.url);
  const recordingsDir = tempFolder();
  const mock = attach(page, { recordingsDir, mode: 'record' });
  await mock.startMocking();
  await fetchIn(page, '/data');
  await mock.stopMocking();
  assert.equal(readLog(harFilesIn(recordingsDir)[0]).entries[0].response.content.text, 'hello REDACTED_visitor_1');
});
