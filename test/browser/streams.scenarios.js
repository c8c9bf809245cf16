import assert from 'node:assert/strict';
import { container } from 'codeceptjs';
import { api, driver, feature, needing, recordThenReplay, recording, replaying } from './support/world.js';

feature('Streams');

Before(({ I }) => I.amOnPage('/'));

const openStream = async (url) =>
  void (window.reader = (await fetch(url)).body.pipeThrough(new TextDecoderStream()).getReader());
const nextPiece = async () => (await window.reader.read()).value;

const LIVE_MODES = {
  passthrough: () => ({}),
  record: () => recording(),
  'replay with allow': () => replaying({ allow: `${api.url}/events` }),
  'replay with recordIfMissing': () => replaying({ recordIfMissing: true }),
};

function endless(type) {
  const stream = {};
  api.on('/events', (_, response) => {
    // Without this header Firefox holds the first bytes back to guess their type.
    stream.response = response.writeHead(200, { 'content-type': type, 'x-content-type-options': 'nosniff' });
    response.write('data: one\n\n');
  });
  return stream;
}

for (const [mode, options] of Object.entries(LIVE_MODES)) {
  Scenario(`an endless event stream arrives event by event in ${mode}, and outlives stopMocking`, async ({ I }) => {
    const stream = endless('text/event-stream');
    I.startMocking('events', options());
    await I.inPage(openStream, `${api.url}/events`);
    assert.equal(await I.inPage(nextPiece), 'data: one\n\n');
    await I.flushMocking();
    await I.stopMocking();
    stream.response.end('data: two\n\n');
    assert.equal(await I.inPage(nextPiece), 'data: two\n\n');
  });
}

Scenario('plain text with no length is not held back either', async ({ I }) => {
  const stream = endless('text/plain; charset=utf-8');
  I.startMocking();
  await I.inPage(openStream, `${api.url}/events`);
  assert.equal(await I.inPage(nextPiece), 'data: one\n\n');
  stream.response.end('last');
  assert.equal(await I.inPage(nextPiece), 'last');
  assert.equal((await I.grabRequest(`${api.url}/events`)).response.body, 'data: one\n\nlast');
});

Scenario('an event stream that ends is recorded whole', async ({ I }) => {
  api.on('/events', (_, response) => {
    response
      .writeHead(200, { 'content-type': 'text/event-stream' })
      .write('data: one\n\n', () => response.end('data: two\n\n'));
  });
  assert.equal(
    (await recordThenReplay(I, () => I.fetchText(`${api.url}/events`))).replayed,
    'data: one\n\ndata: two\n\n',
  );
});

Scenario("JSON that came in two packets replays whole, so that the driver's response.json() works", async ({ I }) => {
  api.on('/users', (_, response) => {
    response
      .writeHead(200, { 'content-type': 'application/json', 'access-control-allow-origin': '*' })
      .write('[{"name":');
    // The gap that a remote backend's packets have.
    setTimeout(() => response.end('"Ada"}]'), 40);
  });
  const { Puppeteer, Playwright } = container.helpers();
  const url = `${api.url}/users`;
  I.startMocking('users', recording());
  await I.fetchText(url);
  I.startMocking('users', replaying());
  await I.flushMocking();
  const seenByDriver = driver === 'firefox' ? undefined : (Puppeteer ?? Playwright)?.page.waitForResponse(url);
  assert.equal(await I.fetchText(url), '[{"name":"Ada"}]');
  if (seenByDriver) assert.deepEqual(await (await seenByDriver).json(), [{ name: 'Ada' }]);
  assert.deepEqual(await I.grabMessages(), []);
});

needing('WebSockets, streams and `clock`')(
  'an endless event stream replays as far as the page had it',
  async ({ I }) => {
    endless('text/event-stream');
    const firstEvent = (url) =>
      new Promise((resolve) => ((window.source = new EventSource(url)).onmessage = ({ data }) => resolve(data)));
    const { replayed } = await recordThenReplay(I, () => I.inPage(firstEvent, `${api.url}/events`));
    await I.inPage(() => window.source.close());
    assert.equal(replayed, 'one');
  },
);

Scenario('live traffic is still seen whole after a long run of mocked requests', async ({ I }) => {
  api.on('/chunked', (_, response) => response.writeHead(200, { 'content-type': 'text/plain' }).end('live'));
  I.mockRequest('/mocked', 'mocked');
  await I.inPage(() =>
    Promise.all(Array.from({ length: 60 }, (_, n) => fetch(`/mocked?${n}`).then((response) => response.text()))),
  );
  assert.equal(await I.fetchText(`${api.url}/chunked`), 'live');
  assert.equal((await I.grabRequest(`${api.url}/chunked`)).response.body, 'live');
});

Scenario('a live body that is on its way when mocking starts again is still logged whole', async ({ I }) => {
  const stream = endless('text/plain');
  I.startMocking();
  await I.inPage(openStream, `${api.url}/events`);
  assert.equal(await I.inPage(nextPiece), 'data: one\n\n');
  await I.startMocking('next');
  stream.response.end('data: two\n\n');
  assert.deepEqual([await I.inPage(nextPiece), await I.inPage(nextPiece)], ['data: two\n\n', null]);
  assert.equal((await I.grabRequest(`${api.url}/events`)).response.body, 'data: one\n\ndata: two\n\n');
});
